/* Local factors against dense algebra, by the panel kernel and by CHOLMOD. Ranks: 1 */
#include "core/dense.h"
#include "core/lists.h"
#include "solver/assembly.h"
#include "solver/cholesky/panels.h"
#include "solver/compact.h"
#include "solver/responses.h"
#include "support/harness.h"

#include <float.h>

typedef struct example {
    synge_block_matrix matrix;
    synge_factor_request request;
    int order;
    double *dense;   /* With the springs. */
    bool *is_solved; /* [dof]: neither held nor last. */
} example;

static int random_below(uint64_t *seed, int limit)
{
    return (int)(random_uniform(seed) * limit);
}

/* A diagonally dominant matrix on a random graph, which may be in several pieces. */
static void fill_matrix(synge_pool *pool, uint64_t *seed, int rows, int block, int edges,
                        example *e)
{
    const int n = e->order = rows * block;
    double *dense = e->dense = SYNGE_ZERO(pool, double, n *n);
    for (int i = 0; i < n; i++) dense[i * n + i] = 0.1;
    for (; edges > 0; edges--) {
        const int a = random_below(seed, rows), b = random_below(seed, rows);
        for (int k = 0; k < block * block; k++) {
            const int i = a * block + k / block, j = b * block + k % block;
            const double value = random_uniform(seed) - 0.5;
            dense[i * n + j] += value;
            dense[j * n + i] += value;
            dense[i * n + i] += fabs(value);
            dense[j * n + j] += fabs(value);
        }
    }
    synge_block_matrix *m = &e->matrix;
    *m = (synge_block_matrix){rows, block, SYNGE_ZERO(pool, int32_t, rows + 1),
                              SYNGE_NEW(pool, int32_t, rows * rows), SYNGE_NEW(pool, double, n *n)};
    for (int a = 0, count = 0; a < rows; m->start[++a] = count) {
        for (int b = 0; b < rows; b++) {
            if (dense[a * block * n + b * block] == 0) continue;
            for (int k = 0; k < block * block; k++)
                m->values[count * block * block + k] =
                    dense[(a * block + k / block) * n + b * block + k % block];
            m->columns[count++] = b;
        }
    }
}

/* Holds about `held_share` of the rows in part, and puts `last_share` of them last. */
static void make_request(synge_pool *pool, uint64_t seed, double held_share, double last_share,
                         example *e)
{
    const int rows = e->matrix.rows, block = e->matrix.block;
    uint8_t *held = SYNGE_ZERO(pool, uint8_t, rows);
    int32_t *last = SYNGE_NEW(pool, int32_t, rows), last_count = 0;
    double *springs = SYNGE_NEW(pool, double, e->order);
    e->is_solved = SYNGE_NEW(pool, bool, e->order);
    for (int row = rows - 1; row >= 0; row--) {
        if (random_uniform(&seed) < held_share) held[row] = random_below(&seed, 256);
        const bool is_last = random_uniform(&seed) < last_share;
        if (is_last) last[last_count++] = row;
        for (int c = 0, i = row * block; c < block; c++, i++) {
            e->is_solved[i] = !is_last && !(held[row] >> c & 1);
            e->dense[i * e->order + i] += springs[i] = random_uniform(&seed);
        }
    }
    e->request = (synge_factor_request){.matrix = &e->matrix,
                                        .held = held,
                                        .springs = springs,
                                        .last_count = last_count,
                                        .last = last,
                                        .keep_coupling = random_below(&seed, 2),
                                        .schur = SYNGE_NEW(pool, double, e->order * e->order)};
}

static void make_example(synge_pool *pool, uint64_t seed, example *e)
{
    const int rows = random_below(&seed, 45), block = 1 + random_below(&seed, SYNGE_MAX_BLOCK);
    const int edges = random_below(&seed, 4 * rows);
    fill_matrix(pool, &seed, rows, block, edges, e);
    const double held_share = random_uniform(&seed) - 0.3, last_share = random_uniform(&seed) - 0.3;
    make_request(pool, seed, held_share, last_share, e);
}

