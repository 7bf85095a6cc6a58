#include "support/box.h"

#include "mesh/shape.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* Nodes sit on a lattice of half cells, so that mid-side nodes have ids too. */
typedef struct lattice {
    box_spec spec;
    int32_t *local; /* [lattice point]: its node on this rank, plus 1. */
    int (*places)[3];
} lattice;

static void *allocate(size_t count, size_t size)
{
    void *memory = calloc(count + 1, size);
    require(memory, "out of memory");
    return memory;
}

static int64_t lattice_id(const box_spec *spec, const int *place)
{
    int64_t id = 0;
    for (int c = 0; c < spec->dim; c++) id = id * (2 * spec->cells[c] + 1) + place[c];
    return id;
}

static void vertex_position(const box_spec *spec, const int *place, double *position)
{
    uint64_t seed = spec->seed * 1000003 + (uint64_t)lattice_id(spec, place) * 7919;
    for (int c = 0; c < spec->dim; c++) {
        const double shift = spec->distortion * (random_uniform(&seed) - 0.5);
        const bool pinned = place[c] % spec->cells[c] == 0;
        const double unit = (0.5 * place[c] + (pinned ? 0 : shift)) / spec->cells[c];
        position[c] = spec->corner[c] + spec->size[c] * unit;
    }
}

/* The node halfway between two vertices, which may be the same. */
static int32_t node_between(lattice *grid, box *mesh, const int *a, const int *b)
{
    int place[3] = {0};
    for (int c = 0; c < mesh->dim; c++) place[c] = (a[c] + b[c]) / 2;
    const int64_t id = lattice_id(&grid->spec, place);
    if (grid->local[id]) return grid->local[id] - 1;
    const int32_t node = mesh->node_count++;
    grid->local[id] = node + 1;
    memcpy(grid->places[node], place, sizeof place);
    /* Beyond 32 bits, and in no geometric order. */
    mesh->node_ids[node] = (id * 2654435761 % 4294967311) * 4096 + 5;
    double first[3] = {0}, second[3] = {0};
    vertex_position(&grid->spec, a, first);
    vertex_position(&grid->spec, b, second);
    for (int c = 0; c < mesh->dim; c++)
        mesh->coordinates[node * mesh->dim + c] = (first[c] + second[c]) / 2;
    return node;
}

/* Kuhn's split: one simplex for each order of the axes. */
static void add_cell(lattice *grid, box *mesh, const int *cell)
{
    static const int axes[6][3] = {{0, 1, 2}, {1, 0, 2}, {0, 2, 1},
                                   {2, 0, 1}, {1, 2, 0}, {2, 1, 0}};
    const int dim = mesh->dim;
    const synge_shape *shape = synge_simplex(dim, mesh->order);
    for (int path = 0; path < (dim == 2 ? 2 : 6); path++) {
        int vertices[4][3] = {{2 * cell[0], 2 * cell[1], 2 * cell[2]}};
        for (int k = 0; k < dim; k++) {
            memcpy(vertices[k + 1], vertices[k], sizeof vertices[k]);
            vertices[k + 1][axes[path][k]] += 2;
        }
        const int32_t element = mesh->element_count++;
        int32_t *nodes = &mesh->elements[element * shape->nodes];
        for (int k = 0; k <= dim; k++) {
            nodes[k] = node_between(grid, mesh, vertices[k], vertices[k]);
            for (int c = 0; c < dim; c++)
                mesh->unit_centres[element * dim + c] +=
                    vertices[k][c] / (2.0 * grid->spec.cells[c] * (dim + 1));
        }
        for (int k = dim + 1; k < shape->nodes; k++) {
            const int *ends = shape->edge_vertices[k - dim - 1];
            nodes[k] = node_between(grid, mesh, vertices[ends[0]], vertices[ends[1]]);
        }
    }
}

static void add_plane(const lattice *grid, const box *mesh, const char *name, int axis, int level)
{
    const int dim = mesh->dim;
    int32_t *items = allocate((size_t)mesh->element_count * dim + 4, sizeof *items), count = 0;
    for (int32_t e = 0; e < mesh->element_count; e++) {
        int found = 0;
        for (int k = 0; k <= dim; k++) {
            const int32_t node = mesh->elements[e * mesh->element_nodes + k];
            if (grid->places[node][axis] == level) items[count * dim + found++] = node;
        }
        count += found == dim;
    }
    assert_ok(mesh->solver, synge_add_group(mesh->solver, name, SYNGE_FACETS, count, items));
    free(items);
}

