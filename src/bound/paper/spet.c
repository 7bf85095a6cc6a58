/* SPET, the flux-free estimator of Pares, Diez and Huerta, on each subdomain by itself.
 *
 * With R the residual of u_N under the loads and g_F, each vertex i has a problem of degree p + 3
 * on its star: a(w_i, v) = R(phi_i (v - I v)) for all v, where I interpolates in the finite element
 * space. The right side vanishes on rigid motions, and its sum over i is R(v), since R(I v) = 0.
 * So H strain(u_N + sum of w_i) is in equilibrium against the displacements of that degree. */
#include "bound/equilibrium/tractions.h"
#include "bound/paper/fronts.h"
#include "bound/paper/p3.h"

#include <lapack.h>
#include <string.h>

typedef struct spet {
    const synge_state *state;
    const synge_mesh *mesh;
    const double *interface_moments;
    synge_p3 *p3;
    synge_test_space raised; /* One degree higher: it holds phi_i v. */
    int *raised_functions;   /* [vertex][function]: their product is a multiple of this one. */
    double *node_values;     /* [node][function] */
    double *residuals;       /* [own element][component][function of `raised`] */
    double *corrections;     /* [own element][component][function] */
    int32_t *places;         /* [own element]: in the patch at hand. */
    uint8_t *taken;          /* [own element][node]: whether that vertex's patch has had it. */
} spet;

/* The elements of one subdomain that facets connect around a vertex. */
typedef struct patch {
    spet *all;
    int32_t count, *elements;
    int *corners;   /* [element]: the place of the vertex in it. */
    int32_t anchor; /* The stiffest element. */
    int free_count; /* Of the rigid motions that the supports allow. */
    double free_motions[SYNGE_RIGID_MOTIONS][SYNGE_RIGID_MOTIONS];
} patch;

static synge_status make_tables(synge_pool *pool, spet *all)
{
    const synge_shape *shape = all->mesh->shape;
    const int64_t elements = all->mesh->element_count;
    SYNGE_TRY(synge_p3_create(pool, all->state->model, &all->p3));
    const synge_bernstein *basis = &all->p3->space.basis;
    const int count = basis->count;
    SYNGE_TRY(
        synge_test_space_create(pool, shape, basis->degree + 1, &all->p3->rule, &all->raised));
    all->raised_functions = SYNGE_NEW(pool, int, shape->vertices *count);
    all->node_values = SYNGE_NEW(pool, double, shape->nodes *count);
    all->residuals = SYNGE_NEW(pool, double, elements * shape->dim * all->raised.basis.count);
    all->corrections = SYNGE_ZERO(pool, double, elements * all->p3->size);
    all->places = SYNGE_NEW(pool, int32_t, elements);
    all->taken = SYNGE_ZERO(pool, uint8_t, elements * shape->nodes);
    SYNGE_TRY(pool->ctx->status);
    for (int a = 0; a < shape->nodes; a++) {
        double point[4];
        synge_node_point(shape, a, point);
        synge_bernstein_evaluate(basis, point, &all->node_values[a * count], NULL);
        for (int i = 0; a < shape->vertices && i < count; i++) {
            int powers[4];
            memcpy(powers, basis->powers[i], sizeof powers);
            powers[a]++;
            all->raised_functions[a * count + i] = synge_function_index(&all->raised.basis, powers);
        }
    }
    return SYNGE_OK;
}

static double *residual_of(const spet *all, int32_t element)
{
    return &all->residuals[(int64_t)element * all->mesh->dim * all->raised.basis.count];
}

static void compute_residual(const spet *all, int32_t element)
{
    const synge_mesh *mesh = all->mesh;
    const int sides = mesh->shape->vertices, width = mesh->shape->side_node_count * mesh->dim;
    double moments[4 * SYNGE_MAX_SIDE_NODES * 3];
    for (int k = 0; k < sides; k++) {
        const int32_t side = element * sides + k;
        const int64_t facet = mesh->side_facets[side];
        const double *load = synge_side_load(mesh, all->state->loads, side);
        const double sign = synge_side_sign(mesh, side);
        const bool between = synge_is_interface(mesh, (int32_t)facet);
        for (int i = 0; i < width; i++) {
            moments[k * width + i] = load ? load[i] : 0;
            if (between && !(all->state->model->facet_fixed[facet] >> i % mesh->dim & 1))
                moments[k * width + i] += sign * all->interface_moments[facet * width + i];
        }
    }
    synge_p3_select(all->p3, element);
    synge_p3_residual(all->p3, &all->raised, all->state, moments, residual_of(all, element));
}

