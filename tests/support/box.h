/* A box of simplices, handed to a solver through the public interface. */
#ifndef SYNGE_TESTS_BOX_H
#define SYNGE_TESTS_BOX_H

#include "support/harness.h"

/* Members left at zero give the unit box of straight elements of order 1. */
typedef struct box_spec {
    int dim, order;
    int cells[3]; /* Along each axis; 0 repeats the first. */
    double size[3], corner[3];
    double distortion; /* Moves vertices by up to this share of a cell, 0.3 at most, within the
                          faces of the box and the planes x, y, z = 1/2. */
    uint64_t seed;
    /* The rank of a cell, from its centre in the unit box; by default, slabs along x. */
    int (*rank_of)(const double *unit_point, int ranks);
} box_spec;

/* A `rank_of` that leaves the other ranks empty. */
int on_the_last_rank(const double *unit_point, int ranks);

/* This rank's arrays, as given to synge_set_mesh(). */
typedef struct box {
    synge_solver *solver;
    int dim, order, element_nodes;
    int32_t node_count, element_count;
    int64_t *node_ids;
    double *coordinates;
    int32_t *elements;
    double *unit_centres; /* [element][dim]: its centroid before distortion, in the unit box. */
} box;

/* Makes a solver on MPI_COMM_WORLD with the mesh, plane stress in 2D, and these groups:
 * - facets "x0", "x1", "y0", "y1", "z0", "z1" at the two ends of each axis, and "middle" at
 *   x = 1/2 if the cells along x are even;
 * - elements "left" and "right" of x = 1/2, and "inclusions": of 6 blocks a side, those whose
 *   indices are all 1 or 4. */
box box_create(const box_spec *spec);
void box_destroy(box *mesh);

/* Sets options from "name value name value ...". */
void set_options(synge_solver *solver, const char *format, ...)
    __attribute__((format(printf, 2, 3)));

/* Young's modulus 2e5, `ratio` times that in the inclusions, Poisson's ratio 0.3; clamped at the
 * low end of the last axis, and pulled and sheared at the other. */
void box_load_inclusions(const box *mesh, double ratio);

/* Solves, which must succeed, and returns the report. */
const synge_report *solve(synge_solver *solver);

#endif
