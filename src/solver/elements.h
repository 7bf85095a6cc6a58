/* A coarse problem is a sum of dense elements, one for each subdomain of the level below. */
#ifndef SYNGE_SOLVER_ELEMENTS_H
#define SYNGE_SOLVER_ELEMENTS_H

#include "core/lists.h"
#include "core/system.h"

/* Elements one after another in an array of doubles, which can be sent as it is. */
typedef struct synge_elements {
    int block, mode_count;
    int64_t length;
    double *data;
} synge_elements;

/* A view of one of them. */
typedef struct synge_element {
    int32_t count;       /* Of nodes. */
    double *ids, *fixed; /* [node]: global number, and the bits of the unused components. */
    double *scales;      /* [node]: a typical stiffness, for where the matrix is all rounding. */
    double *modes;       /* [node][block][mode] */
    double *matrix;      /* Both triangles. */
} synge_element;

/* The room that an element of `count` nodes takes. */
int64_t synge_element_length(const synge_elements *elements, int32_t count);

/* Starts an element for the caller to fill. `data` must have the room. */
synge_element synge_elements_append(synge_elements *elements, int32_t count);

/* For vectors [element][node][block]. Writes loads without pattern, each of a size that suits its
 * stiffness; and returns the energy of displacements. */
void synge_elements_probe(const synge_elements *elements, double *loads);
double synge_elements_energy(const synge_elements *elements, const double *displacements);

typedef struct synge_assembly {
    synge_system system;
    int32_t *places; /* [node of an element]: its slot. */
    double *scales;  /* [slot]: the sum of those of the elements. */
} synge_assembly;

/* Assembles the elements into subdomains: all into one if `group_size` is 0, else into rigid
 * pieces of about that many. Their matrices go to `matrix_pool`. Local. */
synge_status synge_elements_assemble(synge_pool *pool, synge_pool *matrix_pool,
                                     const synge_elements *elements, int32_t group_size,
                                     synge_assembly *assembly);

/* Labels rigid groups of about `group_size` elements, from 0, and returns their number. The
 * subdomains of `unassembled` are the elements, without matrices. Local. */
int32_t synge_elements_group(synge_pool *scratch, const synge_system *unassembled,
                             int32_t group_size, int32_t *labels);

#endif
