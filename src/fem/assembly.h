/* From the model to the subdomains' matrices. */
#ifndef SYNGE_FEM_ASSEMBLY_H
#define SYNGE_FEM_ASSEMBLY_H

#include "core/system.h"
#include "fem/model.h"

/* Refuses degenerate, folded and overlapping elements, and adds up their measure. Collective. */
synge_status synge_check_elements(const synge_mesh *mesh, double *measure);

/* The system shares the arrays of the mesh and the model's supports. Local. */
synge_status synge_assemble(synge_pool *pool, const synge_model *model, synge_system *system);

#endif