static void check_solves(synge_pool *pool, const example *e, const synge_factor *factor, int count)
{
    const int n = e->order;
    uint64_t seed = count;
    double *b = SYNGE_NEW(pool, double, n *count), *x = SYNGE_NEW(pool, double, n *count);
    double *y = SYNGE_NEW(pool, double, n *count), *other = SYNGE_NEW(pool, double, n *count);
    for (int i = 0; i < n * count; i++) x[i] = b[i] = i / count % 3 ? 0 : random_uniform(&seed);
    synge_factor_solve(factor, count, x, x);
    synge_block_multiply(&e->matrix, 0, NULL, count, x, other);
    for (int i = 0; i < n * count; i++) {
        double force = 0;
        for (int j = 0; j < n; j++) force += e->dense[i / count * n + j] * x[j * count + i % count];
        assert_near(other[i] + e->request.springs[i / count] * x[i], force, 1e-12);
        assert_near(e->is_solved[i / count] ? force - b[i] : x[i], 0, 1e-12);
    }
    synge_factor_forward(factor, count, b, y);
    assert_close(synge_dot(synge_factor_size(factor) * count, y, y), synge_dot(n * count, b, x),
                 1e-12);
    synge_factor_backward(factor, count, y, other);
    for (int i = 0; i < n * count; i++) assert_near(other[i], x[i], 1e-13);
}

/* Gaussian elimination of the solved dofs leaves the Schur complement on the others. */
static void check_schur(synge_pool *pool, const example *e)
{
    const int n = e->order, block = e->matrix.block, m = e->request.last_count * block;
    double *a = SYNGE_COPY(pool, double, e->dense, n *n);
    for (int k = 0; k < n; k++) {
        for (int i = 0; i < n && e->is_solved[k]; i++) {
            const double ratio = i == k ? 0 : a[i * n + k] / a[k * n + k];
            for (int j = 0; j < n; j++) a[i * n + j] -= ratio * a[k * n + j];
        }
    }
    for (int k = 0; k < m * m; k++) {
        const int row = e->request.last[k / m / block], i = k / m % block;
        const int column = e->request.last[k % m / block], j = k % block;
        const bool held = (e->request.held[row] >> i | e->request.held[column] >> j) & 1;
        assert_near(e->request.schur[k], held ? 0 : a[(row * block + i) * n + column * block + j],
                    1e-11);
    }
}

/* For b = K x, condensing gives S x on the last rows, and expanding x itself. */
static void check_block_elimination(synge_pool *pool, const example *e, const synge_factor *factor)
{
    const int n = e->order, block = e->matrix.block, m = e->request.last_count * block;
    uint64_t seed = n;
    double *x = SYNGE_NEW(pool, double, n), *b = SYNGE_NEW(pool, double, n);
    double *last = SYNGE_NEW(pool, double, m);
    for (int i = 0; i < n; i++)
        x[i] = e->request.held[i / block] >> i % block & 1 ? 0 : random_uniform(&seed);
    for (int i = 0; i < n; i++) b[i] = synge_dot(n, &e->dense[i * n], x);
    for (int i = 0; i < m; i++) last[i] = x[e->request.last[i / block] * block + i % block];
    synge_factor_condense(factor, 1, b);
    for (int i = 0; i < m; i++) {
        double *entry = &b[e->request.last[i / block] * block + i % block];
        assert_near(*entry, synge_dot(m, &e->request.schur[i * m], last), 1e-11);
        *entry = last[i];
    }
    synge_factor_expand(factor, 1, b);
    for (int i = 0; i < n; i++) assert_near(b[i], x[i], 1e-12);
}

TEST(solves_and_schur_complements_match_dense_algebra)
{
    synge_context ctx = world_context();
    SYNGE_SCOPED_POOL(shared, &ctx);
    synge_factorizer *factorizer = synge_factorizer_create(&shared);
    /* Each example comes three times: new, with its analysis known, and for CHOLMOD. */
    for (int trial = 0; trial < 180; trial++) {
        SYNGE_SCOPED_POOL(pool, &ctx);
        example e;
        make_example(&pool, 1 + trial / 3, &e);
        e.request.as_large = trial % 3 == 2;
        const synge_factor *factor = synge_factor_create(factorizer, &pool, &e.request);
        require(factor, "trial %d: %s", trial, ctx.message);
        check_solves(&pool, &e, factor, 1);
        check_solves(&pool, &e, factor, 2 + trial % 34);
        check_schur(&pool, &e);
        if (e.request.keep_coupling) check_block_elimination(&pool, &e, factor);
    }
}