/* The element's part of R(phi (v - I v)), for the hat function of its vertex `corner`. */
static void weigh_residual(const spet *all, int32_t element, int corner, double *load)
{
    const synge_bernstein *basis = &all->p3->space.basis;
    const int count = basis->count, nodes = all->mesh->shape->nodes;
    for (int c = 0; c < basis->dim; c++, load += count) {
        const double *residual = residual_of(all, element) + c * all->raised.basis.count;
        for (int i = 0; i < count; i++)
            load[i] = residual[all->raised_functions[corner * count + i]] *
                      (basis->powers[i][corner] + 1) / (basis->degree + 1);
        double on_nodes[SYNGE_MAX_NODES];
        for (int a = 0; a < nodes; a++)
            on_nodes[a] = synge_dot(count, &all->p3->elevation[a * count], load);
        for (int a = 0; a < nodes; a++)
            for (int i = 0; i < count; i++)
                load[i] -= on_nodes[a] * all->node_values[a * count + i];
    }
}

/* The side across side k of the patch's element i, if that is in the patch too; or -1. */
static int32_t side_across(const patch *star, int32_t i, int k)
{
    const synge_mesh *mesh = star->all->mesh;
    const int32_t side = star->elements[i] * mesh->shape->vertices + k;
    if (k == star->corners[i] || synge_is_interface(mesh, mesh->side_facets[side])) return -1;
    return synge_opposite_side(mesh, side);
}

static void take_element(patch *star, int32_t element, int32_t vertex)
{
    spet *all = star->all;
    const int64_t first = (int64_t)element * all->mesh->shape->nodes;
    const double *young = all->state->model->young;
    int corner = 0;
    while (all->mesh->element_nodes[first + corner] != vertex) corner++;
    if (all->taken[first + corner]) return;
    all->taken[first + corner] = 1;
    all->places[element] = star->count;
    star->corners[star->count] = corner;
    star->elements[star->count] = element;
    if (young[element] > young[star->elements[star->anchor]]) star->anchor = star->count;
    star->count++;
}

static synge_status gather_patch(synge_pool *pool, int32_t element, int32_t vertex, patch *star)
{
    const synge_mesh *mesh = star->all->mesh;
    const int32_t most = mesh->stars.start[vertex + 1] - mesh->stars.start[vertex];
    star->elements = SYNGE_NEW(pool, int32_t, most);
    star->corners = SYNGE_NEW(pool, int, most);
    SYNGE_TRY(pool->ctx->status);
    take_element(star, element, vertex);
    for (int32_t i = 0; i < star->count; i++)
        for (int k = 0; k <= mesh->dim; k++) {
            const int32_t across = side_across(star, i, k);
            if (across >= 0) take_element(star, across / mesh->shape->vertices, vertex);
        }
    return SYNGE_OK;
}

/* The supported components of side k of the patch's element i. */
static int side_fixed(const patch *star, int32_t i, int k)
{
    const synge_mesh *mesh = star->all->mesh;
    return star->all->state->model
        ->facet_fixed[mesh->side_facets[star->elements[i] * mesh->shape->vertices + k]];
}

/* Joins the functions across facets and leaves out the supported ones. */
static synge_status number_unknowns(synge_pool *pool, const patch *star,
                                    synge_element_system *system)
{
    const synge_test_space *space = &star->all->p3->space;
    const int dim = space->basis.dim, count = space->basis.count, sides = dim + 1;
    int32_t *sets = synge_identity(pool, star->count * count);
    uint8_t *fixed = SYNGE_ZERO(pool, uint8_t, star->count * count);
    int32_t *unknowns = SYNGE_NEW(pool, int32_t, star->count * system->size);
    SYNGE_TRY(pool->ctx->status);
    for (int32_t i = 0; i < star->count; i++)
        for (int k = 0; k < sides; k++) {
            const int32_t across = side_across(star, i, k);
            for (int j = 0; j < space->side_count; j++) {
                const int32_t own = i * count + space->side_functions[k * space->side_count + j];
                fixed[own] |= side_fixed(star, i, k);
                if (across < 0) continue;
                synge_set_join(sets, own,
                               star->all->places[across / sides] * count +
                                   space->side_functions[across % sides * space->side_count + j]);
            }
        }
    for (int32_t f = 0; f < star->count * count; f++) fixed[synge_set_find(sets, f)] |= fixed[f];
    for (int32_t f = 0; f < star->count * count; f++) {
        const int32_t root = synge_set_find(sets, f);
        for (int c = 0; c < dim; c++) {
            int32_t *unknown = &unknowns[(f / count * dim + c) * count + f % count];
            if (root < f)
                *unknown = unknowns[(root / count * dim + c) * count + root % count];
            else
                *unknown = fixed[f] >> c & 1 ? -1 : system->unknown_count++;
        }
    }
    system->unknowns = unknowns;
    return SYNGE_OK;
}

