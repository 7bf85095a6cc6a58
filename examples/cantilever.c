/* A cantilever whose mesh is already distributed: each rank holds one length of it. */
#include <stdio.h>
#include <synge/synge.h>

enum { N = 16, ROW = N + 1 }; /* A rank has N x N cells, of two triangles each. */

int main(int argc, char **argv)
{
    int rank, ranks;
    MPI_Init(&argc, &argv);
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    MPI_Comm_size(MPI_COMM_WORLD, &ranks);

    int64_t ids[ROW * ROW];
    double points[ROW * ROW][2];
    int32_t triangles[2 * N * N][3], root[ROW], tip[ROW], count = 0;
    for (int n = 0; n < ROW * ROW; n++) {
        const int i = n / ROW, j = n % ROW;
        ids[n] = n + rank * N * ROW; /* Neighbours give a shared node the same id. */
        points[n][0] = 4.0 * (rank * N + i) / (ranks * N);
        points[n][1] = 1.0 * j / N;
        root[j] = j, tip[j] = N * ROW + j;
        for (int half = 0; half < 2 && i < N && j < N; half++, count++) {
            int32_t *nodes = triangles[count];
            nodes[0] = n, nodes[1] = half ? n + 1 : n + ROW, nodes[2] = n + ROW + 1;
        }
    }

    synge_solver *s;
    const int failed = synge_create(MPI_COMM_WORLD, &s) ||
                       synge_set_mesh(s, 2, 1, ROW * ROW, ids, *points, count, *triangles) ||
                       synge_add_group(s, "root", SYNGE_NODES, rank == 0 ? ROW : 0, root) ||
                       synge_add_group(s, "tip", SYNGE_NODES, rank == ranks - 1 ? ROW : 0, tip) ||
                       synge_set_model(s, SYNGE_PLANE_STRESS, 1) ||
                       synge_set_material(s, "all", 2.1e5, 0.3) ||
                       synge_add_support(s, "root", SYNGE_X | SYNGE_Y, NULL) ||
                       synge_add_load(s, "tip", SYNGE_FORCE, (double[]){0, -100}) || synge_solve(s);
    const synge_report *r = synge_get_report(s);
    if (rank == 0 && failed) fprintf(stderr, "%s\n", synge_message(s));
    if (rank == 0 && !failed) printf("energy %g, error %g to %g\n", r->energy, r->lower, r->upper);
    synge_destroy(&s);
    MPI_Finalize();
    return failed;
}
