#include "lattice.h"

#include "core/dense.h"
#include "core/lists.h"
#include "parallel/collective.h"
#include "solver/assembly.h"
#include "solver/factor.h"

#include <lapack.h>

static int cells_along(const lattice_spec *spec, int axis)
{
    return axis < spec->dim ? spec->cells[axis] : 1;
}

static int node_count(const lattice_spec *spec)
{
    return (spec->cells[0] + 1) * (spec->cells[1] + 1) * (spec->cells[2] + 1);
}

static int node_index(const lattice_spec *spec, int node, int axis)
{
    for (int c = 0; c < axis; c++) node /= spec->cells[c] + 1;
    return node % (spec->cells[axis] + 1);
}

static int cell_index(const lattice_spec *spec, int cell, int axis)
{
    for (int c = 0; c < axis; c++) cell /= cells_along(spec, c);
    return cell % cells_along(spec, axis);
}

static int corner_of(const lattice_spec *spec, int cell, int corner)
{
    int node = 0;
    for (int c = 2; c >= 0; c--)
        node = node * (spec->cells[c] + 1) + cell_index(spec, cell, c) + (corner >> c & 1);
    return node;
}

static int subdomain_of(const lattice_spec *spec, int cell)
{
    if (spec->map) return spec->map[cell] == '.' ? -1 : spec->map[cell] - '0';
    int subdomain = 0;
    for (int c = 0; c < spec->dim; c++)
        subdomain = subdomain * ((spec->cells[c] + spec->step - 1) / spec->step) +
                    cell_index(spec, cell, c) / spec->step;
    return subdomain;
}

static unsigned fixed_at(const lattice_spec *spec, int node)
{
    unsigned fixed = 0;
    for (int i = 0; i < SYNGE_COUNT(spec->supports); i++) {
        bool inside = true;
        for (int c = 0; c < 3; c++)
            inside &= node_index(spec, node, c) >= spec->supports[i].low[c] &&
                      node_index(spec, node, c) <= spec->supports[i].high[c];
        if (inside) fixed |= spec->supports[i].components;
    }
    return fixed & (spec->scalar ? 1 : (1U << spec->dim) - 1);
}

/* Adds the springs of a cell, with its nodes renumbered by `rows`. */
static void add_cell(const lattice_spec *spec, int cell, const int32_t *rows, synge_assembly *sum)
{
    uint64_t seed = 7 + cell;
    random_uniform(&seed);
    const double stiffness =
        spec->contrast != 0 && random_uniform(&seed) < 0.3 ? spec->contrast : 1;
    const int corners = 1 << spec->dim, block = sum->block;
    for (int pair = 0; pair < corners * corners; pair++) {
        const int a = pair / corners, b = pair % corners;
        const int32_t row = rows[corner_of(spec, cell, a)], other = rows[corner_of(spec, cell, b)];
        for (int k = 0; a != b && k < block * block; k++) {
            const int i = k / block, j = k % block;
            const int along = ((a >> i & 1) - (b >> i & 1)) * ((a >> j & 1) - (b >> j & 1));
            const double value = stiffness * (spec->scalar ? 1 : along);
            synge_assembly_block(sum, row, row)[k] += value;
            if (row > other) synge_assembly_block(sum, row, other)[k] -= value;
        }
    }
    for (int c = 0; cell == 0 && c < block; c++)
        synge_assembly_block(sum, rows[0], rows[0])[c * block + c] += spec->grounding;
}

static void add_subdomain(lattice *l, int subdomain, int cell_count)
{
    const lattice_spec *spec = &l->spec;
    synge_system *system = &l->system;
    const int32_t s = system->subdomain_count++, first = system->slot_start[s];
    int32_t *rows = synge_filled(&l->pool, node_count(spec), -1), count = 0;
    synge_assembly sum = {.pool = &l->pool, .block = system->block};
    for (int cell = 0; cell < cell_count; cell++) {
        if (subdomain_of(spec, cell) != subdomain) continue;
        for (int corner = 0; corner < 1 << spec->dim; corner++) {
            const int node = corner_of(spec, cell, corner);
            if (rows[node] < 0) system->slot_nodes[first + (rows[node] = count++)] = node;
        }
        add_cell(spec, cell, rows, &sum);
    }
    system->slot_start[s + 1] = first + count;
    synge_assembly_finish(&sum, count, &system->matrices[s]);

    const synge_block_matrix *m = &system->matrices[s];
    const int32_t *nodes = &system->slot_nodes[first], block = system->block;
    for (int32_t row = 0; row < count; row++)
        for (int32_t k = m->start[row] * block * block; k < m->start[row + 1] * block * block; k++)
            l->matrix[(nodes[row] * block + k / block % block) * l->order +
                      nodes[m->columns[k / block / block]] * block + k % block] += m->values[k];
}

