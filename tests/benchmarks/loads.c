/* The time of further loads on one set-up: loads MESH RATIO ORDER. They are waves of different
 * lengths and directions, so that none is a combination of the others. */
#include "benchmarks/case.h"
#include "support/box.h"

#include <stdio.h>

enum { LOADS = 6 };

static void wave(const double *point, double *value, void *number)
{
    const int k = *(const int *)number;
    for (int c = 0; c < 2; c++) value[c] = cos(3.0 * k * point[0] + k * c);
}

int main(int argc, char **argv)
{
    MPI_Init(&argc, &argv);
    synge_solver *solver = read_case(argc, argv);
    solve(solver);
    double seconds = 0, iterations = 0;
    for (int k = 1; k <= LOADS; k++) {
        assert_ok(solver, synge_clear_loads(solver));
        assert_ok(solver, synge_add_load_field(solver, "top", SYNGE_TRACTION,
                                               &(synge_field){wave, &k, -1}));
        const synge_report *report = solve(solver);
        require(report->converged, "load %d did not converge", k);
        seconds += (report->seconds_assemble + report->seconds_solve) / LOADS;
        iterations += (double)report->iterations / LOADS;
    }
    if (world_context().rank == 0)
        printf("{\"solve\": %f, \"iterations\": %f}\n", seconds, iterations);
    synge_destroy(&solver);
    return MPI_Finalize();
}
