/* A patch: all the potentials of the pivots and facets that have one vertex. It is described with
 * no reference to the mesh, so that any rank can factorise it. All is local. */
#ifndef SYNGE_BOUND_SHARP_PATCH_H
#define SYNGE_BOUND_SHARP_PATCH_H

#include "bound/sharp/hessian.h"

/* Patches beyond these sizes, as at the pole of a fan, would cost more than they gain. */
enum { SYNGE_MOST_PATCH_ELEMENTS = 160, SYNGE_MOST_PATCH_UNKNOWNS = 1500 };

typedef struct synge_patch_element {
    double vertices[4][3], young;
    int32_t material;
    int32_t element;             /* Where it comes from. */
    int16_t first_unknown[2][6]; /* [kind][carrier], in the patch. */
    uint16_t free[2][6];         /* As its carriers'; 0 for those outside the patch. */
    int16_t patch_size, patch_elements;
    uint32_t fitted; /* Bit k: side k has the next of the maps. */
} synge_patch_element;

/* Each array runs patch by patch. */
typedef struct synge_patch_list {
    int32_t count;
    synge_patch_element *elements;
    double *maps;    /* As in synge_potentials. */
    int64_t *places; /* Of the unknowns in a vector. */
    int64_t element_count, map_count, place_count;
} synge_patch_list;

/* Leaves out the vertices whose patches are empty or too large. */
synge_status synge_list_patches(synge_pool *pool, const synge_potentials *space, int32_t count,
                                const int32_t *vertices, synge_patch_list *list);

/* W = L^-1, for those unknowns whose matrix L L^T is definite. */
typedef struct synge_patch_factor {
    int size;
    int32_t *unknowns;
    float *entries; /* Packed. */
} synge_patch_factor;

/* Needs no `places`. Unless the patches are this rank's own, `space` must have no curved energies.
 */
synge_status synge_factorise_patches(synge_pool *pool, const synge_potentials *space,
                                     const synge_patch_list *list, synge_patch_factor *factors);

/* z = W^T W r on the unknowns of the factor; returns r . z. */
double synge_apply_patch(const synge_patch_factor *factor, const float *r, float *z);

#endif