/* Keeps only the nodes of this rank, and describes them. */
static void describe_nodes(lattice *l)
{
    const lattice_spec *spec = &l->spec;
    synge_system *system = &l->system;
    const int dim = spec->dim, count = node_count(spec), modes = 3 * (dim - 1);
    int32_t *numbers = synge_filled(&l->pool, count, -1);
    system->node_ids = SYNGE_NEW(&l->pool, int64_t, count);
    system->node_fixed = SYNGE_NEW(&l->pool, uint8_t, count);
    double *points = SYNGE_NEW(&l->pool, double, count *dim);
    double *motions = SYNGE_ZERO(&l->pool, double, count *dim *modes);
    for (int32_t slot = 0; slot < system->slot_start[system->subdomain_count]; slot++) {
        const int id = system->slot_nodes[slot];
        if (numbers[id] < 0) numbers[id] = system->node_count++;
        const int32_t node = system->slot_nodes[slot] = numbers[id];
        system->node_ids[node] = id;
        system->node_fixed[node] = fixed_at(spec, id);
        for (int c = 0; c < dim; c++) {
            points[node * dim + c] = node_index(spec, id, c);
            motions[(node * dim + c) * modes + c] = 1;
            if (dim + c >= modes) continue;
            const int next = (c + 1) % dim;
            motions[(node * dim + c) * modes + dim + c] = -100.0 * node_index(spec, id, next);
            motions[(node * dim + next) * modes + dim + c] = 100.0 * node_index(spec, id, c);
        }
    }
    system->dim = spec->geometry == LATTICE_POINTS ? dim : 0;
    system->coordinates = spec->geometry == LATTICE_POINTS ? points : NULL;
    system->mode_count = spec->geometry == LATTICE_MODES ? modes : 0;
    system->modes = spec->geometry == LATTICE_MODES ? motions : NULL;
}

void lattice_create(const lattice_spec *spec, lattice *l)
{
    *l = (lattice){.spec = *spec, .ctx = world_context(), .pool = {.ctx = &l->ctx}};
    const int cell_count = spec->cells[0] * spec->cells[1] * cells_along(spec, 2);
    l->system = (synge_system){.block = spec->scalar ? 1 : spec->dim,
                               .slot_start = SYNGE_ZERO(&l->pool, int32_t, cell_count + 1),
                               .matrices = SYNGE_NEW(&l->pool, synge_block_matrix, cell_count),
                               .slot_nodes = SYNGE_NEW(&l->pool, int32_t, 8 * cell_count),
                               .may_resist_modes = spec->grounding != 0};
    l->order = node_count(spec) * l->system.block;
    l->matrix = SYNGE_ZERO(&l->pool, double, l->order * l->order);
    int last = 0;
    for (int cell = 0; cell < cell_count; cell++) last = SYNGE_MAX(last, subdomain_of(spec, cell));
    /* Two neighbours in a row go to one rank. */
    for (int subdomain = 0; subdomain <= last; subdomain++)
        if ((subdomain + 1) / 2 % l->ctx.size == l->ctx.rank)
            add_subdomain(l, subdomain, cell_count);
    synge_sum(&l->ctx, l->matrix, l->order * l->order);
    describe_nodes(l);
    l->length = (int64_t)l->system.slot_start[l->system.subdomain_count] * l->system.block;
    l->fields = (synge_dd_fields){SYNGE_NEW(&l->pool, double, l->length),
                                  SYNGE_NEW(&l->pool, double, l->length),
                                  SYNGE_NEW(&l->pool, double, l->length)};
    l->task = (synge_dd_task){.tolerance = 1e-8, .max_iterations = 500};
}

static int global_dof(const lattice *l, int64_t i)
{
    const int block = l->system.block;
    return (int)(l->system.node_ids[l->system.slot_nodes[i / block]] * block + i % block);
}

static bool is_fixed(const lattice *l, int dof)
{
    return fixed_at(&l->spec, dof / l->system.block) >> dof % l->system.block & 1;
}

