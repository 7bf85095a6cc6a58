/* The equilibrated stress, checked from its point values alone. Ranks: 1 2 3 5 */
#include "fem/model.h"
#include "support/box.h"

#include "core/dense.h"
#include "parallel/collective.h"

#include <string.h>

typedef struct problem {
    box mesh;
    int clamped; /* The components held on "middle". */
} problem;

/* Both of the highest degree that the order allows. */
static void body_force(const double *x, double *value, void *data)
{
    const box *mesh = data;
    for (int c = 0; c < mesh->dim; c++) value[c] = 1 - c + (mesh->order - 1) * (x[0] - c * x[1]);
}

static void traction(const double *x, double *value, void *data)
{
    const box *mesh = data;
    for (int c = 0; c < mesh->dim; c++) value[c] = 1 + c * x[0] + (mesh->order - 1) * x[0] * x[0];
}

static const double MIDDLE_LOAD[3] = {0.5, -2, 1};

static int checkerboard(const double *point, int ranks)
{
    return ((int)(4 * point[0]) + 2 * (int)(2 * point[1])) % ranks;
}

/* Clamped at x0, on rollers at y0, loaded at y1, in the middle and throughout. */
static void set_up(problem *p, int dim, int order, double ratio, int clamped)
{
    const box_spec spec = {.dim = dim,
                           .order = order,
                           .cells = {4, dim == 2 ? 4 : 2, 2},
                           .distortion = 0.25,
                           .seed = 7,
                           .rank_of = checkerboard};
    *p = (problem){box_create(&spec), clamped};
    synge_solver *solver = p->mesh.solver;
    const int voigt = synge_voigt_size(dim);
    double hooke[36];
    for (int i = 0; i < voigt * voigt; i++)
        hooke[i] = ratio * (i / voigt == i % voigt ? 2.0 + i % voigt : 0.3);
    assert_ok(solver, synge_set_material(solver, "left", 1, 0.3));
    assert_ok(solver, synge_set_hooke(solver, "right", hooke));
    assert_ok(solver, synge_add_support(solver, "x0", (1 << dim) - 1, NULL));
    assert_ok(solver, synge_add_support(solver, "y0", SYNGE_Y, NULL));
    if (clamped) assert_ok(solver, synge_add_support(solver, "middle", clamped, NULL));
    assert_ok(solver, synge_add_load(solver, "middle", SYNGE_TRACTION, MIDDLE_LOAD));
    assert_ok(solver, synge_add_load_field(solver, "y1", SYNGE_TRACTION,
                                           &(synge_field){traction, &p->mesh, order}));
    assert_ok(solver, synge_add_load_field(solver, "all", SYNGE_BODY_FORCE,
                                           &(synge_field){body_force, &p->mesh, order - 1}));
}

typedef struct simplex {
    int64_t ids[4];
    double x[4][3], gradients[4][3], measure;
} simplex;

/* With its vertices in the order of their ids, so that neighbours sample the same points. */
static simplex simplex_of(const box *mesh, int32_t element)
{
    const int dim = mesh->dim;
    const int32_t *nodes = &mesh->elements[element * mesh->element_nodes];
    simplex s = {.x = {[3] = {0, 0, 1}}};
    for (int v = 0; v <= dim; v++) {
        int place = 0;
        for (int w = 0; w <= dim; w++) place += mesh->node_ids[nodes[w]] < mesh->node_ids[nodes[v]];
        s.ids[place] = mesh->node_ids[nodes[v]];
        memcpy(s.x[place], &mesh->coordinates[nodes[v] * dim], dim * sizeof(double));
    }
    for (int v = 0; v <= dim; v++) {
        double edges[3][3] = {[2] = {0, 0, 1}}, normal[3];
        for (int k = 0; k < dim; k++)
            for (int c = 0; c < dim; c++)
                edges[k][c] =
                    s.x[(v + 1 + (k ? k : dim)) % (dim + 1)][c] - s.x[(v + 1) % (dim + 1)][c];
        synge_cross(edges[1], edges[2], normal);
        const double determinant = synge_dot(3, edges[0], normal);
        for (int c = 0; c < 3; c++) s.gradients[v][c] = normal[c] / determinant;
        s.measure = fabs(determinant) / (dim == 2 ? 2 : 6);
    }
    return s;
}

/* A quadrature point of an element: in the piece on a side, or on the side itself. */
typedef struct sample {
    int64_t key[4]; /* On a side: its vertices and the number of the point. */
    int32_t element;
    int side;
    bool on_side;
    double weight, point[4], x[3], stress[6], force[3];
} sample;

