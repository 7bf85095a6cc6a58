/* Approximate minimum mean local fill (Rothberg and Eisenstat, 1998) on the elimination graph
 * itself, kept as bit sets. On a few hundred vertices this is faster than a quotient graph, and it
 * counts the last rows in the degrees. */
#include "core/lists.h"
#include "core/simd.h"
#include "solver/cholesky/panels.h"

#include <math.h>
#include <string.h>

/* Vertices with the same neighbours are merged, and the first stands for all. */
typedef struct elimination {
    int32_t count, words;
    uint64_t *adjacent; /* [vertex][word]: with the vertex itself. */
    uint64_t *left;     /* [word]: not yet eliminated. */
    uint64_t *leaders;  /* [word]: those of them that may be, and stand for themselves. */
    int32_t *next;      /* [vertex]: the next one merged with it, or -1. */
    int32_t *weights;   /* [vertex]: how many it stands for. */
    int32_t *scores;    /* [vertex] */
    int32_t *touched, *sizes;
} elimination;

static void set_bit(uint64_t *set, int32_t i)
{
    set[i / 64] |= UINT64_C(1) << (i % 64);
}

static void clear_bit(uint64_t *set, int32_t i)
{
    set[i / 64] &= ~(UINT64_C(1) << (i % 64));
}

/* The edges that eliminating a vertex would add, if only those of one clique are there already.
 * Dividing by the root of the weight gave less fill on subdomains than by the weight or by 1. */
SYNGE_INLINE int32_t score(int32_t size, int32_t clique, int32_t weight)
{
    const int32_t degree = size - weight, linked = clique - weight;
    return (int32_t)(8 * (degree * (degree - 1) - linked * (linked - 1)) / sqrt(weight));
}

SYNGE_INLINE int32_t best_vertex(const elimination *state)
{
    int64_t best = INT64_MAX;
    for (int32_t v = 0; v < state->count; v++) {
        const int64_t key = (int64_t)state->scores[v] << 32 | v;
        best = SYNGE_MIN(best, key);
    }
    return (int32_t)(best & INT32_MAX);
}

SYNGE_INLINE void retire(elimination *state, int32_t v)
{
    clear_bit(state->leaders, v);
    state->scores[v] = INT32_MAX;
}

/* Merges v into one of the `count` vertices touched before it, if their neighbours are the same. */
SYNGE_INLINE bool merge(elimination *state, int32_t count, int32_t v, int32_t size)
{
    const int32_t words = state->words;
    for (int32_t i = 0; i < count; i++) {
        const int32_t twin = state->touched[i];
        if (state->sizes[i] != size ||
            memcmp(&state->adjacent[twin * words], &state->adjacent[v * words],
                   words * sizeof(uint64_t)) != 0)
            continue;
        int32_t tail = twin;
        while (state->next[tail] >= 0) tail = state->next[tail];
        state->next[tail] = v;
        state->weights[twin] += state->weights[v];
        retire(state, v);
        return true;
    }
    return false;
}

/* Links the neighbours of a vertex that has just been eliminated. */
SYNGE_INLINE void form_clique(elimination *state, const uint64_t *clique)
{
    const int32_t words = state->words;
    const uint64_t *left = state->left;
    int32_t clique_size = 0, count = 0;
    for (int32_t w = 0; w < words; w++) {
        clique_size += __builtin_popcountll(clique[w] & left[w]);
        for (uint64_t bits = clique[w] & state->leaders[w]; bits; bits &= bits - 1) {
            const int32_t v = 64 * w + __builtin_ctzll(bits);
            uint64_t *adjacent = &state->adjacent[v * words];
            int32_t size = 0;
            for (int32_t k = 0; k < words; k++) {
                adjacent[k] = (adjacent[k] | clique[k]) & left[k];
                size += __builtin_popcountll(adjacent[k]);
            }
            if (merge(state, count, v, size)) continue;
            state->touched[count] = v;
            state->sizes[count++] = size;
        }
    }
    for (int32_t i = 0; i < count; i++) {
        const int32_t v = state->touched[i];
        state->scores[v] = score(state->sizes[i], clique_size, state->weights[v]);
    }
}

SYNGE_VECTORIZED static void eliminate_all(elimination *state, int32_t *order)
{
    for (int32_t done = 0; done < state->count;) {
        const int32_t pivot = best_vertex(state);
        retire(state, pivot);
        for (int32_t v = pivot; v >= 0; v = state->next[v]) {
            clear_bit(state->left, v);
            order[done++] = v;
        }
        form_clique(state, &state->adjacent[pivot * state->words]);
    }
}

int32_t *synge_order_small_graph(synge_pool *pool, const synge_row_graph *graph)
{
    const int32_t count = graph->eliminated, words = (graph->count + 63) / 64;
    elimination state = {.count = count,
                         .words = words,
                         .adjacent = SYNGE_ZERO(pool, uint64_t, (int64_t)count * words),
                         .left = SYNGE_ZERO(pool, uint64_t, words),
                         .leaders = SYNGE_ZERO(pool, uint64_t, words),
                         .next = synge_filled(pool, count, -1),
                         .weights = synge_filled(pool, count, 1),
                         .scores = SYNGE_NEW(pool, int32_t, count),
                         .touched = SYNGE_NEW(pool, int32_t, count),
                         .sizes = SYNGE_NEW(pool, int32_t, count)};
    int32_t *order = synge_identity(pool, graph->count);
    if (!synge_ok(pool->ctx)) return NULL;

    for (int32_t v = 0; v < graph->count; v++) set_bit(state.left, v);
    for (int32_t v = 0; v < count; v++) {
        set_bit(state.leaders, v);
        set_bit(&state.adjacent[v * words], v);
        for (int32_t k = graph->start[v]; k < graph->start[v + 1]; k++)
            set_bit(&state.adjacent[v * words], graph->neighbours[k]);
        state.scores[v] = score(graph->start[v + 1] - graph->start[v] + 1, 1, 1);
    }
    eliminate_all(&state, order);
    return order;
}
