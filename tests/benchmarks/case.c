#include "benchmarks/case.h"

#include "support/box.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

synge_solver *read_case(int argc, char **argv)
{
    synge_solver *solver = NULL;
    require(argc >= 4, "usage: %s MESH RATIO ORDER", argv[0]);
    require(synge_create(MPI_COMM_WORLD, &solver) == SYNGE_OK, "no solver");
    assert_ok(solver, synge_read_mesh(solver, argv[1]));
    const int dim = synge_get_mesh_info(solver)->dim;
    set_options(solver, "order %s estimator none", argv[3]);
    assert_ok(solver, synge_set_model(solver, dim == 2 ? SYNGE_PLANE_STRESS : SYNGE_SOLID, 1));
    assert_ok(solver, synge_set_material(solver, "matrix", 2e5, 0.3));
    assert_ok(solver, synge_set_material(solver, "inclusions", 2e5 * strtod(argv[2], NULL), 0.3));
    assert_ok(solver, synge_add_support(solver, "bottom", (1 << dim) - 1, NULL));
    assert_ok(solver, synge_add_load(solver, "top", SYNGE_TRACTION, (double[]){1, dim == 2, 1}));
    return solver;
}

double peak_memory(void)
{
    FILE *status = fopen("/proc/self/status", "r");
    require(status, "cannot read /proc/self/status");
    char line[256];
    double megabytes = 0;
    while (fgets(line, sizeof line, status))
        if (strncmp(line, "VmHWM:", 6) == 0) megabytes = strtod(line + 6, NULL) / 1024;
    fclose(status);
    MPI_Allreduce(MPI_IN_PLACE, &megabytes, 1, MPI_DOUBLE, MPI_SUM, MPI_COMM_WORLD);
    return megabytes;
}
