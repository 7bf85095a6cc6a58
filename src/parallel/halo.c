/* Exchanges between the holders of an item. */
#include "parallel/halo.h"

#include <string.h>

enum { HALO_TAG = 1 };

static int32_t entry_count(const synge_halo *halo)
{
    return halo->start[halo->neighbour_count];
}

void synge_halo_disown(const synge_halo *halo, uint8_t *owned)
{
    for (int32_t i = 0; i < entry_count(halo); i++)
        if (halo->from_owner[i]) owned[halo->items[i]] = 0;
}

void synge_halo_swap(const synge_halo *halo, const void *outgoing, void *incoming, size_t size)
{
    synge_context *ctx = halo->ctx;
    const int neighbours = halo->neighbour_count;
    if (neighbours == 0) return;
    /* Counting in doubles where the size allows it raises the limit of a message to 16 GiB. */
    const size_t unit = size % sizeof(double) ? 1 : sizeof(double);
    MPI_Datatype type = unit == 1 ? MPI_BYTE : MPI_UINT64_T;
    for (int n = 0; n < neighbours; n++) {
        const size_t offset = (size_t)halo->start[n] * size;
        const int count = (int)((size_t)(halo->start[n + 1] - halo->start[n]) * size / unit);
        synge_check_mpi(ctx, MPI_Irecv((char *)incoming + offset, count, type, halo->neighbours[n],
                                       HALO_TAG, ctx->comm, &halo->requests[n]));
        synge_check_mpi(ctx,
                        MPI_Isend((const char *)outgoing + offset, count, type, halo->neighbours[n],
                                  HALO_TAG, ctx->comm, &halo->requests[neighbours + n]));
    }
    synge_check_mpi(ctx, MPI_Waitall(2 * neighbours, halo->requests, MPI_STATUSES_IGNORE));
}

/* Swaps the first `part` bytes of items that lie `stride` bytes apart. */
static void swap_items(const synge_halo *halo, const char *values, size_t stride, size_t part)
{
    for (int32_t i = 0; i < entry_count(halo); i++)
        memcpy(halo->outgoing + (size_t)i * part, values + (size_t)halo->items[i] * stride, part);
    synge_halo_swap(halo, halo->outgoing, halo->incoming, part);
}

void synge_halo_copy(const synge_halo *halo, void *values, size_t size)
{
    for (size_t done = 0; halo->neighbour_count > 0 && done < size; done += halo->item_bytes) {
        const size_t part = SYNGE_MIN(size - done, halo->item_bytes);
        char *first = (char *)values + done;
        swap_items(halo, first, size, part);
        for (int32_t i = 0; i < entry_count(halo); i++)
            if (halo->from_owner[i])
                memcpy(first + (size_t)halo->items[i] * size, halo->incoming + (size_t)i * part,
                       part);
    }
}

static void add_entries(const synge_halo *halo, int32_t first, int32_t last, const uint8_t *only,
                        const char *buffer, int part, double *values, int width)
{
    const double *terms = (const double *)buffer;
    for (int64_t i = first; i < last; i++)
        for (int c = 0; (!only || only[i]) && c < part; c++)
            values[(int64_t)halo->items[i] * width + c] += terms[i * part + c];
}

void synge_halo_sum(const synge_halo *halo, double *values, int width)
{
    const int32_t entries = entry_count(halo);
    const int capacity = (int)(halo->item_bytes / sizeof(double));
    int below = 0;
    while (below < halo->neighbour_count && halo->neighbours[below] < halo->ctx->rank) below++;
    for (int done = 0; entries > 0 && done < width; done += capacity) {
        const int part = SYNGE_MIN(width - done, capacity);
        double *first = values + done;
        swap_items(halo, (const char *)first, width * sizeof(double), part * sizeof(double));
        for (int32_t i = 0; i < entries; i++)
            for (int c = 0; c < part; c++) first[(int64_t)halo->items[i] * width + c] = 0;
        /* In the order of the ranks, so that all holders round alike. */
        add_entries(halo, 0, halo->start[below], NULL, halo->incoming, part, first, width);
        add_entries(halo, 0, entries, halo->is_first, halo->outgoing, part, first, width);
        add_entries(halo, halo->start[below], entries, NULL, halo->incoming, part, first, width);
    }
}

void synge_halo_or(const synge_halo *halo, uint8_t *flags)
{
    swap_items(halo, (const char *)flags, 1, 1);
    for (int32_t i = 0; i < entry_count(halo); i++)
        flags[halo->items[i]] |= (uint8_t)halo->incoming[i];
}
