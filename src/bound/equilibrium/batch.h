/* The lift on a batch of straight elements: s = B s_ref B^T / |det B| for moments B m_ref. */
#ifndef SYNGE_BOUND_EQUILIBRIUM_BATCH_H
#define SYNGE_BOUND_EQUILIBRIUM_BATCH_H

#include "bound/equilibrium/lift.h"

typedef struct synge_batch {
    synge_wide vertices[4][3]; /* From the first. */
    synge_wide inverse[3][3];  /* Of B. */
    synge_wide determinant;
    synge_wide orientation; /* Its sign. */
    synge_wide metric[21];  /* The compliance for reference stresses, times |det B|; packed. */
    /* L D L^T of the bubbles' energy, packed, with D inverted. */
    synge_wide bubble_factor[SYNGE_MAX_BUBBLES * (SYNGE_MAX_BUBBLES + 1) / 2];

    const synge_lift *lift;
    const synge_model *model;
    int count;
    int32_t elements[SYNGE_WIDTH]; /* The last one repeats in the spare lanes. */
} synge_batch;

/* Multiplies `count` vectors by the inverse of B, or by its transpose. */
SYNGE_INLINE void synge_pull_back(int dim, const synge_batch *batch, bool transpose, int count,
                                  const synge_wide *restrict vectors, synge_wide *restrict pulled)
{
    for (int v = 0; v < count; v++)
        SYNGE_EACH (i, dim)
            SYNGE_EACH (j, dim) {
                const synge_wide term = (transpose ? batch->inverse[j][i] : batch->inverse[i][j]) *
                                        vectors[v * dim + j];
                pulled[v * dim + i] = j ? pulled[v * dim + i] + term : term;
            }
}

/* Takes as many as fit of `count` elements from `first` on. The batch must have its lift and model.
 */
void synge_batch_load(synge_batch *batch, int32_t first, int32_t count);

/* The reference values of the stress of least energy under `moments` and `body`, which may be NULL.
 */
void synge_batch_lift(const synge_batch *batch, const synge_wide *moments, const synge_wide *body,
                      synge_wide *values);

/* The energy of that stress, and half its gradient in the moments, up to a rigid motion. */
void synge_batch_gradient(const synge_batch *batch, const synge_wide *moments,
                          const synge_wide *body, synge_wide *energy, synge_wide *gradient);

/* The matrix of that energy in the reference moments, packed, in the rows and columns that follow
 * those of the bubbles. */
void synge_batch_flexibility(const synge_batch *batch, synge_wide *matrix);

/* Turns reference values into true ones. */
void synge_batch_push(const synge_batch *batch, synge_wide *values);

/* The product of two sets of true values in the complementary energy. */
void synge_batch_product(const synge_batch *batch, const synge_wide *a, const synge_wide *b,
                         synge_wide *product);

#endif