static sample make_sample(int dim, const simplex *s, const synge_rule *rule, int q, int side,
                          bool on_side)
{
    sample at = {.key = {[3] = q}, .side = side, .on_side = on_side};
    at.weight = rule->weights[q] * s->measure / (dim + 1);
    for (int v = 0; v < dim; v++) {
        at.point[v + (v >= side)] = rule->points[q][v];
        at.key[v] = s->ids[v + (v >= side)];
    }
    for (int v = 0; v <= dim; v++) {
        if (!on_side) at.point[v] += rule->points[q][dim] / (dim + 1);
        for (int c = 0; c < dim; c++) at.x[c] += at.point[v] * s->x[v][c];
    }
    const double slope = sqrt(synge_dot(dim, s->gradients[side], s->gradients[side]));
    if (on_side) at.weight = rule->weights[q] * dim * s->measure * slope;
    return at;
}

static void fetch_stresses(synge_pool *pool, box *mesh, int32_t count, sample *samples)
{
    const int dim = mesh->dim, voigt = synge_voigt_size(dim);
    int32_t *elements = SYNGE_NEW(pool, int32_t, count);
    double *x = SYNGE_NEW(pool, double, 3 * count), *stresses = SYNGE_NEW(pool, double, 6 * count);
    for (int32_t i = 0; i < count; i++) {
        elements[i] = samples[i].element;
        memcpy(&x[i * dim], samples[i].x, dim * sizeof *x);
    }
    assert_ok(mesh->solver,
              synge_get_equilibrated_stress(mesh->solver, count, elements, x, stresses));
    for (int32_t i = 0; i < count; i++) {
        sample *at = &samples[i];
        const simplex s = simplex_of(mesh, at->element);
        const double *inward = s.gradients[at->side], slope = sqrt(synge_dot(dim, inward, inward));
        memcpy(at->stress, &stresses[i * voigt], voigt * sizeof *stresses);
        for (int c = 0; c < dim * dim; c++)
            at->force[c / dim] -=
                at->stress[synge_voigt(dim, c / dim, c % dim)] * inward[c % dim] / slope;
        if (!at->on_side) body_force(at->x, at->force, mesh);
    }
}

static sample *take_samples(synge_pool *pool, box *mesh, int *each)
{
    const int dim = mesh->dim;
    synge_rule rules[2];
    for (int on_side = 0; on_side < 2; on_side++)
        synge_rule_create(pool, dim - on_side, 5, &rules[on_side]);
    *each = (dim + 1) * (rules[0].count + rules[1].count);
    sample *samples = SYNGE_NEW(pool, sample, (mesh->element_count * *each)), *next = samples;
    for (int32_t e = 0; e < mesh->element_count; e++) {
        const simplex s = simplex_of(mesh, e);
        for (int i = 0; i < 2 * (dim + 1); i++)
            for (int q = 0; q < rules[i % 2].count; q++, next++) {
                *next = make_sample(dim, &s, &rules[i % 2], q, i / 2, i % 2);
                next->element = e;
            }
    }
    fetch_stresses(pool, mesh, mesh->element_count * *each, samples);
    return samples;
}

/* The principle of virtual work for a random cubic, and the mean that the library reports. */
static void check_element(const box *mesh, const sample *samples, int count, const double *mean,
                          double margin, uint64_t *seed)
{
    const int dim = mesh->dim;
    const simplex s = simplex_of(mesh, samples->element);
    double values[4] = {0}, slope[3] = {0}, work[3] = {0}, sums[6] = {0};
    for (int v = 0; v <= dim; v++) {
        values[v] = random_uniform(seed);
        for (int c = 0; c < dim; c++) slope[c] += values[v] * s.gradients[v][c];
    }
    for (const sample *at = samples; at < samples + count; at++) {
        const double linear = synge_dot(dim + 1, values, at->point);
        for (int c = 0; c < dim; c++) {
            work[c] += at->weight * at->force[c] * linear * linear * linear;
            for (int i = 0; !at->on_side && i < dim; i++)
                work[c] -= at->weight * at->stress[synge_voigt(dim, c, i)] * 3 * linear * linear *
                           slope[i];
        }
        for (int i = 0; !at->on_side && i < 6; i++)
            sums[i] += at->weight * at->stress[i] / s.measure;
    }
    for (int c = 0; c < dim; c++) assert_near(work[c] / s.measure, 0, margin);
    for (int i = 0; i < synge_voigt_size(dim); i++) assert_near(mean[i], sums[i], margin);
}

