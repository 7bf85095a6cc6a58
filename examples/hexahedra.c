/* The host's own matrices: a bar of trilinear hexahedra, pulled along its length, solved by each
 * of the four methods. Every subdomain is a cube of cells, and the ranks take them in turn. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <synge/synge.h>

enum { CELLS = 3, SIDE = CELLS + 1, NODES = SIDE * SIDE * SIDE, ROWS = 3 * NODES };
enum { ALONG = 6, ACROSS = 2, SUBDOMAINS = ALONG * ACROSS * ACROSS };
static const double YOUNG = 1000, POISSON = 0.3, STRESS = 10;

typedef struct subdomain {
    int64_t ids[NODES];
    double points[NODES][3];
    unsigned char fixed[ROWS];
    int32_t row_start[ROWS + 1], columns[81 * ROWS];
    double values[81 * ROWS];
} subdomain;

/* The integral over a unit cube of d(shape a)/dx_i times d(shape b)/dx_j. Bit c of a corner is
 * its coordinate c. */
static double gradient_product(int a, int i, int b, int j)
{
    double product = 1;
    for (int c = 0; c < 3; c++) {
        const int slope_a = a >> c & 1 ? 1 : -1, slope_b = b >> c & 1 ? 1 : -1;
        if (c == i && c == j)
            product *= slope_a * slope_b;
        else if (c == i || c == j)
            product *= (c == i ? slope_a : slope_b) / 2.0;
        else
            product *= slope_a == slope_b ? 1.0 / 3 : 1.0 / 6;
    }
    return product;
}

static double cell_stiffness(int a, int i, int b, int j)
{
    const double mu = YOUNG / (2 * (1 + POISSON)), lambda = 2 * mu * POISSON / (1 - 2 * POISSON);
    double sum = lambda * gradient_product(a, i, b, j) + mu * gradient_product(a, j, b, i);
    for (int c = 0; i == j && c < 3; c++) sum += mu * gradient_product(a, c, b, c);
    return sum;
}

static int corner_node(int cell, int corner)
{
    const int x = cell % CELLS + (corner & 1), y = cell / CELLS % CELLS + (corner >> 1 & 1);
    return x + SIDE * (y + SIDE * (cell / (CELLS * CELLS) + (corner >> 2)));
}

/* Fills one subdomain and its load. The planes x, y, z = 0 are planes of symmetry. */
static synge_matrix assemble(int index, subdomain *part, double *load)
{
    const int block[3] = {index / (ACROSS * ACROSS), index / ACROSS % ACROSS, index % ACROSS};
    for (int n = 0; n < NODES; n++) {
        const int local[3] = {n % SIDE, n / SIDE % SIDE, n / (SIDE * SIDE)};
        for (int c = 0; c < 3; c++) {
            const int place = block[c] * CELLS + local[c];
            part->ids[n] = 1000 * part->ids[n] + place;
            part->points[n][c] = place;
            part->fixed[3 * n + c] = place == 0;
        }
    }
    static double dense[ROWS][ROWS];
    memset(dense, 0, sizeof dense);
    for (int cell = 0; cell < CELLS * CELLS * CELLS; cell++) {
        for (int i = 0; i < 24; i++) {
            const int node = corner_node(cell, i / 3), row = 3 * node + i % 3;
            for (int j = 0; j < 24; j++)
                dense[row][3 * corner_node(cell, j / 3) + j % 3] +=
                    cell_stiffness(i / 3, i % 3, j / 3, j % 3);
            if (i % 3 == 0 && part->points[node][0] == ALONG * CELLS) load[row] += STRESS / 4;
        }
    }
    for (int row = 0, count = 0; row < ROWS; part->row_start[++row] = count) {
        for (int column = 0; column < ROWS; column++) {
            if (dense[row][column] == 0) continue;
            part->columns[count] = column;
            part->values[count++] = dense[row][column];
        }
    }
    return (synge_matrix){.node_count = NODES,
                          .node_ids = part->ids,
                          .row_start = part->row_start,
                          .columns = part->columns,
                          .values = part->values,
                          .fixed = part->fixed,
                          .coordinates = part->points[0]};
}

/* The exact displacement is linear, so these elements reproduce it. */
static double largest_error(int count, const subdomain *parts, const double *solution)
{
    double error = 0;
    for (int i = 0; i < count * ROWS; i++) {
        const double strain = (i % 3 == 0 ? 1 : -POISSON) * STRESS / YOUNG;
        error =
            fmax(error, fabs(solution[i] - strain * parts[i / ROWS].points[i % ROWS / 3][i % 3]));
    }
    MPI_Allreduce(MPI_IN_PLACE, &error, 1, MPI_DOUBLE, MPI_MAX, MPI_COMM_WORLD);
    return error;
}

int main(int argc, char **argv)
{
    static const char *const methods[] = {"bddc", "fetidp", "feti", "bdd"};
    static subdomain parts[SUBDOMAINS];
    static double loads[SUBDOMAINS * ROWS], solution[SUBDOMAINS * ROWS];
    synge_matrix matrices[SUBDOMAINS];
    int rank, ranks, count = 0;
    MPI_Init(&argc, &argv);
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    MPI_Comm_size(MPI_COMM_WORLD, &ranks);
    for (int index = 0; index < SUBDOMAINS; index++) {
        if (index * ranks / SUBDOMAINS != rank) continue;
        matrices[count] = assemble(index, &parts[count], &loads[count * ROWS]);
        count++;
    }

    synge_solver *solver;
    int failed = synge_create(MPI_COMM_WORLD, &solver) ||
                 synge_set_matrices(solver, 3, 3, 0, count, matrices);
    for (int m = 0; m < 4 && !failed; m++) {
        failed = synge_set_option(solver, "method", methods[m]) ||
                 synge_solve_matrices(solver, loads, solution);
        if (failed) break;
        const double error = largest_error(count, parts, solution);
        if (rank == 0)
            printf("%-6s %3d iterations, largest error %.1e\n", methods[m],
                   synge_get_report(solver)->iterations, error);
    }
    if (failed && rank == 0) fprintf(stderr, "%s\n", synge_message(solver));
    synge_destroy(&solver);
    MPI_Finalize();
    return failed ? EXIT_FAILURE : EXIT_SUCCESS;
}
