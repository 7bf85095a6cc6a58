/* Integer bookkeeping: sorting, bucketing and disjoint sets. */
#ifndef SYNGE_CORE_LISTS_H
#define SYNGE_CORE_LISTS_H

#include "core/pool.h"

/* List i is items[start[i]] up to items[start[i + 1]]. */
typedef struct synge_lists {
    int32_t *start, *items;
} synge_lists;

/* List k gets, in increasing order, every i < count with keys[i] == k; negative keys are left out.
 * Local. */
synge_status synge_bucket(synge_pool *pool, int32_t count, const int32_t *keys, int32_t key_count,
                          synge_lists *lists);

/* The indices 0 to count - 1 in the order of their keys, which have `width` words each and
 * compare word by word. Stable. Local; NULL on failure. */
int32_t *synge_sorted_order(synge_pool *pool, int32_t count, const int64_t *keys, int width);

void synge_sort(int32_t count, int32_t *values);

/* Disjoint sets over parent[i] = i. A set is named by its smallest member. */
static inline int32_t synge_set_find(int32_t *parent, int32_t i)
{
    while (parent[i] != i) i = parent[i] = parent[parent[i]];
    return i;
}

static inline void synge_set_join(int32_t *parent, int32_t a, int32_t b)
{
    a = synge_set_find(parent, a);
    b = synge_set_find(parent, b);
    parent[SYNGE_MAX(a, b)] = SYNGE_MIN(a, b);
}

/* 0, 1, ..., count - 1; and `count` times `value`. Local; NULL on failure. */
int32_t *synge_identity(synge_pool *pool, int32_t count);
int32_t *synge_filled(synge_pool *pool, int64_t count, int32_t value);

#endif