TEST(a_factor_that_outgrows_the_cache_matches_dense_algebra)
{
    synge_context ctx = world_context();
    SYNGE_SCOPED_POOL(pool, &ctx);
    example e;
    uint64_t seed = 5;
    fill_matrix(&pool, &seed, 300, 5, 3000, &e);
    make_request(&pool, seed, 0.05, 0.1, &e);
    e.request.keep_coupling = true;
    const synge_factor *factor =
        synge_factor_create(synge_factorizer_create(&pool), &pool, &e.request);
    require(factor && factor->layout.full_entries > MOST_CACHED_ENTRIES, "%s", ctx.message);
    check_solves(&pool, &e, factor, 3);
    check_block_elimination(&pool, &e, factor);
}

/* Condensing a unit force on the pivot of a factor of one column gives that column back. */
TEST(split_values_keep_every_bit)
{
    enum { COUNT = 1001, DOFS = COUNT + 1 };
    synge_context ctx = world_context();
    SYNGE_SCOPED_POOL(pool, &ctx);
    uint64_t seed = 3;
    double values[DOFS] = {1, 0, 1, -1, 1 - DBL_EPSILON / 2, 2 - DBL_EPSILON, 1 + FLT_EPSILON / 2};
    for (int i = 7; i < DOFS; i++)
        values[i] = ldexp(random_uniform(&seed) - 0.5, random_below(&seed, 200) - 100);
    int32_t *dofs = synge_identity(&pool, DOFS);
    synge_panel panel = {dofs + 1, 0, 1, COUNT, COUNT};
    const synge_factor factor = {.layout = {.dof_count = DOFS,
                                            .size = 1,
                                            .stored = DOFS,
                                            .dofs = dofs,
                                            .panel_count = 1,
                                            .panels = &panel},
                                 .values = values};
    const synge_compact *compact = synge_compact_create(&pool, &pool, &factor, NULL);
    for (int roughly = 0; roughly < 2; roughly++) {
        double x[DOFS] = {1}, work[2 * DOFS];
        synge_compact_solve(compact, SYNGE_CONDENSE, roughly, x, work);
        for (int i = 1; i < DOFS; i++)
            assert_near(-x[i], roughly ? (float)values[i] : values[i], 0);
    }
}

/* The largest force that the compact factor's solution leaves unbalanced, for forces up to 1. */
static double compact_residual(synge_pool *pool, const example *e, double unit, bool roughly)
{
    const int n = e->order;
    const synge_factor *factor =
        synge_factor_create(synge_factorizer_create(pool), pool, &e->request);
    assert_true(synge_rounds_well(pool, &e->matrix, factor));
    const synge_compact *compact = synge_compact_create(pool, pool, factor, NULL);
    double *x = SYNGE_NEW(pool, double, n), largest = 0;
    for (int i = 0; i < n; i++) x[i] = e->is_solved[i] ? sin(i) : 0;
    synge_compact_solve(compact, SYNGE_SOLVE, roughly, x, SYNGE_NEW(pool, double, 2 * n));
    for (int i = 0; i < n; i++) {
        const double rest =
            e->is_solved[i] ? unit * synge_dot(n, &e->dense[i * n], x) - sin(i) : x[i];
        assert_true(isfinite(rest));
        largest = fmax(largest, fabs(rest));
    }
    return largest;
}

TEST(compact_factors_are_exact_or_rounded_in_any_units)
{
    synge_context ctx = world_context();
    int tried = 0, rounded = 0;
    for (uint64_t seed = 1; tried < 60; seed++) {
        SYNGE_SCOPED_POOL(pool, &ctx);
        example e;
        make_example(&pool, seed, &e);
        if (!synge_can_compact(&e.matrix) || e.request.last_count > 0) continue;
        const double unit = pow(1e100, tried++ % 3 - 1);
        for (int k = 0; k < 9 * e.matrix.start[e.matrix.rows]; k++) e.matrix.values[k] *= unit;
        for (int i = 0; i < e.order; i++) ((double *)e.request.springs)[i] *= unit;
        e.request.as_large = tried % 2;
        assert_between(compact_residual(&pool, &e, unit, false), 0, 1e-13);
        const double residual = compact_residual(&pool, &e, unit, true);
        assert_between(residual, 0, 1e-5);
        rounded += residual > 1e-10;
    }
    assert_between(rounded, 50, 60);
}

