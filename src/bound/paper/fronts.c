#include "bound/paper/fronts.h"

#include "core/lists.h"
#include "mesh/partition.h"

#include <cblas.h>
#include <lapack.h>

/* Elements whose rows add up to no more than this are assembled into one front. */
enum { LEAF_ROWS = 340 };

typedef struct front {
    struct front *previous; /* In the order of elimination. */
    lapack_int size, pivots;
    int32_t *unknowns; /* The pivots first. */
    double *matrix;    /* Column-major, lower triangle. */
    double *values;
} front;

typedef struct dissection {
    synge_pool *pool;
    const synge_element_system *system;
    const int32_t *order; /* Of the elements; each front has a range of it. */
    /* [unknown]: the range of its elements, and its row in the front that is being built. */
    int32_t *first, *last, *row;
    front *latest;
    double *x;
} dissection;

static void add_matrix(const dissection *all, front *target, int count, const int32_t *unknowns,
                       const double *matrix, int64_t stride)
{
    for (int j = 0; j < count; j++) {
        if (unknowns[j] < 0) continue;
        const int64_t column = all->row[unknowns[j]];
        for (int i = j; i < count; i++) {
            if (unknowns[i] < 0) continue;
            const int64_t row = all->row[unknowns[i]];
            target->matrix[SYNGE_MIN(row, column) * target->size + SYNGE_MAX(row, column)] +=
                matrix[j * stride + i];
        }
    }
}

/* A front for the unknowns of the elements from `low` up to `high`, but for those that lie within
 * one side of `middle`, which its children have eliminated. A leaf has middle == low. */
static front *open_front(dissection *all, int32_t low, int32_t middle, int32_t high)
{
    const synge_element_system *system = all->system;
    front *made = SYNGE_ZERO(all->pool, front, 1);
    int32_t *unknowns = SYNGE_NEW(all->pool, int32_t, (int64_t)(high - low) * system->size);
    if (!made || !unknowns) return NULL;
    for (int pivots = 1; pivots >= 0; pivots--) {
        for (int64_t i = (int64_t)low * system->size; i < (int64_t)high * system->size; i++) {
            const int32_t u =
                system->unknowns[(int64_t)all->order[i / system->size] * system->size +
                                 i % system->size];
            if (u < 0 || (all->row[u] < made->size && unknowns[all->row[u]] == u)) continue;
            const bool inside = all->first[u] >= low && all->last[u] < high;
            const bool gone =
                inside && middle > low && (all->last[u] < middle || all->first[u] >= middle);
            if (gone || inside != pivots) continue;
            all->row[u] = made->size;
            unknowns[made->size++] = u;
        }
        if (pivots) made->pivots = made->size;
    }
    made->unknowns = unknowns;
    made->matrix = SYNGE_ZERO(all->pool, double, (int64_t)made->size * made->size);
    made->values = SYNGE_NEW(all->pool, double, made->size);
    made->previous = all->latest;
    all->latest = made;
    return synge_ok(all->pool->ctx) ? made : NULL;
}

/* Leaves the Schur complement in the front, and substitutes forward. */
static bool eliminate(const front *at, double *x)
{
    const lapack_int size = at->size, pivots = at->pivots, rest = size - pivots;
    if (pivots == 0) return true;
    lapack_int info = 0;
    LAPACK_dpotrf("L", &pivots, at->matrix, &size, &info);
    if (info != 0) return false;
    for (int i = 0; i < size; i++) at->values[i] = x[at->unknowns[i]];
    cblas_dtrsv(CblasColMajor, CblasLower, CblasNoTrans, CblasNonUnit, pivots, at->matrix, size,
                at->values, 1);
    if (rest > 0) {
        double *below = at->matrix + pivots;
        cblas_dtrsm(CblasColMajor, CblasRight, CblasLower, CblasTrans, CblasNonUnit, rest, pivots,
                    1, at->matrix, size, below, size);
        cblas_dsyrk(CblasColMajor, CblasLower, CblasNoTrans, rest, pivots, -1, below, size, 1,
                    below + (int64_t)pivots * size, size);
        cblas_dgemv(CblasColMajor, CblasNoTrans, rest, pivots, -1, below, size, at->values, 1, 1,
                    at->values + pivots, 1);
    }
    for (int i = 0; i < size; i++) x[at->unknowns[i]] = at->values[i];
    return true;
}

static void substitute_back(const front *at, double *x)
{
    const lapack_int size = at->size, pivots = at->pivots;
    if (pivots == 0) return;
    for (int i = 0; i < size; i++) at->values[i] = x[at->unknowns[i]];
    cblas_dgemv(CblasColMajor, CblasTrans, size - pivots, pivots, -1, at->matrix + pivots, size,
                at->values + pivots, 1, 1, at->values, 1);
    cblas_dtrsv(CblasColMajor, CblasLower, CblasTrans, CblasNonUnit, pivots, at->matrix, size,
                at->values, 1);
    for (int i = 0; i < pivots; i++) x[at->unknowns[i]] = at->values[i];
}

static bool is_leaf(const synge_element_system *system, int32_t elements)
{
    return elements == 1 || (int64_t)elements * system->size <= LEAF_ROWS;
}

static const front *factor_range(dissection *all, int32_t low, int32_t high)
{
    const synge_element_system *system = all->system;
    const bool leaf = is_leaf(system, high - low);
    const int32_t middle = leaf ? low : low + (high - low) / 2;
    const front *children[2] = {NULL, NULL};
    for (int i = 0; !leaf && i < 2; i++) {
        children[i] = factor_range(all, i ? middle : low, i ? high : middle);
        if (!children[i]) return NULL;
    }
    front *made = open_front(all, low, middle, high);
    if (!made) return NULL;
    for (int32_t i = low; leaf && i < high; i++)
        add_matrix(all, made, system->size,
                   &system->unknowns[(int64_t)all->order[i] * system->size],
                   system->matrix(system->data, all->order[i]), system->size);
    for (int i = 0; !leaf && i < 2; i++) {
        const front *child = children[i];
        add_matrix(all, made, child->size - child->pivots, child->unknowns + child->pivots,
                   child->matrix + (int64_t)child->pivots * (child->size + 1), child->size);
    }
    return eliminate(made, all->x) ? made : NULL;
}

bool synge_solve_by_fronts(synge_pool *scratch, const synge_element_system *system, double *x)
{
    const int32_t count = system->element_count;
    dissection all = {.pool = scratch,
                      .system = system,
                      .first = synge_filled(scratch, system->unknown_count, count),
                      .last = SYNGE_ZERO(scratch, int32_t, system->unknown_count),
                      .row = SYNGE_ZERO(scratch, int32_t, system->unknown_count),
                      .x = x};
    int32_t *labels = SYNGE_ZERO(scratch, int32_t, count);
    if (!synge_ok(scratch->ctx)) return false;
    if (!is_leaf(system, count))
        synge_bisect(scratch->ctx, count, system->centres, NULL, count, labels);
    synge_lists parts;
    if (synge_bucket(scratch, count, labels, count, &parts) != SYNGE_OK) return false;
    all.order = parts.items;
    for (int32_t i = 0; i < count; i++)
        for (int j = 0; j < system->size; j++) {
            const int32_t u = system->unknowns[(int64_t)all.order[i] * system->size + j];
            if (u < 0) continue;
            all.first[u] = SYNGE_MIN(all.first[u], i);
            all.last[u] = i;
        }
    if (!factor_range(&all, 0, count)) return false;
    for (const front *at = all.latest; at; at = at->previous) substitute_back(at, x);
    return true;
}