/* The kernel of the sum of squares of a rigid motion over the supported nodes. */
static void find_free_motions(patch *star)
{
    const synge_mesh *mesh = star->all->mesh;
    const synge_shape *shape = mesh->shape;
    double(*gram)[SYNGE_RIGID_MOTIONS] = star->free_motions;
    synge_p3_select(star->all->p3, star->elements[star->anchor]);
    for (int32_t side = 0; side < star->count * shape->vertices; side++) {
        const int32_t i = side / shape->vertices, k = side % shape->vertices;
        const int32_t *nodes = &mesh->element_nodes[(int64_t)star->elements[i] * shape->nodes];
        const int fixed = side_fixed(star, i, k);
        for (int j = 0; fixed && j < shape->side_node_count; j++) {
            double motions[SYNGE_RIGID_MOTIONS][3];
            const int total =
                synge_p3_rigid_motions(star->all->p3, nodes[shape->side_nodes[k][j]], motions);
            for (int c = 0; c < mesh->dim; c++)
                for (int m = 0; fixed >> c & 1 && m < total; m++)
                    for (int n = 0; n < total; n++) gram[m][n] += motions[m][c] * motions[n][c];
        }
    }
    double values[SYNGE_RIGID_MOTIONS], work[4 * SYNGE_RIGID_MOTIONS];
    const lapack_int size = SYNGE_RIGID_MOTIONS, length = SYNGE_COUNT(work);
    lapack_int info = 0;
    LAPACK_dsyev("V", "L", &size, gram[0], &size, values, work, &length, &info);
    while (star->free_count < size && values[star->free_count] <= 1e-10 * values[size - 1])
        star->free_count++;
}

static const double *element_matrix(void *data, int32_t i)
{
    const patch *star = data;
    synge_p3 *p3 = star->all->p3;
    synge_p3_select(p3, star->elements[i]);
    synge_p3_assemble(p3);
    if (i == star->anchor) synge_p3_anchor(p3, star->free_count, star->free_motions);
    return p3->stiffness;
}

/* The centroids as seen from the vertex, for the dissection. */
static void place_elements(const patch *star, int32_t vertex, float (*centres)[3])
{
    const synge_mesh *mesh = star->all->mesh;
    const int dim = mesh->dim;
    const double share = 1.0 / (dim + 1), middle[4] = {share, share, share, share};
    for (int32_t i = 0; i < star->count; i++) {
        double position[3];
        synge_position(mesh, star->elements[i], middle, position);
        for (int c = 0; c < dim; c++)
            centres[i][c] = (float)(position[c] - mesh->coordinates[(int64_t)vertex * dim + c]);
    }
}

static synge_status solve_patch(synge_pool *pool, spet *all, int32_t element, int32_t vertex)
{
    const int size = all->p3->size;
    patch star = {.all = all};
    SYNGE_TRY(gather_patch(pool, element, vertex, &star));
    float(*centres)[3] = synge_allocate_zeroed(pool, star.count, sizeof *centres);
    synge_element_system system = {star.count, 0, size, NULL, centres, element_matrix, &star};
    SYNGE_TRY(number_unknowns(pool, &star, &system));
    double *x = SYNGE_ZERO(pool, double, system.unknown_count), *load = all->p3->correction;
    SYNGE_TRY(pool->ctx->status);
    place_elements(&star, vertex, centres);
    find_free_motions(&star);
    for (int32_t i = 0; i < star.count; i++) {
        const int32_t *unknowns = &system.unknowns[i * size];
        weigh_residual(all, star.elements[i], star.corners[i], load);
        for (int j = 0; j < size; j++)
            if (unknowns[j] >= 0) x[unknowns[j]] += load[j];
    }
    if (!synge_solve_by_fronts(pool, &system, x))
        return synge_fail(pool->ctx, SYNGE_ERROR_NUMERICAL,
                          "SPET's problem around %s is singular to rounding: choose the estimator "
                          "'sharp' or 'eet'",
                          synge_node_place(all->mesh, vertex).text);
    for (int32_t i = 0; i < star.count * size; i++)
        if (system.unknowns[i] >= 0)
            all->corrections[(int64_t)star.elements[i / size] * size + i % size] +=
                x[system.unknowns[i]];
    return SYNGE_OK;
}

static synge_status estimate_locally(spet *all, synge_element_estimate *estimates)
{
    const synge_mesh *mesh = all->mesh;
    SYNGE_SCOPED_POOL(tables, mesh->ctx);
    SYNGE_SCOPED_POOL(scratch, mesh->ctx);
    SYNGE_TRY(make_tables(&tables, all));
    for (int32_t e = 0; e < mesh->element_count; e++) compute_residual(all, e);
    for (int32_t e = 0; e < mesh->element_count; e++) {
        const int64_t first = (int64_t)e * mesh->shape->nodes;
        for (int k = 0; k < mesh->shape->vertices; k++) {
            if (all->taken[first + k]) continue;
            SYNGE_TRY(solve_patch(&scratch, all, e, mesh->element_nodes[first + k]));
            synge_pool_recycle(&scratch);
        }
        synge_p3_select(all->p3, e);
        synge_p3_measure(all->p3, all->state, &all->corrections[(int64_t)e * all->p3->size],
                         &estimates[e]);
    }
    return SYNGE_OK;
}

synge_status synge_spet(const synge_state *state, const double *interface_moments,
                        synge_element_estimate *estimates)
{
    spet all = {.state = state, .mesh = state->model->mesh, .interface_moments = interface_moments};
    estimate_locally(&all, estimates);
    return synge_agree(all.mesh->ctx);
}
