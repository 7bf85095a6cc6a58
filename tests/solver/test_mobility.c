/* Bodies that are free to move are refused, with their motion. Ranks: 1 2 3 5 */
#include "lattice.h"

#include <lapack.h>
#include <string.h>

enum { ALL = 7, FAR = 99 };

/* clang-format off */
#define CLAMPED {.high = {0, FAR, FAR}, .components = ALL}
static const struct {
    lattice_spec spec;
    const char *words;
} cases[] = {
    {{.dim = 2, .cells = {4, 4}, .step = 2}, "can translate along x"},
    {{.dim = 2, .cells = {4, 4}, .step = 2, .supports = {{.high = {0, FAR}, .components = 1}}},
     "can translate along y"},
    {{.dim = 2, .cells = {4, 4}, .step = 2, .supports = {{{3, 1}, {3, 1}, ALL}}}, "can rotate about (3, 1)"},
    {{.dim = 3, .cells = {4, 2, 2}, .step = 2, .supports = {{{0, 2, 1}, {FAR, 2, 1}, ALL}}},
     "can rotate about the axis along x through ("},
    {{.dim = 3, .cells = {2, 2, 2}, .step = 1, .supports = {{.components = ALL}, {{2, 2, 0}, {2, 2, 0}, ALL}}},
     "the axis along (0.707, 0.707, 0)"},
    {{.dim = 2, .cells = {5, 2}, .map = "01.22" "01.22", .supports = {CLAMPED}},
     "the body at (4, 1) can translate along x"},
    {{.dim = 2, .cells = {4, 4}, .map = "01.." "01.." "..22" "..22", .supports = {CLAMPED}},
     "the part at (3, 3) can rotate about (2, 2)"},
    {{.dim = 3, .cells = {2, 2, 1}, .map = "0." ".1", .supports = {CLAMPED}},
     "can rotate about the axis along z through (1, 1, "},
    /* Three hinges in a line: no part can move alone. */
    {{.dim = 2, .cells = {2, 2}, .map = "0." ".1", .supports = {{.components = ALL}, {{2, 2}, {2, 2}, ALL}}},
     "can rotate about"},
    {{.dim = 2, .cells = {4, 4}, .scalar = true, .step = 2, .geometry = LATTICE_NOTHING},
     "can shift component 0 by a constant"},
    {{.dim = 2, .cells = {4, 4}, .step = 2, .grounding = 1}, "can rotate about (0, 0)"},
    {{.dim = 2, .cells = {4, 4}, .step = 2, .supports = {{.high = {0, FAR}, .components = 1}},
      .geometry = LATTICE_MODES}, "can follow mode 1"},
};
/* clang-format on */

TEST(the_message_gives_the_motion_for_every_method)
{
    for (int i = 0; i < 4 * SYNGE_COUNT(cases); i++) {
        lattice l;
        lattice_create(&cases[i / 4].spec, &l);
        synge_options options = synge_options_default();
        options.method = i % 4;
        synge_dd *dd = NULL;
        const synge_status status = synge_dd_create(&l.pool, &l.system, &options, &dd);
        require(status == SYNGE_ERROR_SINGULAR && strstr(l.ctx.message, cases[i / 4].words),
                "case %d: status %d, '%s'", i / 4, status, l.ctx.message);
        synge_pool_release(&l.pool);
    }
}

/* The least eigenvalue of the assembled matrix, with the nodes at x = 0 held. */
static double least_eigenvalue(lattice *l)
{
    const int n = l->order, block = l->system.block, room = 8 * n;
    double *a = SYNGE_COPY(&l->pool, double, l->matrix, n *n);
    double *values = SYNGE_NEW(&l->pool, double, n + room);
    for (int i = 0; i < n; i++)
        if (a[i * n + i] == 0 || i / block % (l->spec.cells[0] + 1) == 0) a[i * n + i] += 1;
    int info = 0;
    LAPACK_dsyev("N", "L", &n, a, &n, values, values + n, &room, &info);
    return values[0];
}

TEST(random_linkages_are_refused_exactly_if_their_matrix_is_singular)
{
    uint64_t seed = 5;
    int refused = 0;
    const int trials = 120;
    for (int trial = 0; trial < trials; trial++) {
        char map[20] = "0", next = '1';
        for (int cell = 1; cell < 18; cell++)
            map[cell] = random_uniform(&seed) < 0.6 ? next++ : '.';
        const lattice_spec flat = {.dim = 2, .cells = {3, 6}, .map = map, .supports = {CLAMPED}};
        const lattice_spec solid = {
            .dim = 3, .cells = {3, 3, 2}, .map = map, .supports = {CLAMPED}};
        lattice l;
        lattice_create(trial % 2 ? &flat : &solid, &l);
        synge_options options = synge_options_default();
        options.method = trial / 2 % 4;
        synge_dd *dd = NULL;
        if (least_eigenvalue(&l) < 1e-9) {
            refused++;
            assert_int_equal(synge_dd_create(&l.pool, &l.system, &options, &dd),
                             SYNGE_ERROR_SINGULAR);
            require(strstr(l.ctx.message, "free to move"), "%s: %s", map, l.ctx.message);
        } else {
            lattice_load(&l, trial, 1, 0);
            const synge_dd_outcome outcome = lattice_solve(&l, lattice_set_up(&l, &options));
            require(outcome.stop == SYNGE_STOP_TOLERANCE, "trial %d: stop %d", trial, outcome.stop);
            assert_between(lattice_distance(&l, l.fields.u_dirichlet, l.exact), 0,
                           1.1e-8 * lattice_distance(&l, l.exact, NULL));
        }
        synge_pool_release(&l.pool);
    }
    assert_between(refused, 0.2 * trials, 0.8 * trials);
}

TEST_MAIN(cmocka_unit_test(the_message_gives_the_motion_for_every_method),
          cmocka_unit_test(random_linkages_are_refused_exactly_if_their_matrix_is_singular))