/* With loads on some rows only, and with last rows, the panels of the same factor are the judge. */
TEST(compact_factors_condense_expand_and_leave_out_what_is_not_used)
{
    synge_context ctx = world_context();
    for (uint64_t seed = 1, tried = 0; tried < 120; seed++) {
        SYNGE_SCOPED_POOL(pool, &ctx);
        example e;
        make_example(&pool, seed, &e);
        if (!synge_can_compact(&e.matrix)) continue;
        const bool roughly = tried++ % 2;
        const int n = e.order;
        e.request.keep_coupling = true;
        const synge_factor *factor =
            synge_factor_create(synge_factorizer_create(&pool), &pool, &e.request);
        uint8_t *used = SYNGE_NEW(&pool, uint8_t, e.matrix.rows);
        for (int row = 0; row < e.matrix.rows; row++) used[row] = (row + seed) % 3 == 0;
        for (int i = 0; i < e.request.last_count; i++) used[e.request.last[i]] = true;
        double *x = SYNGE_NEW(&pool, double, n), *work = SYNGE_NEW(&pool, double, 2 * n);
        for (int i = 0; i < n; i++)
            x[i] = used[i / 3] && !(e.request.held[i / 3] >> i % 3 & 1) ? sin(i) : 0;
        double *expected = SYNGE_COPY(&pool, double, x, n);
        const synge_compact *compact = synge_compact_create(&pool, &pool, factor, used);
        synge_factor_condense(factor, 1, expected);
        synge_factor_expand(factor, 1, expected);
        synge_compact_solve(compact, SYNGE_CONDENSE, roughly, x, work);
        synge_compact_solve(compact, SYNGE_EXPAND, roughly, x, work);
        for (int i = 0; i < n; i++)
            if (used[i / 3]) assert_near(x[i], expected[i], roughly ? 1e-5 : 1e-13);
    }
}

TEST(stiffnesses_beyond_the_range_of_floats_are_not_compacted)
{
    double values[18] = {[0] = 1, [4] = 1, [8] = 1, [9] = 1e-20, [13] = 1e-20, [17] = 1e-20};
    const synge_block_matrix matrix = {2, 3, (int32_t[]){0, 1, 2}, (int32_t[]){0, 1}, values};
    assert_true(synge_can_compact(&matrix));
    values[9] = values[13] = values[17] = 1e-90;
    assert_false(synge_can_compact(&matrix));
}

/* Two nodes tied 1e8 times more firmly to each other than to the ground. */
TEST(an_ill_conditioned_factor_is_not_rounded)
{
    synge_context ctx = world_context();
    SYNGE_SCOPED_POOL(pool, &ctx);
    synge_assembly sum = {.pool = &pool, .block = 3};
    for (int c = 0; c < 3; c++) {
        synge_assembly_block(&sum, 0, 0)[4 * c] = 1e8 + 1;
        synge_assembly_block(&sum, 1, 0)[4 * c] = -1e8;
        synge_assembly_block(&sum, 1, 1)[4 * c] = 1e8;
    }
    synge_block_matrix matrix;
    assert_int_equal(synge_assembly_finish(&sum, 2, &matrix), SYNGE_OK);
    const synge_factor *factor = synge_factor_create(synge_factorizer_create(&pool), &pool,
                                                     &(synge_factor_request){.matrix = &matrix});
    const bool roughly = synge_rounds_well(&pool, &matrix, factor);
    assert_false(roughly);
    double x[6] = {[3] = 1}, work[8];
    synge_compact_solve(synge_compact_create(&pool, &pool, factor, NULL), SYNGE_SOLVE, roughly, x,
                        work);
    assert_close(1e8 * (x[3] - x[0]), 1, 1e-6);
}

/* Rows of very different sizes, each near a mix of the last ones, as responses are. */
static void fill_responses(uint64_t *seed, int rows, int anchors, int size, double *matrix)
{
    for (int k = rows - 1; k >= 0; k--) {
        const double unit = ldexp(1, random_below(seed, 200) - 100);
        for (int i = 0; i < size; i++) {
            const double motion = anchors > 0 ? cos((rows - 1 - k) % anchors * i) : 0;
            matrix[k * size + i] = unit * (100 * motion + random_uniform(seed) - 0.5);
        }
    }
}

