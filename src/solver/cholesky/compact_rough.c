/* Substitution in single precision. */
#include "solver/cholesky/compact_layout.h"

typedef float real;
typedef float quad __attribute__((vector_size(16), aligned(4), may_alias));

SYNGE_INLINE real read_entry(const synge_compact *compact, int64_t i)
{
    return compact->leading[i];
}

SYNGE_INLINE void read_quad(const synge_compact *compact, int64_t i, quad *values)
{
    *values = *(const quad *)&compact->leading[i];
}

SYNGE_INLINE void read_ahead(const synge_compact *compact, int64_t i)
{
    SYNGE_STREAM(compact->leading + i);
}

#include "solver/cholesky/compact_sweeps.h"

void synge_compact_solve_rough(const synge_compact *compact, synge_compact_steps steps, double *x,
                               void *work)
{
    sweep(compact, steps, x, work);
}
