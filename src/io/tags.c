#include "io/tags.h"

#include "core/lists.h"

enum { DENSE_SPAN_PER_TAG = 8 };

synge_status synge_tags_index(synge_pool *pool, int32_t count, const int64_t *values,
                              synge_tags *tags)
{
    *tags = (synge_tags){.count = count, .values = values, .repeated = -1};
    if (count == 0) return pool->ctx->status;
    int64_t least = values[0], most = values[0];
    bool consecutive = true;
    for (int32_t i = 1; i < count; i++) {
        consecutive &= values[i] - values[0] == i;
        least = SYNGE_MIN(least, values[i]);
        most = SYNGE_MAX(most, values[i]);
    }
    if (consecutive) {
        tags->are_consecutive = true;
    } else if (most - least < (int64_t)DENSE_SPAN_PER_TAG * count) {
        tags->table = synge_filled(pool, most - least + 1, -1);
        SYNGE_TRY(pool->ctx->status);
        for (int32_t i = 0; i < count; i++) {
            if (tags->table[values[i] - least] >= 0) tags->repeated = i;
            tags->table[values[i] - least] = i;
        }
    } else {
        tags->order = synge_sorted_order(pool, count, values, 1);
        tags->sorted = SYNGE_NEW(pool, int64_t, count);
        SYNGE_TRY(pool->ctx->status);
        for (int32_t i = 0; i < count; i++) {
            tags->sorted[i] = values[tags->order[i]];
            if (i > 0 && tags->sorted[i] == tags->sorted[i - 1]) tags->repeated = tags->order[i];
        }
    }
    tags->least = least;
    tags->span = most - least + 1;
    return SYNGE_OK;
}

int32_t synge_tags_search(const synge_tags *tags, int64_t tag)
{
    int32_t low = 0, high = tags->count;
    while (high - low > 1) {
        const int32_t middle = low + (high - low) / 2;
        if (tags->sorted[middle] <= tag)
            low = middle;
        else
            high = middle;
    }
    return tags->sorted[low] == tag ? tags->order[low] : -1;
}
