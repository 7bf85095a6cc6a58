/* Finding cells on the same nodes. Gmsh 2 repeats a cell for each of its groups.
 * A hash table of all cells would miss the cache for each, so a sieve first rules most out. */
#include "core/lists.h"
#include "core/simd.h"
#include "io/read.h"

/* The same for any order of the nodes. */
typedef struct signature {
    int32_t highest;
    uint32_t hash;
} signature;

SYNGE_INLINE signature sign_nodes(int count, const int32_t *nodes)
{
    int32_t highest = 0;
    uint64_t sum = 0;
    for (int a = 0; a < count; a++) {
        const uint64_t mixed = (uint64_t)nodes[a] * 0x9e3779b97f4a7c15U;
        sum += mixed ^ mixed >> 29;
        highest = SYNGE_MAX(highest, nodes[a]);
    }
    return (signature){highest, (uint32_t)(sum * 0xbf58476d1ce4e5b9U >> 32)};
}

SYNGE_INLINE signature sign(const synge_draft *draft, int32_t c)
{
    const int count = draft->cells[c].node_count;
    const int32_t *nodes = &draft->cell_nodes[draft->cells[c].first];
    return count == 4   ? sign_nodes(4, nodes)
           : count == 3 ? sign_nodes(3, nodes)
                        : sign_nodes(count, nodes);
}

/* The place of a hash among `count`. */
static int64_t place_of(uint32_t hash, int32_t count)
{
    return (int64_t)(hash * (uint64_t)count >> 32);
}

/* Fills the hashes, and lists the repeats and a few other cells. The sieve has a word for each
 * node, and a cell sets three bits in that of its highest. */
static int32_t sift(const synge_draft *draft, uint64_t *sieve, uint32_t *hashes, int32_t *suspects)
{
    const uint64_t one = 1;
    int32_t count = 0;
    for (int32_t c = 0, cells = draft->cell_count; c < cells; c++) {
        const signature cell = sign(draft, c);
        const uint32_t hash = hashes[c] = cell.hash;
        const uint64_t bits =
            one << (hash & 63) | one << (hash >> 6 & 63) | one << (hash >> 12 & 63);
        suspects[count] = c;
        count += (sieve[cell.highest] & bits) == bits;
        sieve[cell.highest] |= bits;
    }
    return count;
}

/* Widens a list of `count` suspects to all cells with their hashes, and a few more. */
static int32_t add_originals(synge_pool *scratch, int32_t cells, const uint32_t *hashes,
                             int32_t count, int32_t *suspects)
{
    uint32_t *wanted = SYNGE_ZERO(scratch, uint32_t, count);
    if (!wanted || count == 0) return 0;
    for (int32_t i = 0; i < count; i++)
        wanted[place_of(hashes[suspects[i]], count)] |= 1U << (hashes[suspects[i]] & 31);
    int32_t found = 0;
    for (int32_t c = 0; c < cells; c++) {
        suspects[found] = c;
        found += (int32_t)(wanted[place_of(hashes[c], count)] >> (hashes[c] & 31) & 1);
    }
    return found;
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
    uint32_t *hashes = SYNGE_NEW(&scratch, uint32_t, draft->cell_count);
    int32_t *suspects = SYNGE_NEW(&scratch, int32_t, draft->cell_count);
    if (!suspects) return NULL;
    const int32_t later = sift(draft, sieve, hashes, suspects);
    const int32_t count = add_originals(&scratch, draft->cell_count, hashes, later, suspects),
                  slots = 3 * count;
    int32_t *table = synge_filled(&scratch, slots, -1);
    if (!table) return NULL;
    for (int32_t i = 0; i < count; i++) {
        const int32_t c = suspects[i];
        int64_t slot = place_of(hashes[c], slots);
        while (table[slot] >= 0 &&
               (hashes[table[slot]] != hashes[c] ||
                !same_cell(draft, &draft->cells[table[slot]], &draft->cells[c])))
            slot = slot + 1 < slots ? slot + 1 : 0;
        if (table[slot] < 0) table[slot] = c;
        originals[c] = table[slot];
    }
    return originals;
}
