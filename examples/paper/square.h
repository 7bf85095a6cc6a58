/* The paper's test case: a unit square with four square inclusions, clamped at its base, and
 * pulled and sheared at its top. Of 6 x 6 blocks, the inclusions are those at 1 or 4 both ways. */
#ifndef SQUARE_H
#define SQUARE_H

#include <synge/synge.h>

enum { CELLS = 36, TRIANGLES = 2 * CELLS * CELLS };

typedef struct square {
    synge_solver *solver;
    int32_t triangle_count; /* On this rank. */
    /* The place of each in the whole mesh: 2 (CELLS x + y), and 1 more above the diagonal. */
    int32_t places[TRIANGLES];
} square;

/* Collective. `subdomains` is 1, 5 (the materials), 9, 18 or 36; each rank gets whole ones. */
void square_create(square *body, int subdomains);

/* Young's modulus of the inclusions over that of the matrix. */
void square_set_ratio(const square *body, double ratio);

/* Sets options, given as name, value, name, value, ..., NULL. */
void square_set_options(const square *body, const char *const *options);

const synge_report *square_solve(const square *body);

/* Ends the program, on all ranks, if a call has failed. */
void square_check(const square *body, synge_status status);

#endif
