/* Items that several ranks hold, and exchanges on them: one message a neighbour rank. */
#ifndef SYNGE_PARALLEL_HALO_H
#define SYNGE_PARALLEL_HALO_H

#include "parallel/collective.h"

typedef struct synge_halo {
    synge_context *ctx;
    int neighbour_count;
    int *neighbours; /* Ranks, increasing. */
    /* The entries of neighbour n are start[n] up to start[n + 1], in the same order on both. */
    int32_t *start;
    int32_t *items;      /* [entry]: the local item. */
    uint8_t *from_owner; /* [entry]: whether that neighbour owns it. */
    uint8_t *is_first;   /* [entry]: whether it is the item's first. */
    size_t item_bytes;   /* What the buffers hold of each entry. */
    char *outgoing, *incoming;
    MPI_Request *requests;
} synge_halo;

typedef struct synge_halo_keys {
    int32_t count;
    const int32_t *items; /* [key]: the local item that it names; NULL for 0, 1, 2, ... */
    const int64_t *keys;  /* [key][width]: distinct on a rank, the same wherever the item is. */
    int width;            /* 1 to 3. */
    /* [key]: the lowest rank that claims an item owns it; NULL claims all. */
    const uint8_t *claims;
    size_t item_bytes; /* The usual size of an item's data. Larger ones take several rounds. */
} synge_halo_keys;

/* Finds who else holds each key. List only the items that might be shared. Collective; it agrees
 * first, so the caller may have failed alone. */
synge_status synge_halo_create(synge_pool *pool, const synge_halo_keys *keys, synge_halo *halo);

/* Clears owned[item] for the items that another rank owns. Local. */
void synge_halo_disown(const synge_halo *halo, uint8_t *owned);

/* The exchanges are collective, allocate nothing, and work on arrays indexed by item. */

/* Every holder gets the owner's `size` bytes. */
void synge_halo_copy(const synge_halo *halo, void *values, size_t size);

/* Every holder gets the sum of `width` numbers over all holders, equal to the last bit. */
void synge_halo_sum(const synge_halo *halo, double *values, int width);

/* Every holder gets the bitwise or. */
void synge_halo_or(const synge_halo *halo, uint8_t *flags);

/* The plain exchange, on the caller's arrays of `size` bytes an entry. */
void synge_halo_swap(const synge_halo *halo, const void *outgoing, void *incoming, size_t size);

#endif
