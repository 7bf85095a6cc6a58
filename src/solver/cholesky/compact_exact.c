/* Substitution with all digits. */
#include "solver/cholesky/compact_layout.h"

typedef double real;
typedef synge_quad quad;

SYNGE_INLINE real read_entry(const synge_compact *compact, int64_t i)
{
    const synge_double_bits leading = {.value = compact->leading[i]};
    return (synge_double_bits){.bits = leading.bits + compact->rests[i]}.value;
}

SYNGE_INLINE void read_quad(const synge_compact *compact, int64_t i, quad *values)
{
    typedef float floats __attribute__((vector_size(16), aligned(4), may_alias));
    typedef int32_t integers __attribute__((vector_size(16), aligned(4), may_alias));
    typedef int64_t words __attribute__((vector_size(32)));
    /* Of the ways to write these conversions, GCC 12 makes one instruction of this one alone. */
    const floats leading = *(const floats *)&compact->leading[i];
    const integers rests = *(const integers *)&compact->rests[i];
    *values = (quad){leading[0], leading[1], leading[2], leading[3]};
    *values = (quad)((words)*values + (words){rests[0], rests[1], rests[2], rests[3]});
}

SYNGE_INLINE void read_ahead(const synge_compact *compact, int64_t i)
{
    SYNGE_STREAM(compact->leading + i);
    SYNGE_STREAM(compact->rests + i);
}

#include "solver/cholesky/compact_sweeps.h"

void synge_compact_solve_exact(const synge_compact *compact, synge_compact_steps steps, double *x,
                               void *work)
{
    sweep(compact, steps, x, work);
}
