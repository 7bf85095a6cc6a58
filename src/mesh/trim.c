/* A cut of triangles by straight lines zigzags, and leaves slivers and necks where it grazes a
 * hole. Those bend freely in their subdomain's Neumann problem, which costs many iterations. */
#include "core/lists.h"
#include "mesh/partition.h"

/* In steps from triangle to triangle: what is peeled off a part, and how far it may grow back. */
enum { PEELED = 4, REGROWN = 7 };

typedef struct front {
    const int32_t *opposite;
    int32_t *queue;
    int32_t head, tail;
} front;

/* Copies the marks of the queued elements to unmarked ones of the same zone, for so many steps. */
static void spread(front *wave, const int32_t *zones, int32_t steps, int32_t *marks)
{
    for (; steps > 0 && wave->head < wave->tail; steps--) {
        for (const int32_t end = wave->tail; wave->head < end; wave->head++) {
            const int32_t e = wave->queue[wave->head];
            for (int k = 0; k < 3; k++) {
                const int32_t other = synge_across(3, wave->opposite, e, k);
                if (other < 0 || marks[other] >= 0 || zones[other] != zones[e]) continue;
                marks[other] = marks[e];
                wave->queue[wave->tail++] = other;
            }
        }
    }
}

/* Marks the rind of each part with `count`, and each connected core with its first element. Leaves
 * the largest core of each part in `cores`. */
static void find_cores(front wave, const int32_t *labels, int32_t count, int32_t *marks,
                       int32_t *cores, int32_t *sizes)
{
    for (int32_t e = 0; e < count; e++) {
        for (int k = 0; k < 3 && marks[e] < 0; k++) {
            const int32_t other = synge_across(3, wave.opposite, e, k);
            if (other < 0 || labels[other] != labels[e]) marks[wave.queue[wave.tail++] = e] = count;
        }
    }
    spread(&wave, labels, PEELED - 1, marks);
    for (int32_t e = 0; e < count; e++) {
        if (marks[e] >= 0) continue;
        wave.head = 0, wave.tail = 1;
        marks[e] = wave.queue[0] = e;
        spread(&wave, labels, count, marks);
        if (wave.tail <= sizes[labels[e]]) continue;
        sizes[labels[e]] = wave.tail;
        cores[labels[e]] = e;
    }
}

/* Each part keeps what lies near its largest core, or all if it has none. The rest goes to the
 * nearest part of its region. */
static synge_status remove_slivers(synge_context *ctx, int32_t count, const int32_t *regions,
                                   synge_cut *cut)
{
    SYNGE_SCOPED_POOL(scratch, ctx);
    front wave = {cut->opposite, SYNGE_NEW(&scratch, int32_t, count), 0, 0};
    int32_t *marks = synge_filled(&scratch, count, -1);
    int32_t *cores = synge_filled(&scratch, cut->count, -1);
    int32_t *sizes = SYNGE_ZERO(&scratch, int32_t, cut->count);
    SYNGE_TRY(ctx->status);
    find_cores(wave, cut->labels, count, marks, cores, sizes);
    for (int32_t e = 0; e < count; e++) {
        const int32_t label = cut->labels[e];
        marks[e] = cores[label] < 0 || cores[label] == marks[e] ? label : -1;
        if (marks[e] >= 0) wave.queue[wave.tail++] = e;
    }
    spread(&wave, cut->labels, REGROWN, marks);
    wave.head = 0;
    spread(&wave, regions, count, marks);
    for (int32_t e = 0; e < count; e++) cut->labels[e] = marks[e];
    return SYNGE_OK;
}

/* A triangle with two neighbours in one other part joins that part. */
static void remove_teeth(int32_t count, const int32_t *regions, synge_cut *cut)
{
    for (int32_t e = 0; e < count; e++) {
        for (int32_t k = 0, seen = -1; k < 3; k++) {
            const int32_t other = synge_across(3, cut->opposite, e, k);
            if (other < 0 || cut->labels[other] == cut->labels[e] || regions[other] != regions[e])
                continue;
            if (cut->labels[other] == seen) cut->labels[e] = seen;
            seen = cut->labels[other];
        }
    }
}

synge_status synge_trim_cut(synge_context *ctx, int32_t count, const int32_t *regions,
                            synge_cut *cut)
{
    SYNGE_TRY(remove_slivers(ctx, count, regions, cut));
    remove_teeth(count, regions, cut);
    return SYNGE_OK;
}
