/* Between short runs of floats, one for each lane, and vectors of lanes. Four numbers of each run
 * are transposed at a time, in registers. */
#ifndef SYNGE_BOUND_SHARP_TRANSFER_H
#define SYNGE_BOUND_SHARP_TRANSFER_H

#include "bound/equilibrium/lanes.h"

/* synge_gather_lanes() reads so many floats past the end of a run. */
enum { SYNGE_OVERREAD = 3 };

typedef float synge_narrow __attribute__((vector_size(4 * SYNGE_WIDTH)));
typedef float synge_four __attribute__((vector_size(16), aligned(4), may_alias));
typedef float synge_two __attribute__((vector_size(8), aligned(4), may_alias));

#ifdef __clang__
#define SYNGE_SHUFFLE __builtin_shufflevector
#else
typedef int32_t synge_picks __attribute__((vector_size(sizeof(synge_narrow))));
#define SYNGE_SHUFFLE(a, b, ...) __builtin_shuffle(a, b, (synge_picks){__VA_ARGS__})
#endif

/* Alternates two numbers of `a` and `b`, from number i of each four on. */
#define SYNGE_PAIRS(i) (i), SYNGE_WIDTH + (i), (i) + 1, SYNGE_WIDTH + (i) + 1
#ifdef SYNGE_EIGHT_LANES /* So the compiler is GCC 12 or later, or Clang. */
#define SYNGE_WEAVE(a, b, i) SYNGE_SHUFFLE(a, b, SYNGE_PAIRS(i), SYNGE_PAIRS((i) + 4))
#define SYNGE_JOIN(a, b)     __builtin_shufflevector(a, b, 0, 1, 2, 3, 4, 5, 6, 7)
#else
#define SYNGE_WEAVE(a, b, i) SYNGE_SHUFFLE(a, b, SYNGE_PAIRS(i))
#define SYNGE_JOIN(a, b)     (a)
#endif

SYNGE_INLINE void synge_transpose_fours(synge_narrow *rows)
{
    SYNGE_EACH (pass, 2) {
        const synge_narrow a = rows[0], b = rows[1], c = rows[2], d = rows[3];
        rows[0] = SYNGE_WEAVE(a, c, 0);
        rows[1] = SYNGE_WEAVE(a, c, 2);
        rows[2] = SYNGE_WEAVE(b, d, 0);
        rows[3] = SYNGE_WEAVE(b, d, 2);
    }
}

/* values[i][lane] = runs[lane][i], for i below `width`. */
SYNGE_INLINE void synge_gather_lanes(int width, const float *const *runs, synge_wide *values)
{
    SYNGE_EACH (part, (width + 3) / 4) {
        synge_narrow rows[4];
        SYNGE_EACH (l, 4)
            rows[l] = SYNGE_JOIN(*(const synge_four *)&runs[l][4 * part],
                                 *(const synge_four *)&runs[l + 4][4 * part]);
        synge_transpose_fours(rows);
        SYNGE_EACH (i, SYNGE_MIN(4, width - 4 * part))
            values[4 * part + i] = __builtin_convertvector(rows[i], synge_wide);
    }
}

/* runs[lane][i] += values[i][lane], in the order of the lanes. */
SYNGE_INLINE void synge_scatter_lanes(int width, const synge_wide *values, float *const *runs)
{
    SYNGE_EACH (part, (width + 3) / 4) {
        const int count = SYNGE_MIN(4, width - 4 * part);
        synge_narrow rows[4] = {{0}};
        SYNGE_EACH (i, count) rows[i] = __builtin_convertvector(values[4 * part + i], synge_narrow);
        synge_transpose_fours(rows);
        SYNGE_EACH (l, SYNGE_WIDTH) {
            const float *terms = (const float *)&rows[l % 4] + l / 4 * 4;
            float *to = &runs[l][4 * part];
            if (count == 4) *(synge_four *)to += *(const synge_four *)terms;
            if (count & 2) *(synge_two *)to += *(const synge_two *)terms;
            if (count & 1) to[count - 1] += terms[count - 1];
        }
    }
}

#endif
