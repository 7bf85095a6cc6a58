#include "parallel/meeting.h"

#include <stdlib.h>
#include <string.h>

enum { MEETING_TAG = 77 };

static uint64_t scramble(const synge_meeting *meeting)
{
    uint64_t hash = 0;
    for (int i = 0; i < meeting->rank_count; i++) {
        hash = (hash + (uint64_t)meeting->ranks[i] + 1) * UINT64_C(0x9e3779b97f4a7c15);
        hash ^= hash >> 32;
    }
    return hash;
}

/* One order on all ranks rules out a deadlock. A scrambled one keeps the chains of waiting short,
 * where {0, 1}, {1, 2}, {2, 3}, ... would pass through every rank in turn. */
static int compare_ranks(const synge_meeting *a, const synge_meeting *b)
{
    const uint64_t first = scramble(a), second = scramble(b);
    if (first != second) return first < second ? -1 : 1;
    if (a->rank_count != b->rank_count) return a->rank_count - b->rank_count;
    return memcmp(a->ranks, b->ranks, (size_t)a->rank_count * sizeof(int));
}

static int compare_meetings(const void *first, const void *second)
{
    const synge_meeting *a = first, *b = second;
    const int order = compare_ranks(a, b);
    return order != 0 ? order : (a->id > b->id) - (a->id < b->id);
}

static void sum_among(synge_context *ctx, const synge_meeting *meeting, double *values, int count)
{
    MPI_Group everyone = MPI_GROUP_NULL, members = MPI_GROUP_NULL;
    MPI_Comm comm = MPI_COMM_NULL;
    synge_check_mpi(ctx, MPI_Comm_group(ctx->comm, &everyone));
    synge_check_mpi(ctx, MPI_Group_incl(everyone, meeting->rank_count, meeting->ranks, &members));
    synge_check_mpi(ctx, MPI_Comm_create_group(ctx->comm, members, MEETING_TAG, &comm));
    if (comm != MPI_COMM_NULL) {
        synge_check_mpi(ctx, MPI_Allreduce(MPI_IN_PLACE, values, count, MPI_DOUBLE, MPI_SUM, comm));
        MPI_Comm_free(&comm);
    }
    if (members != MPI_GROUP_NULL) MPI_Group_free(&members);
    if (everyone != MPI_GROUP_NULL) MPI_Group_free(&everyone);
}

synge_status synge_hold_meetings(synge_context *ctx, int32_t count, synge_meeting *meetings)
{
    SYNGE_SCOPED_POOL(scratch, ctx);
    int64_t total = 0;
    for (int32_t i = 0; synge_ok(ctx) && i < count; i++) total += meetings[i].size;
    double *buffer = SYNGE_NEW(&scratch, double, total);
    SYNGE_TRY(synge_agree(ctx));
    if (count > 1) qsort(meetings, (size_t)count, sizeof *meetings, compare_meetings);
    for (int32_t first = 0, last = 0; first < count; first = last) {
        int size = 0;
        for (; last < count && compare_ranks(&meetings[first], &meetings[last]) == 0; last++)
            for (int i = 0; i < meetings[last].size; i++) buffer[size++] = meetings[last].values[i];
        if (meetings[first].rank_count == 1) continue;
        sum_among(ctx, &meetings[first], buffer, size);
        for (int32_t m = first, at = 0; m < last; m++)
            for (int i = 0; i < meetings[m].size; i++) meetings[m].values[i] = buffer[at++];
    }
    return synge_agree(ctx);
}