void lattice_load(lattice *l, uint64_t seed, double force, double displacement)
{
    SYNGE_SCOPED_POOL(scratch, &l->ctx);
    const int n = l->order, one = 1;
    double *given = SYNGE_ZERO(&scratch, double, n), *u = SYNGE_ZERO(&scratch, double, n);
    double *a = SYNGE_COPY(&scratch, double, l->matrix, n *n);
    for (int i = 0; i < n; i++)
        given[i] = is_fixed(l, i) ? displacement * random_uniform(&seed) : 0;
    double *load = SYNGE_NEW(&l->pool, double, l->length);
    double *prescribed = SYNGE_NEW(&l->pool, double, l->length);
    seed += l->ctx.rank;
    for (int64_t i = 0; i < l->length; i++) {
        u[global_dof(l, i)] += load[i] = force * (random_uniform(&seed) - 0.4);
        prescribed[i] = given[global_dof(l, i)];
    }
    synge_sum(&l->ctx, u, n);
    for (int i = 0; i < n; i++) {
        u[i] -= synge_dot(n, &l->matrix[i * n], given);
        if (!is_fixed(l, i) && a[i * n + i] != 0) continue;
        for (int j = 0; j < n; j++) a[i * n + j] = a[j * n + i] = i == j;
        u[i] = given[i];
    }
    int info = 0;
    LAPACK_dposv("L", &n, &one, a, &n, u, &n, &info);
    require(info == 0, "the direct solve failed");
    l->exact = SYNGE_NEW(&l->pool, double, l->length);
    for (int64_t i = 0; i < l->length; i++) l->exact[i] = u[global_dof(l, i)];
    l->task.load = load;
    l->task.prescribed = displacement != 0 ? prescribed : NULL;
}

static double *forces_of(synge_pool *pool, const lattice *l, const double *u)
{
    double *forces = SYNGE_NEW(pool, double, l->length);
    for (int32_t s = 0; s < l->system.subdomain_count; s++) {
        const int32_t first = l->system.slot_start[s] * l->system.block;
        synge_block_multiply(&l->system.matrices[s], 0, NULL, 1, u + first, forces + first);
    }
    return forces;
}

double lattice_distance(const lattice *l, const double *a, const double *b)
{
    SYNGE_SCOPED_POOL(scratch, l->pool.ctx);
    double *gap = SYNGE_NEW(&scratch, double, l->length);
    for (int64_t i = 0; i < l->length; i++) gap[i] = a[i] - (b ? b[i] : 0);
    double square = synge_dot(l->length, gap, forces_of(&scratch, l, gap));
    synge_sum(l->pool.ctx, &square, 1);
    return sqrt(fabs(square));
}

void lattice_check_fields(const lattice *l, double rounding)
{
    SYNGE_SCOPED_POOL(scratch, l->pool.ctx);
    const synge_dd_fields *fields = &l->fields;
    const double *forces = forces_of(&scratch, l, fields->u_neumann);
    double *highest = SYNGE_NEW(&scratch, double, l->order), size = 0;
    double *total = SYNGE_ZERO(&scratch, double, l->order);
    for (int i = 0; i < l->order; i++) highest[i] = -INFINITY;
    for (int64_t i = 0; i < l->length; i++) {
        highest[global_dof(l, i)] = fields->u_dirichlet[i];
        total[global_dof(l, i)] += fields->lambda[i];
        size = fmax(size, fabs(forces[i]));
    }
    synge_max(l->pool.ctx, highest, l->order);
    synge_sum(l->pool.ctx, total, l->order);
    synge_max(l->pool.ctx, &size, 1);
    for (int64_t i = 0; i < l->length; i++) {
        const int dof = global_dof(l, i);
        assert_near(fields->u_dirichlet[i], highest[dof], 0);
        assert_near(total[dof], 0, rounding * size);
        if (is_fixed(l, dof)) {
            assert_near(fields->u_dirichlet[i], l->exact[i], 0);
            assert_near(fields->u_neumann[i], l->exact[i], 0);
            assert_near(fields->lambda[i], 0, 0);
        } else {
            assert_near(forces[i] - l->task.load[i] - fields->lambda[i], 0, rounding * size);
        }
    }
}

synge_dd *lattice_set_up(lattice *l, const synge_options *options)
{
    synge_dd *dd = NULL;
    require(synge_dd_create(&l->pool, &l->system, options, &dd) == SYNGE_OK, "method %d: %s",
            options->method, l->ctx.message);
    return dd;
}

synge_dd_outcome lattice_solve(lattice *l, synge_dd *dd)
{
    synge_dd_outcome outcome;
    require(synge_dd_solve(dd, &l->pool, &l->task, &l->fields, &outcome) == SYNGE_OK, "%s",
            l->ctx.message);
    return outcome;
}
