/* Messages, bytes, reductions and memory at a fixed size a rank: traffic DIM CELLS.
 * Each rank holds a square or cube of CELLS a side. MPI's profiling interface does the counting. */
#include "benchmarks/case.h"
#include "support/box.h"

#include <stdio.h>
#include <stdlib.h>

enum { MESSAGES, BYTES, COLLECTIVES, COLLECTIVE_BYTES, KINDS };

static double counts[KINDS];
static int grid[3];

static void tally(int kind, int count, MPI_Datatype type)
{
    int size = 0;
    MPI_Type_size(type, &size);
    counts[kind]++;
    counts[kind + 1] += (double)count * size;
}

/* These four are all that an iteration of BDDC sends with. */
int MPI_Send(const void *data, int count, MPI_Datatype type, int to, int tag, MPI_Comm comm)
{
    tally(MESSAGES, count, type);
    return PMPI_Send(data, count, type, to, tag, comm);
}

int MPI_Isend(const void *data, int count, MPI_Datatype type, int to, int tag, MPI_Comm comm,
              MPI_Request *request)
{
    tally(MESSAGES, count, type);
    return PMPI_Isend(data, count, type, to, tag, comm, request);
}

int MPI_Allreduce(const void *in, void *out, int count, MPI_Datatype type, MPI_Op op, MPI_Comm comm)
{
    tally(COLLECTIVES, count, type);
    return PMPI_Allreduce(in, out, count, type, op, comm);
}

int MPI_Bcast(void *data, int count, MPI_Datatype type, int root, MPI_Comm comm)
{
    tally(COLLECTIVES, count, type);
    return PMPI_Bcast(data, count, type, root, comm);
}

static int rank_of(const double *point, int ranks)
{
    int rank = 0;
    for (int c = 0; c < 3 && grid[c] > 0; c++) rank = rank * grid[c] + (int)(point[c] * grid[c]);
    return rank % ranks;
}

/* The counts at the first and the latest iterate. */
typedef struct window {
    double first[KINDS], latest[KINDS];
    int iterations;
} window;

static int watch(const synge_progress *progress, void *data)
{
    window *seen = data;
    for (int kind = 0; kind < KINDS; kind++) {
        if (progress->iteration == 0) seen->first[kind] = counts[kind];
        seen->latest[kind] = counts[kind];
    }
    seen->iterations = progress->iteration;
    return 0;
}

int main(int argc, char **argv)
{
    MPI_Init(&argc, &argv);
    require(argc == 3, "usage: traffic DIM CELLS");
    const synge_context world = world_context();
    const int dim = argv[1][0] == '2' ? 2 : 3, cells = (int)strtol(argv[2], NULL, 10);
    MPI_Dims_create(world.size, dim, grid);
    box_spec spec = {.dim = dim, .rank_of = rank_of};
    for (int c = 0; c < dim; c++) {
        spec.cells[c] = cells * grid[c];
        spec.size[c] = grid[c];
    }
    const double idle = peak_memory();
    box mesh = box_create(&spec);
    window seen = {0};
    box_load_inclusions(&mesh, 1);
    assert_ok(mesh.solver, synge_set_monitor(mesh.solver, watch, &seen));
    const synge_report *report = solve(mesh.solver);

    /* The busiest rank's. The monitor itself costs one reduction an iteration. */
    double most[KINDS];
    for (int kind = 0; kind < KINDS; kind++)
        most[kind] = (seen.latest[kind] - seen.first[kind]) / seen.iterations;
    MPI_Allreduce(MPI_IN_PLACE, most, KINDS, MPI_DOUBLE, MPI_MAX, MPI_COMM_WORLD);
    const double memory = (peak_memory() - idle) / world.size;
    if (world.rank == 0)
        printf("{\"dofs\": %.0f, \"iterations\": %d, \"coarse\": %.0f, \"levels\": \"%s\", "
               "\"messages\": %f, \"bytes\": %f, "
               "\"collectives\": %f, \"collective_bytes\": %f, \"memory_mb\": %f}\n",
               (double)report->dofs, report->iterations, (double)report->coarse_size,
               synge_get_option(mesh.solver, "levels"), most[MESSAGES], most[BYTES],
               most[COLLECTIVES] - 1, most[COLLECTIVE_BYTES], memory);
    box_destroy(&mesh);
    return MPI_Finalize();
}
