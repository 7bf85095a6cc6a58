#include "square.h"

#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>

enum { NODES = (CELLS + 1) * (CELLS + 1), BLOCK = CELLS / 6 };

/* This rank's part of the mesh. */
typedef struct part {
    int32_t node_count, inclusion_count, edge_counts[2];
    int32_t numbers[NODES]; /* By id: 1 + the local index, or 0. */
    int64_t ids[NODES];
    double coordinates[NODES][2];
    int32_t triangles[TRIANGLES][3], labels[TRIANGLES], inclusions[TRIANGLES];
    int32_t edges[2][CELLS][2]; /* Of the base, and of the top. */
} part;

void square_check(const square *body, synge_status status)
{
    if (status == SYNGE_OK) return;
    int rank = 0;
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    if (rank == 0)
        fprintf(stderr, "paper: %s\n",
                body->solver ? synge_message(body->solver) : synge_status_text(status));
    MPI_Finalize();
    exit(EXIT_FAILURE);
}

/* 1 to 4, or 0 in the matrix. */
static int inclusion_of(int x, int y)
{
    const bool inside = x / BLOCK % 3 == 1 && y / BLOCK % 3 == 1;
    return inside ? 1 + 2 * (2 * x / CELLS) + 2 * y / CELLS : 0;
}

static int subdomain_of(int subdomains, int x, int y)
{
    if (subdomains == 1) return 0;
    if (subdomains == 5) return inclusion_of(x, y);
    const int columns = subdomains == 9 ? 3 : 6, rows = subdomains / columns;
    return x * columns / CELLS * rows + y * rows / CELLS;
}

static int32_t node_at(part *own, int x, int y)
{
    const int id = x * (CELLS + 1) + y;
    if (own->numbers[id] == 0) {
        own->ids[own->node_count] = id;
        own->coordinates[own->node_count][0] = (double)x / CELLS;
        own->coordinates[own->node_count][1] = (double)y / CELLS;
        own->numbers[id] = ++own->node_count;
    }
    return own->numbers[id] - 1;
}

static void add_cell(square *body, part *own, int x, int y, int subdomain)
{
    for (int above = 0; above < 2; above++) {
        const int32_t t = body->triangle_count++;
        body->places[t] = 2 * (CELLS * x + y) + above;
        own->triangles[t][0] = node_at(own, x, y);
        own->triangles[t][1] = node_at(own, x + !above, y + above);
        own->triangles[t][2] = node_at(own, x + 1, y + 1);
        own->labels[t] = subdomain;
        if (inclusion_of(x, y)) own->inclusions[own->inclusion_count++] = t;
        if (y != above * (CELLS - 1)) continue;
        int32_t *edge = own->edges[above][own->edge_counts[above]++];
        for (int end = 0; end < 2; end++) edge[end] = node_at(own, x + end, y + above);
    }
}

void square_create(square *body, int subdomains)
{
    int rank = 0, ranks = 1;
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    MPI_Comm_size(MPI_COMM_WORLD, &ranks);
    *body = (square){0};
    part own = {0};
    for (int x = 0; x < CELLS; x++)
        for (int y = 0; y < CELLS; y++) {
            const int subdomain = subdomain_of(subdomains, x, y);
            if (subdomain * ranks / subdomains == rank) add_cell(body, &own, x, y, subdomain);
        }

    square_check(body, synge_create(MPI_COMM_WORLD, &body->solver));
    synge_solver *solver = body->solver;
    square_check(body, synge_set_mesh(solver, 2, 1, own.node_count, own.ids, own.coordinates[0],
                                      body->triangle_count, own.triangles[0]));
    square_check(body, synge_set_subdomains(solver, own.labels));
    square_check(body, synge_add_group(solver, "inclusions", SYNGE_ELEMENTS, own.inclusion_count,
                                       own.inclusions));
    for (int top = 0; top < 2; top++)
        square_check(body, synge_add_group(solver, top ? "top" : "base", SYNGE_FACETS,
                                           own.edge_counts[top], own.edges[top][0]));
    square_check(body, synge_set_model(solver, SYNGE_PLANE_STRESS, 1));
    square_check(body, synge_add_support(solver, "base", SYNGE_X + SYNGE_Y, NULL));
    square_check(body, synge_add_load(solver, "top", SYNGE_TRACTION, (const double[]){1, 1}));
}

void square_set_ratio(const square *body, double ratio)
{
    const double young = 2e5, poisson = 0.3;
    square_check(body, synge_set_material(body->solver, "all", young, poisson));
    square_check(body, synge_set_material(body->solver, "inclusions", ratio * young, poisson));
}

void square_set_options(const square *body, const char *const *options)
{
    for (; options[0]; options += 2)
        square_check(body, synge_set_option(body->solver, options[0], options[1]));
}

const synge_report *square_solve(const square *body)
{
    square_check(body, synge_solve(body->solver));
    return synge_get_report(body->solver);
}
