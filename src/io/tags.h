/* From the numbers that a file gives its nodes, elements or entities to their indices. */
#ifndef SYNGE_IO_TAGS_H
#define SYNGE_IO_TAGS_H

#include "core/pool.h"

typedef struct synge_tags {
    int32_t count;
    const int64_t *values; /* The caller's. */
    int64_t least, span;   /* The tags lie in [least, least + span). */
    bool are_consecutive;  /* Then tag - least is the index. */
    int32_t *table;        /* Else [tag - least]: the index or -1, where the gaps are small. */
    int64_t *sorted;       /* Otherwise the tags, increasing, and their indices. */
    int32_t *order;
    int32_t repeated; /* The index of a tag that came before, or -1. The last one is found. */
} synge_tags;

/* The tags are non-negative. Local. */
synge_status synge_tags_index(synge_pool *pool, int32_t count, const int64_t *values,
                              synge_tags *tags);

int32_t synge_tags_search(const synge_tags *tags, int64_t tag);

/* The index, or -1. */
static inline int32_t synge_tags_find(const synge_tags *tags, int64_t tag)
{
    if ((uint64_t)tag - (uint64_t)tags->least >= (uint64_t)tags->span) return -1;
    if (tags->are_consecutive) return (int32_t)(tag - tags->least);
    return tags->table ? tags->table[tag - tags->least] : synge_tags_search(tags, tag);
}

/* Replaces each value by its index plus `offset`; false if one has none. */
static inline bool synge_tags_translate(const synge_tags *tags, int32_t offset, int count,
                                        int32_t *restrict values)
{
    for (int i = 0; i < count; i++) {
        const int32_t index = synge_tags_find(tags, values[i]);
        if (index < 0) return false;
        values[i] = index + offset;
    }
    return true;
}

#endif