TEST(products_with_responses_are_as_accurate_as_asked)
{
    synge_context ctx = world_context();
    int rounded = 0;
    for (uint64_t trial = 1; trial <= 200; trial++) {
        SYNGE_SCOPED_POOL(pool, &ctx);
        uint64_t seed = trial;
        const int anchors = random_below(&seed, 7), rows = anchors + random_below(&seed, 40);
        const int size = 200 + random_below(&seed, 100);
        double *matrix = SYNGE_NEW(&pool, double, rows *size), nu[50], work[50];
        fill_responses(&seed, rows, anchors, size, matrix);
        for (int k = 0; k < rows; k++)
            nu[k] = sin(k + 1) / (fabs(matrix[k * size]) + fabs(matrix[k * size + 1]));
        synge_responses responses;
        assert_int_equal(synge_responses_create(&pool, rows - anchors, anchors, size,
                                                SYNGE_COPY(&pool, double, matrix, rows *size),
                                                &responses),
                         SYNGE_OK);
        const double variance = trial % 2 ? 0 : pow(10, -random_below(&seed, 24));
        double *w = SYNGE_ZERO(&pool, double, size);
        synge_responses_subtract(&responses, variance, nu, work, w);
        double scale = 0;
        for (int i = 0; i < size; i++) {
            for (int k = 0; k < rows; k++) {
                w[i] += nu[k] * matrix[k * size + i];
                scale += pow(nu[k] * matrix[k * size + i], 2);
            }
        }
        const double rounding = pow(8 * DBL_EPSILON, 2) * scale, error = synge_dot(size, w, w);
        assert_between(error, 0, 1.3 * variance * size + rounding);
        rounded += error > 1e6 * rounding;
    }
    assert_between(rounded, 30, 100);
}

/* A grid of 60 x 60 rows, past the size of the small orderings, with a five-point stencil. */
TEST(both_factorisations_of_a_large_matrix_recover_a_known_solution)
{
    enum { SIDE = 60, ROWS = SIDE * SIDE };
    synge_context ctx = world_context();
    SYNGE_SCOPED_POOL(pool, &ctx);
    synge_assembly sum = {.pool = &pool, .block = 1};
    double *x = SYNGE_NEW(&pool, double, ROWS), *y = SYNGE_NEW(&pool, double, ROWS);
    for (int32_t row = 0; row < ROWS; row++) {
        *synge_assembly_block(&sum, row, row) = 4;
        if (row % SIDE > 0) *synge_assembly_block(&sum, row, row - 1) = -1;
        if (row >= SIDE) *synge_assembly_block(&sum, row, row - SIDE) = -1;
        x[row] = sin(row);
    }
    synge_block_matrix matrix;
    assert_int_equal(synge_assembly_finish(&sum, ROWS, &matrix), SYNGE_OK);
    for (int as_large = 0; as_large < 2; as_large++) {
        const synge_factor_request request = {.matrix = &matrix, .as_large = as_large};
        const synge_factor *factor =
            synge_factor_create(synge_factorizer_create(&pool), &pool, &request);
        require(factor, "%s", ctx.message);
        assert_between(factor->layout.entries, ROWS, 0.6 * ROWS * SIDE);
        synge_block_multiply(&matrix, 0, NULL, 1, x, y);
        synge_factor_solve(factor, 1, y, y);
        for (int32_t row = 0; row < ROWS; row++) assert_near(y[row], x[row], 1e-12);
    }
}

TEST(an_indefinite_matrix_gives_no_factor_and_no_failure)
{
    synge_context ctx = world_context();
    SYNGE_SCOPED_POOL(pool, &ctx);
    synge_factorizer *factorizer = synge_factorizer_create(&pool);
    const synge_block_matrix matrix = {1, 2, (int32_t[]){0, 1}, (int32_t[]){0},
                                       (double[]){1, 2, 2, 1}};
    for (int as_large = 0; as_large < 2; as_large++) {
        const synge_factor_request request = {.matrix = &matrix, .as_large = as_large};
        assert_null(synge_factor_create(factorizer, &pool, &request));
        assert_true(synge_ok(&ctx));
    }
}

TEST_MAIN(cmocka_unit_test(solves_and_schur_complements_match_dense_algebra),
          cmocka_unit_test(a_factor_that_outgrows_the_cache_matches_dense_algebra),
          cmocka_unit_test(split_values_keep_every_bit),
          cmocka_unit_test(compact_factors_are_exact_or_rounded_in_any_units),
          cmocka_unit_test(compact_factors_condense_expand_and_leave_out_what_is_not_used),
          cmocka_unit_test(stiffnesses_beyond_the_range_of_floats_are_not_compacted),
          cmocka_unit_test(an_ill_conditioned_factor_is_not_rounded),
          cmocka_unit_test(products_with_responses_are_as_accurate_as_asked),
          cmocka_unit_test(both_factorisations_of_a_large_matrix_recover_a_known_solution),
          cmocka_unit_test(an_indefinite_matrix_gives_no_factor_and_no_failure))
