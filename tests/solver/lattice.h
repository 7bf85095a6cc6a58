/* A small system that owes nothing to the mesh and element layers: cells of a grid, each with a
 * spring between every two of its corners. Every rank knows it whole, and solves it directly. */
#ifndef SYNGE_TESTS_LATTICE_H
#define SYNGE_TESTS_LATTICE_H

#include "solver/solver.h"
#include "support/harness.h"

/* Holds these components, as bits, of the nodes in a range of indices. */
typedef struct lattice_support {
    int low[3], high[3];
    unsigned components;
} lattice_support;

typedef enum { LATTICE_POINTS, LATTICE_MODES, LATTICE_NOTHING } lattice_geometry;

typedef struct lattice_spec {
    int dim, cells[3];

    const char *map;  /* [cell], x first: the digit of its subdomain, or '.' for a void. */
    double contrast;  /* If not 0, the stiffness of about a third of the cells. */
    double grounding; /* A spring from the first node to the ground. */
    lattice_support supports[3];
    lattice_geometry geometry; /* What the solver is told. */
    int step;                  /* Cells along each side of a subdomain, unless there is a map. */
    bool scalar;
} lattice_spec;

/* Must not move. */
typedef struct lattice {
    lattice_spec spec;
    synge_context ctx;
    synge_pool pool;
    synge_system system;
    int64_t length; /* Of a field. */
    int order;      /* Of the whole problem. */
    double *matrix; /* Assembled, before supports. */
    synge_dd_task task;
    synge_dd_fields fields;
    double *exact; /* [slot][block] */
} lattice;

void lattice_create(const lattice_spec *spec, lattice *l);

/* Draws forces and prescribed values of these sizes, and solves for them directly. */
void lattice_load(lattice *l, uint64_t seed, double force, double displacement);

/* |||a - b||| over all subdomains; `b` may be NULL. */
double lattice_distance(const lattice *l, const double *a, const double *b);

/* Fails unless the fields have the properties that synge_dd_fields promises. */
void lattice_check_fields(const lattice *l, double rounding);

/* The set-up, which must succeed; and a solve of the current task. */
synge_dd *lattice_set_up(lattice *l, const synge_options *options);
synge_dd_outcome lattice_solve(lattice *l, synge_dd *dd);

#endif
