/* The motions that may cost a subdomain no energy, from geometry and never from small pivots. */
#ifndef SYNGE_SOLVER_MODES_H
#define SYNGE_SOLVER_MODES_H

#include "core/system.h"

/* Rotations are taken about `centre`, and move a point at the distance `radius` by 1.
 * The host's modes are combined by `mix` instead, so that they are orthogonal and about 1 there. */
typedef struct synge_frame {
    double centre[3], radius;
    double mix[SYNGE_MAX_MODES][SYNGE_MAX_MODES];
} synge_frame;

/* At most SYNGE_MAX_MODES. Rigid motions are the translations, then the rotations (x, y, z). */
int synge_mode_count(const synge_system *system);

/* The frame that fits some nodes of the system, and the one that fits a subdomain. */
synge_frame synge_frame_of(const synge_system *system, int32_t count, const int32_t *nodes);
synge_frame synge_subdomain_frame(const synge_system *system, int32_t subdomain);

/* Writes the modes at a node, [block][mode], whatever its supports. */
void synge_node_modes(const synge_system *system, const synge_frame *frame, int32_t node,
                      double *values);

/* Writes an orthonormal basis of the kernel of a subdomain with its supports, [vector][its slot]
 * [block], and returns its size. `basis` has room for synge_mode_count() vectors. */
int synge_subdomain_kernel(const synge_system *system, int32_t subdomain, double *basis);

/* The span of some rows of `width` numbers, grown one row at a time. */
typedef struct synge_span {
    int width, rank;
    double rows[(SYNGE_MAX_MODES + 1) * SYNGE_MAX_MODES]; /* Orthonormal. */
} synge_span;

/* The squared distance of a row from the span. */
double synge_span_distance(const synge_span *span, const double *row);

/* Adds a row if it is further than `least` from the span, and says whether it did. */
bool synge_span_add(synge_span *span, const double *row, double least);

/* Makes row `count` of `rows` a unit vector orthogonal to those before it, which are orthonormal.
 * False if no more than `least` of its length is left. */
bool synge_orthonormalize(int64_t length, int count, double *rows, double least);

#endif
