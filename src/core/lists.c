#include "core/lists.h"

#include <stdlib.h>
#include <string.h>

synge_status synge_bucket(synge_pool *pool, int32_t count, const int32_t *keys, int32_t key_count,
                          synge_lists *lists)
{
    int32_t *start = SYNGE_ZERO(pool, int32_t, (int64_t)key_count + 2);
    SYNGE_TRY(pool->ctx->status);
    for (int32_t i = 0; i < count; i++)
        if (keys[i] >= 0) start[keys[i] + 2]++;
    for (int32_t k = 0; k < key_count; k++) start[k + 2] += start[k + 1];
    int32_t *items = SYNGE_NEW(pool, int32_t, start[key_count + 1]);
    SYNGE_TRY(pool->ctx->status);
    for (int32_t i = 0; i < count; i++)
        if (keys[i] >= 0) items[start[keys[i] + 1]++] = i;
    *lists = (synge_lists){start, items};
    return SYNGE_OK;
}

static bool precedes(const int64_t *keys, int width, int64_t a, int64_t b)
{
    for (int w = 0; w < width; w++)
        if (keys[a * width + w] != keys[b * width + w])
            return keys[a * width + w] < keys[b * width + w];
    return false;
}

int32_t *synge_sorted_order(synge_pool *pool, int32_t count, const int64_t *keys, int width)
{
    int32_t *order = synge_identity(pool, count), *merged = SYNGE_NEW(pool, int32_t, count);
    if (!synge_ok(pool->ctx)) return NULL;
    for (int64_t run = 1; run < count; run *= 2) {
        for (int64_t first = 0; first < count; first += 2 * run) {
            const int64_t middle = SYNGE_MIN(first + run, count);
            const int64_t last = SYNGE_MIN(middle + run, count);
            const bool mixed =
                middle < last && precedes(keys, width, order[middle], order[middle - 1]);
            if (!mixed) memcpy(&merged[first], &order[first], (last - first) * sizeof *order);
            for (int64_t k = first, a = first, b = middle; mixed && k < last; k++) {
                const bool right =
                    a == middle || (b < last && precedes(keys, width, order[b], order[a]));
                merged[k] = right ? order[b++] : order[a++];
            }
        }
        SYNGE_SWAP(int32_t *, order, merged);
    }
    return order;
}

static int compare(const void *a, const void *b)
{
    const int32_t x = *(const int32_t *)a, y = *(const int32_t *)b;
    return (x > y) - (x < y);
}

void synge_sort(int32_t count, int32_t *values)
{
    enum { INSERTION_LIMIT = 96 };
    if (count > INSERTION_LIMIT) {
        qsort(values, (size_t)count, sizeof *values, compare);
        return;
    }
    for (int32_t i = 1; i < count; i++) {
        const int32_t value = values[i];
        int32_t j = i;
        for (; j > 0 && values[j - 1] > value; j--) values[j] = values[j - 1];
        values[j] = value;
    }
}

int32_t *synge_identity(synge_pool *pool, int32_t count)
{
    int32_t *values = SYNGE_NEW(pool, int32_t, count);
    for (int32_t i = 0; values && i < count; i++) values[i] = i;
    return values;
}

int32_t *synge_filled(synge_pool *pool, int64_t count, int32_t value)
{
    int32_t *values = SYNGE_NEW(pool, int32_t, count);
    for (int64_t i = 0; values && i < count; i++) values[i] = value;
    return values;
}
