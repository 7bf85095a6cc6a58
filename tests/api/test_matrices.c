/* The host's matrices: a scalar problem on squares, with a known solution. Ranks: 1 2 3 5 */
#include "api/handle.h"
#include "support/box.h"

#include <string.h>

enum { CELLS = 4, SIDE = CELLS + 1, NODES = SIDE * SIDE, BLOCKS = 4, ENTRIES = 16 };

/* Two blocks that do not touch, as one matrix. Each cell's entries are listed apart. */
typedef struct pair {
    int64_t ids[2 * NODES];
    int32_t row_start[2 * NODES + 1], columns[2 * NODES * ENTRIES];
    double values[2 * NODES * ENTRIES], points[2 * NODES][2], ones[2 * NODES];
    unsigned char fixed[2 * NODES];
} pair;

/* The five-point Laplacian has this for its exact solution, with a source of 2, given at y = 0,
 * and with no flux through the other sides. */
static double exact(const double *point)
{
    return 5 + point[1] * (2 * BLOCKS * CELLS - point[1]);
}

static void add_row(pair *part, int node, double spring, double *load)
{
    const int x = node % SIDE, y = node % NODES / SIDE;
    int32_t count = part->row_start[node];
    for (int corner = 0; corner < 4; corner++) {
        const int dx = corner & 1 ? 1 : -1, dy = corner & 2 ? 1 : -1;
        if (x + dx < 0 || x + dx > CELLS || y + dy < 0 || y + dy > CELLS) continue;
        const int32_t columns[] = {node + dx, node, node + SIDE * dy};
        const double values[] = {-0.5, 1 + spring / 4, -0.5};
        for (int k = 0; k < 3; count++, k++) {
            part->columns[count] = columns[k];
            part->values[count] = values[k];
        }
        *load += (2 + spring * exact(part->points[node])) / 4;
    }
    part->row_start[node + 1] = count;
}

typedef struct host {
    int32_t count;
    pair parts[BLOCKS * BLOCKS / 2];
    synge_matrix matrices[BLOCKS * BLOCKS / 2];
    double loads[BLOCKS * BLOCKS * NODES], solution[BLOCKS * BLOCKS * NODES];
} host;

/* With a `spring` under each node, no subdomain floats. */
static void assemble(host *own, double spring)
{
    const synge_context world = world_context();
    memset(own, 0, sizeof *own);
    for (int index = world.rank; index < BLOCKS * BLOCKS / 2; index += world.size) {
        pair *part = &own->parts[own->count];
        for (int node = 0; node < 2 * NODES; node++) {
            const int block = index + node / NODES * BLOCKS * BLOCKS / 2,
                      row = own->count * 2 * NODES + node;
            const int x = block % BLOCKS * CELLS + node % SIDE,
                      y = block / BLOCKS * CELLS + node % NODES / SIDE;
            part->ids[node] = ((int64_t)x << 40) + y;
            part->points[node][0] = x;
            part->points[node][1] = y;
            part->ones[node] = 1;
            part->fixed[node] = y == 0;
            own->solution[row] = y == 0 ? 5 : NAN;
            add_row(part, node, spring, &own->loads[row]);
        }
        own->matrices[own->count++] =
            (synge_matrix){2 * NODES,    part->ids,   part->row_start, part->columns,
                           part->values, part->fixed, part->points[0], part->ones};
    }
}

TEST(each_method_solves_with_coordinates_modes_or_neither)
{
    static const char *const methods[] = {"bddc", "fetidp", "feti", "bdd"};
    static host own;
    synge_solver *solver = NULL;
    assert_int_equal(synge_create(MPI_COMM_WORLD, &solver), SYNGE_OK);
    for (int trial = 0; trial < 16; trial++) {
        const int kind = trial / 4;
        assemble(&own, kind == 3 ? 0.1 : 0);
        set_options(solver, "method %s tolerance 1e-10", methods[trial % 4]);
        assert_ok(solver, synge_set_matrices(solver, 1, kind == 0 ? 2 : 0, kind == 1, own.count,
                                             own.matrices));
        assert_ok(solver, synge_solve_matrices(solver, own.loads, own.solution));
        const synge_report *report = synge_get_report(solver);
        assert_true(report->converged && !report->guaranteed);
        assert_int_equal(report->subdomains, BLOCKS * BLOCKS);
        assert_int_equal(report->dofs, (BLOCKS * CELLS + 1) * (BLOCKS * CELLS + 1));
        assert_in_range(report->iterations, 1, 40);
        for (int row = 0; row < own.count * 2 * NODES; row++)
            assert_close(own.solution[row],
                         exact(own.parts[row / (2 * NODES)].points[row % (2 * NODES)]), 1e-7);
    }
    synge_destroy(&solver);
}

TEST(a_bad_matrix_on_one_rank_is_named_on_all)
{
    static const char *const words[] = {"not symmetric", "column 1000", "repeated node id",
                                        "row_start"};
    static host own;
    synge_solver *solver = NULL;
    assert_int_equal(synge_create(MPI_COMM_WORLD, &solver), SYNGE_OK);
    for (int fault = 0; fault < 4; fault++) {
        assemble(&own, 0);
        pair *part = &own.parts[0];
        const bool here = solver->ctx.rank == solver->ctx.size - 1;
        if (here && fault == 0) part->values[0] = -0.4;
        if (here && fault == 1) part->columns[7] = 1000;
        if (here && fault == 2) part->ids[3] = part->ids[9];
        if (here && fault == 3) part->row_start[4] = 0;
        assert_int_equal(synge_set_matrices(solver, 1, 0, 0, own.count, own.matrices),
                         SYNGE_ERROR_INPUT);
        require(strstr(synge_message(solver), words[fault]), "%s", synge_message(solver));
    }
    assert_int_equal(synge_solve_matrices(solver, own.loads, own.solution), SYNGE_ERROR_STATE);
    synge_destroy(&solver);
}

TEST(each_allocation_of_the_hand_over_may_fail)
{
    static host own;
    synge_solver *solver = NULL;
    assert_int_equal(synge_create(MPI_COMM_WORLD, &solver), SYNGE_OK);
    assemble(&own, 0);
    int64_t turn = 0;
    for (synge_status status = SYNGE_ERROR_MEMORY; status != SYNGE_OK;) {
        assert_int_equal(status, SYNGE_ERROR_MEMORY);
        solver->ctx.allocations = 0;
        turn++;
        solver->ctx.failing_allocation = solver->ctx.rank == 0 ? turn : 0;
        status = synge_set_matrices(solver, 1, 2, 1, own.count, own.matrices);
    }
    assert_true(turn > 20);
    synge_destroy(&solver);
}

TEST_MAIN(cmocka_unit_test(each_method_solves_with_coordinates_modes_or_neither),
          cmocka_unit_test(a_bad_matrix_on_one_rank_is_named_on_all),
          cmocka_unit_test(each_allocation_of_the_hand_over_may_fail))
