/* Supports and loads as the user states them, and what they become on a mesh. */
#ifndef SYNGE_FEM_CONDITIONS_H
#define SYNGE_FEM_CONDITIONS_H

#include "fem/datum.h"
#include "mesh/selection.h"

typedef struct synge_support {
    const char *group;
    int components;
    synge_datum datum;
} synge_support;

typedef struct synge_load {
    const char *group;
    synge_load_kind kind;
    synge_datum datum;
} synge_load;

synge_group_use synge_load_use(synge_load_kind kind);

/* The rest is collective. */

/* Sets bits in `node_fixed` and `facet_fixed`, laid out as in the model. */
synge_status synge_mark_support(const synge_piece *piece, const synge_mesh *mesh,
                                const synge_support *support, uint8_t *node_fixed,
                                uint8_t *facet_fixed);

/* Fills loads->prescribed. Supports that give one node two values are an error. */
synge_status synge_prescribe(synge_pool *pool, const synge_piece *piece, const synge_mesh *mesh,
                             int64_t count, const synge_support *supports, synge_loads *loads);

/* Adds a load, of which a total force is divided by `thickness`. */
synge_status synge_apply_load(synge_pool *pool, const synge_piece *piece, const synge_model *model,
                              const synge_load *load, double thickness, synge_loads *loads);

/* The length, area or volume of a selection, or its number of nodes. */
synge_status synge_selection_measure(const synge_mesh *mesh, const synge_selection *selection,
                                     double *measure);

#endif
