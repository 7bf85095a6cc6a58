/* Finding who shares a key: each key has a home rank, which hears from all its holders. */
#include "core/lists.h"
#include "parallel/halo.h"

#include <string.h>

typedef struct claim {
    int64_t key[3];
    int32_t item, claims;
} claim;

typedef struct introduction {
    int32_t item, neighbour;
    uint8_t from_owner, is_first, padding[2];
} introduction;

/* Runs of nearby keys share a home, so that a rank writes to few homes. */
static int home_of(int64_t key, int ranks)
{
    return (int)((((uint64_t)key >> 10) * 0x9e3779b97f4a7c15U >> 33) % (uint64_t)ranks);
}

static synge_status send_claims(synge_pool *scratch, const synge_halo_keys *keys,
                                synge_inbox *inbox)
{
    synge_context *ctx = scratch->ctx;
    const int32_t count = ctx->size > 1 ? keys->count : 0;
    claim *claims = SYNGE_ZERO(scratch, claim, count);
    int *homes = SYNGE_NEW(scratch, int, count);
    for (int32_t i = 0; synge_ok(ctx) && i < count; i++) {
        memcpy(claims[i].key, &keys->keys[(int64_t)i * keys->width], keys->width * sizeof(int64_t));
        claims[i].item = keys->items ? keys->items[i] : i;
        claims[i].claims = !keys->claims || keys->claims[i];
        homes[i] = home_of(claims[i].key[0], ctx->size);
    }
    return synge_deliver(scratch, count, homes, claims, sizeof *claims, inbox);
}

typedef struct replies {
    int64_t count, capacity, rank_capacity;
    introduction *records;
    int *ranks;
} replies;

/* `holders` are the claims on one key, by increasing rank. */
static void introduce(synge_pool *scratch, const synge_inbox *inbox, const int32_t *holders,
                      int count, replies *out)
{
    const claim *claims = inbox->records;
    int owner = 0;
    while (owner < count - 1 && !claims[holders[owner]].claims) owner++;
    const int64_t needed = out->count + (int64_t)count * (count - 1);
    if (!SYNGE_RESERVE(scratch, out->records, out->capacity, needed) ||
        !SYNGE_RESERVE(scratch, out->ranks, out->rank_capacity, needed))
        return;
    for (int a = 0; a < count; a++) {
        for (int b = 0; b < count; b++) {
            if (a == b) continue;
            out->ranks[out->count] = inbox->sources[holders[a]];
            out->records[out->count++] = (introduction){.item = claims[holders[a]].item,
                                                        .neighbour = inbox->sources[holders[b]],
                                                        .from_owner = b == owner,
                                                        .is_first = b == (a == 0)};
        }
    }
}

static synge_status answer_claims(synge_pool *scratch, int width, const synge_inbox *heard,
                                  synge_inbox *answers)
{
    const claim *claims = heard->records;
    const size_t key_bytes = (size_t)width * sizeof(int64_t);
    int64_t *keys = SYNGE_NEW(scratch, int64_t, (int64_t)heard->count * width);
    for (int64_t i = 0; keys && i < heard->count; i++)
        memcpy(&keys[i * width], claims[i].key, key_bytes);
    const int32_t *order = synge_sorted_order(scratch, heard->count, keys, width);
    replies out = {0};
    for (int32_t first = 0, last = 0; synge_ok(scratch->ctx) && first < heard->count;
         first = last) {
        while (last < heard->count &&
               memcmp(claims[order[first]].key, claims[order[last]].key, key_bytes) == 0)
            last++;
        if (last - first > 1) introduce(scratch, heard, &order[first], last - first, &out);
    }
    return synge_deliver(scratch, (int32_t)out.count, out.ranks, out.records, sizeof *out.records,
                         answers);
}

/* Answers come by home and then by key, which is the same order on both ends of a pair. */
static void list_entries(synge_pool *pool, synge_pool *scratch, const synge_inbox *answers,
                         synge_halo *halo)
{
    const introduction *records = answers->records;
    const int32_t count = answers->count;
    int64_t *ranks = SYNGE_NEW(scratch, int64_t, count);
    for (int32_t i = 0; ranks && i < count; i++) ranks[i] = records[i].neighbour;
    const int32_t *order = synge_sorted_order(scratch, count, ranks, 1);
    if (!synge_ok(pool->ctx)) return;
    int neighbours = 0;
    for (int32_t i = 0; i < count; i++)
        neighbours += i == 0 || ranks[order[i]] != ranks[order[i - 1]];

    halo->neighbours = SYNGE_NEW(pool, int, neighbours);
    halo->start = SYNGE_NEW(pool, int32_t, neighbours + 1);
    halo->items = SYNGE_NEW(pool, int32_t, count);
    halo->from_owner = SYNGE_NEW(pool, uint8_t, count);
    halo->is_first = SYNGE_NEW(pool, uint8_t, count);
    halo->outgoing = synge_allocate(pool, count, halo->item_bytes);
    halo->incoming = synge_allocate(pool, count, halo->item_bytes);
    halo->requests = synge_allocate(pool, 2 * (int64_t)neighbours, sizeof(MPI_Request));
    if (!synge_ok(pool->ctx)) return;
    for (int32_t i = 0; i < count; i++) {
        const introduction *record = &records[order[i]];
        if (i == 0 || ranks[order[i]] != ranks[order[i - 1]]) {
            halo->neighbours[halo->neighbour_count] = record->neighbour;
            halo->start[halo->neighbour_count++] = i;
        }
        halo->items[i] = record->item;
        halo->from_owner[i] = record->from_owner;
        halo->is_first[i] = record->is_first;
    }
    halo->start[neighbours] = count;
}

synge_status synge_halo_create(synge_pool *pool, const synge_halo_keys *keys, synge_halo *halo)
{
    synge_context *ctx = pool->ctx;
    SYNGE_SCOPED_POOL(scratch, ctx);
    *halo = (synge_halo){.ctx = ctx, .item_bytes = SYNGE_MAX((keys->item_bytes + 7) / 8, 1) * 8};
    synge_inbox heard, answers;
    SYNGE_TRY(send_claims(&scratch, keys, &heard));
    SYNGE_TRY(answer_claims(&scratch, keys->width, &heard, &answers));
    list_entries(pool, &scratch, &answers, halo);
    return synge_agree(ctx);
}
