/* The primal constraints of BDDC and FETI-DP: on each class, the functionals of the displacement
 * on which all sharers must agree. A corner is a class whose every unknown is one. */
#ifndef SYNGE_SOLVER_CONSTRAINTS_H
#define SYNGE_SOLVER_CONSTRAINTS_H

#include "solver/scaling.h"

typedef struct synge_constraints {
    const synge_interface *interface;
    /* [class]: orthonormal rows, [constraint][node of the class][block], 0 on fixed components,
     * and equal to the last bit on all ranks. */
    synge_packet *rows;
} synge_constraints;

/* Chooses the constraints and the scaling together, since adaptive constraints depend on it.
 * Whatever the options, they leave no motion free that the assembled problem would resist.
 * `kind` gets what auto came to. Collective. */
synge_status synge_constraints_create(synge_pool *pool, const synge_interface *interface,
                                      const synge_schur *schur, const synge_options *options,
                                      synge_scaling *scaling, synge_constraints *constraints,
                                      synge_coarse_kind *kind);

static inline int32_t synge_constraint_count(const synge_constraints *constraints, int32_t part)
{
    const synge_interface *interface = constraints->interface;
    return (int32_t)(constraints->rows[interface->parts[part].class_index].count /
                     synge_part_size(interface, part));
}

/* Writes the values that the modes give the constraints of a part, [constraint][mode]. */
struct synge_frame;
void synge_constraint_modes(const synge_constraints *constraints, int32_t part,
                            const struct synge_frame *frame, double *values);

#endif
