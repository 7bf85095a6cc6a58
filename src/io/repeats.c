/* Finding cells on the same nodes. Gmsh 2 repeats a cell for each of its groups.
 * A hash table of all cells would miss the cache for each, so a sieve first rules most out. */
#include "core/lists.h"
#include "core/simd.h"
#include "io/read.h"

#include <string.h>

/* The same for any order of the nodes. */
typedef struct signature {
    int32_t highest;
    uint64_t hash;
} signature;

SYNGE_INLINE signature sign_nodes(int count, const int32_t *nodes)
{
    signature result = {0};
    for (int a = 0; a < count; a++) {
        const int32_t node = nodes[a];
        const uint64_t mixed = ((uint64_t)node + 1) * 0x9e3779b97f4a7c15U;
        result.hash += mixed ^ mixed >> 29;
        result.highest = SYNGE_MAX(result.highest, node);
    }
    result.hash *= 0xbf58476d1ce4e5b9U;
    return result;
}

SYNGE_INLINE signature sign(const synge_draft *draft, int32_t c)
{
    const int count = draft->cells[c].node_count;
    const int32_t *nodes = &draft->cell_nodes[draft->cells[c].first];
    return count == 4   ? sign_nodes(4, nodes)
           : count == 3 ? sign_nodes(3, nodes)
                        : sign_nodes(count, nodes);
}

/* The sieve has a word for each node. A cell stands for three bits in that of its highest. */
static uint64_t bits_of(signature cell)
{
    const uint64_t one = 1;
    return one << (cell.hash >> 58) | one << (cell.hash >> 52 & 63) | one << (cell.hash >> 46 & 63);
}

/* Lists the cells whose bits the sieve has. With `learn`, it takes in each cell after its turn. */
static int32_t sift(const synge_draft *draft, bool learn, uint64_t *sieve, int32_t *caught)
{
    int32_t count = 0;
    for (int32_t c = 0, cells = draft->cell_count; c < cells; c++) {
        const signature cell = sign(draft, c);
        const uint64_t bits = bits_of(cell);
        caught[count] = c;
        count += (sieve[cell.highest] & bits) == bits;
        if (learn) sieve[cell.highest] |= bits;
    }
    return count;
}

/* Lists, in order, all repeats and their originals, and a few other cells. */
static int32_t find_suspects(const synge_draft *draft, uint64_t *sieve, int32_t *suspects)
{
    const int32_t later = sift(draft, true, sieve, suspects);
    if (later == 0) return 0;
    memset(sieve, 0, (size_t)draft->node_count * sizeof *sieve);
    for (int32_t i = 0; i < later; i++) {
        const signature cell = sign(draft, suspects[i]);
        sieve[cell.highest] |= bits_of(cell);
    }
    return sift(draft, false, sieve, suspects);
}

static bool same_cell(const synge_draft *draft, const synge_cell *a, const synge_cell *b)
{
    if (a->family != b->family || a->node_count != b->node_count) return false;
    const int32_t *first = &draft->cell_nodes[a->first], *second = &draft->cell_nodes[b->first];
    for (int i = 0; i < a->node_count; i++) {
        int excess = 0;
        for (int j = 0; j < a->node_count; j++)
            excess += (first[j] == first[i]) - (second[j] == first[i]);
        if (excess != 0) return false;
    }
    return true;
}

int32_t *synge_find_originals(synge_pool *pool, const synge_draft *draft)
{
    SYNGE_SCOPED_POOL(scratch, pool->ctx);
    int32_t *originals = synge_identity(pool, draft->cell_count);
    uint64_t *sieve = SYNGE_ZERO(&scratch, uint64_t, draft->node_count);
    int32_t *suspects = SYNGE_NEW(&scratch, int32_t, draft->cell_count);
    if (!suspects) return NULL;
    const int32_t count = find_suspects(draft, sieve, suspects), slots = 3 * count;
    int32_t *table = synge_filled(&scratch, slots, -1);
    if (!table) return NULL;
    for (int32_t i = 0; i < count; i++) {
        const int32_t c = suspects[i];
        int32_t slot = (int32_t)((uint32_t)(sign(draft, c).hash >> 14) * (uint64_t)slots >> 32);
        while (table[slot] >= 0 && !same_cell(draft, &draft->cells[table[slot]], &draft->cells[c]))
            slot = slot + 1 < slots ? slot + 1 : 0;
        if (table[slot] < 0) table[slot] = c;
        originals[c] = table[slot];
    }
    return originals;
}