/* The forces from both sides of a facet add up to its load, but where it is supported. */
static void check_facet(problem *p, const sample *at, const sample *other, double margin)
{
    double load[3] = {0};
    int supported = 0;
    if (fabs(at->x[0]) < 1e-12) supported = 7;
    if (fabs(at->x[1]) < 1e-12) supported = SYNGE_Y;
    if (fabs(at->x[1] - 1) < 1e-12) traction(at->x, load, &p->mesh);
    if (fabs(at->x[0] - 0.5) < 1e-12) {
        supported = p->clamped;
        memcpy(load, MIDDLE_LOAD, sizeof load);
    }
    for (int c = 0; c < p->mesh.dim; c++)
        if (!(supported >> c & 1))
            assert_near(at->force[c] + (other ? other->force[c] : 0), load[c], margin);
}

static void check_facets(synge_pool *pool, problem *p, const sample *samples, int32_t count,
                         double margin)
{
    int *ranks = SYNGE_NEW(pool, int, count);
    for (int32_t i = 0; i < count; i++) ranks[i] = (int)(samples[i].key[0] % pool->ctx->size);
    synge_inbox inbox;
    assert_int_equal(synge_deliver(pool, count, ranks, samples, sizeof *samples, &inbox), SYNGE_OK);
    const sample *all = inbox.records;
    int64_t(*keys)[5] = synge_allocate(pool, inbox.count, sizeof *keys);
    for (int32_t i = 0; i < inbox.count; i++) {
        keys[i][0] = !all[i].on_side;
        memcpy(&keys[i][1], all[i].key, sizeof all[i].key);
    }
    const int32_t *order = synge_sorted_order(pool, inbox.count, (int64_t *)keys, 5);
    for (int32_t i = 0; i < inbox.count && all[order[i]].on_side; i++) {
        const bool paired =
            i + 1 < inbox.count && !memcmp(keys[order[i]], keys[order[i + 1]], sizeof *keys);
        check_facet(p, &all[order[i]], paired ? &all[order[i + 1]] : NULL, margin);
        i += paired;
    }
}

static void check_equilibrium(problem *p, double margin)
{
    synge_context ctx = world_context();
    SYNGE_SCOPED_POOL(pool, &ctx);
    box *mesh = &p->mesh;
    const synge_report *report = solve(mesh->solver);
    require(report->guaranteed, "%s", report->reason);
    assert_between(report->equilibrium_defect, 0, margin);
    int each = 0;
    uint64_t seed = 1;
    const sample *samples = take_samples(&pool, mesh, &each);
    double *means = SYNGE_NEW(&pool, double, 6 * mesh->element_count);
    assert_ok(mesh->solver, synge_get_array(mesh->solver, SYNGE_EQUILIBRATED_STRESS, means));
    for (int32_t e = 0; e < mesh->element_count; e++)
        check_element(mesh, &samples[e * each], each, &means[e * synge_voigt_size(mesh->dim)],
                      margin, &seed);
    check_facets(&pool, p, samples, mesh->element_count * each, margin);
}

static void check_all_elements(const char *options, double ratio, int clamped, double margin)
{
    for (int kind = 0; kind < 4; kind++) {
        problem p;
        set_up(&p, 2 + kind / 2, 1 + kind % 2, ratio, clamped);
        set_options(p.mesh.solver, "subdomains 6 %s", options);
        check_equilibrium(&p, margin);
        box_destroy(&p.mesh);
    }
}

TEST(eet_is_in_equilibrium)
{
    check_all_elements("estimator eet", 3, SYNGE_Y, 1e-9);
}

TEST(sharpening_keeps_it)
{
    check_all_elements("estimator sharp", 3, SYNGE_X, 1e-9);
}

TEST(the_first_iterate_is_in_equilibrium)
{
    check_all_elements("max-iterations 0 weights uniform interface multipoint", 3, 0, 1e-9);
}

TEST(contrast_costs_only_its_own_digits)
{
    check_all_elements("estimator sharp", 1e6, 0, 1e-5);
    check_all_elements("estimator eet", 1e-6, 0, 1e-9);
}

TEST_MAIN(cmocka_unit_test(eet_is_in_equilibrium), cmocka_unit_test(sharpening_keeps_it),
          cmocka_unit_test(the_first_iterate_is_in_equilibrium),
          cmocka_unit_test(contrast_costs_only_its_own_digits))