static void add_regions(const box *mesh)
{
    static const char *const names[] = {"left", "right", "inclusions"};
    int32_t *items = allocate((size_t)mesh->element_count, sizeof *items);
    for (int region = 0; region < 3; region++) {
        int32_t count = 0;
        for (int32_t e = 0; e < mesh->element_count; e++) {
            const double *centre = &mesh->unit_centres[e * mesh->dim];
            bool included = true;
            for (int c = 0; c < mesh->dim; c++) included &= (int)(6 * centre[c]) % 3 == 1;
            if (region == 2 ? included : (centre[0] > 0.5) == region) items[count++] = e;
        }
        assert_ok(mesh->solver,
                  synge_add_group(mesh->solver, names[region], SYNGE_ELEMENTS, count, items));
    }
    free(items);
}

static void hand_over(const lattice *grid, box *mesh)
{
    require(synge_create(MPI_COMM_WORLD, &mesh->solver) == SYNGE_OK, "no solver");
    synge_solver *solver = mesh->solver;
    assert_ok(solver,
              synge_set_mesh(solver, mesh->dim, mesh->order, mesh->node_count, mesh->node_ids,
                             mesh->coordinates, mesh->element_count, mesh->elements));
    if (mesh->dim == 2) assert_ok(solver, synge_set_model(solver, SYNGE_PLANE_STRESS, 1));
    for (int face = 0; face < 2 * mesh->dim; face++) {
        const char name[] = {(char)('x' + face / 2), (char)('0' + face % 2), 0};
        add_plane(grid, mesh, name, face / 2, face % 2 * 2 * grid->spec.cells[face / 2]);
    }
    if (grid->spec.cells[0] % 2 == 0) add_plane(grid, mesh, "middle", 0, grid->spec.cells[0]);
    add_regions(mesh);
}

box box_create(const box_spec *spec)
{
    const int dim = spec->dim;
    require((dim == 2 || dim == 3) && spec->cells[0] > 0, "a box needs a dimension and cells");
    const synge_context world = world_context();
    lattice grid = {.spec = *spec};
    int *cells = grid.spec.cells;
    size_t points = 1, cell_count = 1;
    for (int c = 0; c < dim; c++) {
        if (!cells[c]) cells[c] = cells[0];
        if (grid.spec.size[c] == 0) grid.spec.size[c] = 1;
        points *= 2 * (size_t)cells[c] + 1;
        cell_count *= (size_t)cells[c];
    }
    box mesh = {.dim = dim, .order = spec->order ? spec->order : 1};
    mesh.element_nodes = synge_simplex(dim, mesh.order)->nodes;
    grid.local = allocate(points, sizeof *grid.local);
    grid.places = allocate(points, sizeof *grid.places);
    mesh.node_ids = allocate(points, sizeof *mesh.node_ids);
    mesh.coordinates = allocate(points * dim, sizeof(double));
    mesh.elements = allocate(6 * cell_count * mesh.element_nodes, sizeof *mesh.elements);
    mesh.unit_centres = allocate(6 * cell_count * dim, sizeof(double));
    for (size_t index = 0; index < cell_count; index++) {
        int cell[3] = {0};
        double centre[3] = {0};
        size_t rest = index;
        for (int c = dim - 1; c >= 0; rest /= (size_t)cells[c], c--) {
            cell[c] = (int)(rest % (size_t)cells[c]);
            centre[c] = (cell[c] + 0.5) / cells[c];
        }
        const int rank =
            spec->rank_of ? spec->rank_of(centre, world.size) : (int)(centre[0] * world.size);
        if (rank == world.rank) add_cell(&grid, &mesh, cell);
    }
    hand_over(&grid, &mesh);
    free(grid.local);
    free(grid.places);
    return mesh;
}

void box_destroy(box *mesh)
{
    synge_destroy(&mesh->solver);
    free(mesh->node_ids);
    free(mesh->coordinates);
    free(mesh->elements);
    free(mesh->unit_centres);
}

void set_options(synge_solver *solver, const char *format, ...)
{
    char text[512], *rest = NULL;
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    for (char *name = strtok_r(text, " ", &rest); name; name = strtok_r(NULL, " ", &rest))
        assert_ok(solver, synge_set_option(solver, name, strtok_r(NULL, " ", &rest)));
}

void box_load_inclusions(const box *mesh, double ratio)
{
    synge_solver *solver = mesh->solver;
    const bool plane = mesh->dim == 2;
    const double traction[3] = {1, plane, 1};
    assert_ok(solver, synge_set_material(solver, "all", 2e5, 0.3));
    if (ratio != 1) assert_ok(solver, synge_set_material(solver, "inclusions", 2e5 * ratio, 0.3));
    assert_ok(solver, synge_add_support(solver, plane ? "y0" : "z0", (1 << mesh->dim) - 1, NULL));
    assert_ok(solver, synge_add_load(solver, plane ? "y1" : "z1", SYNGE_TRACTION, traction));
}

const synge_report *solve(synge_solver *solver)
{
    assert_ok(solver, synge_solve(solver));
    return synge_get_report(solver);
}

int on_the_last_rank(const double *unit_point, int ranks)
{
    (void)unit_point;
    return ranks - 1;
}
