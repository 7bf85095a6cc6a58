/* The weights D_s with which the sharers of a node split forces and average displacements. They
 * add up to the identity: diagonal ones, or on deluxe classes (sum of S_t)^-1 S_s, with the blocks
 * of the Schur complements on the class. */
#ifndef SYNGE_SOLVER_SCALING_H
#define SYNGE_SOLVER_SCALING_H

#include "core/options.h"
#include "solver/schur.h"

typedef struct synge_scaling {
    const synge_interface *interface;
    synge_scaling_kind kind; /* Never auto: deluxe if any class is. */
    double *weights;         /* [trace][block]: the diagonal ones; 0 on fixed components. */
    double **blocks;         /* [part]: column-major D_s, or NULL where it is diagonal. */
    uint8_t *ratings;        /* [class]: see hard.h. */
    uint8_t *hard;           /* [class]: dense eigenproblems are needed there, and affordable. */
    bool any_hard;           /* On any rank. */
    double *work;
} synge_scaling;

/* Auto is deluxe on the hard classes and stiffness elsewhere. Collective. */
synge_status synge_scaling_create(synge_pool *pool, const synge_interface *interface,
                                  const synge_schur *schur, synge_scaling_kind kind,
                                  synge_scaling *scaling);

/* The two halves of synge_scaling_create(), for a caller that has the dense Schur complements in
 * hand anyway. The first sets the diagonal weights. The second makes a class deluxe if its members
 * have sent their blocks of S, each first in its packet. */
synge_status synge_scaling_begin(synge_pool *pool, const synge_interface *interface,
                                 const synge_schur *schur, synge_scaling_kind kind,
                                 synge_scaling *scaling);
synge_status synge_scaling_finish(synge_pool *pool, synge_scaling *scaling, synge_scaling_kind kind,
                                  const synge_packet *received);

/* As synge_interface_share(), of the blocks of S on the `wanted` classes, [class]. */
synge_status synge_share_schur_blocks(synge_pool *pool, const synge_interface *interface,
                                      const synge_schur *schur, const uint8_t *wanted,
                                      synge_packet **received);

/* Whether a request for `kind` makes a class deluxe. */
bool synge_wants_deluxe(const synge_scaling *scaling, synge_scaling_kind kind, int32_t class_index);

/* Writes the deluxe D_s of all members of a part's class, from their `packets`. Local. */
synge_status synge_deluxe_weights(synge_pool *scratch, const synge_interface *interface,
                                  int32_t part, const synge_packet *packets, double *weights);

/* Copies the block of a part out of a dense matrix on the traces of its subdomain. */
void synge_part_block(const synge_interface *interface, int32_t part, const double *dense,
                      double *block);

/* These are collective and allocate nothing; the result may replace the argument. */

/* The continuous displacement: the sum of D_t x_t over the sharers. x minus it is B_D^T B x. */
void synge_scaling_average(const synge_scaling *scaling, const double *x, double *average);

/* The transpose: D_s^T times the sum of the forces. f minus it is balanced, B^T B_D f. */
void synge_scaling_split(const synge_scaling *scaling, const double *force, double *shares);

#endif
