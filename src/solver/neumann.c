/* Springs R on a few unknowns, the anchors A, make S + A^T R A definite with no fill and no need
 * for corners. Their forces are taken back by further multipliers: with E = [C; A],
 *
 *     w = w0 - Z nu,   w0 = (S + A^T R A)^-1 f,   Z = (S + A^T R A)^-1 E^T,
 *     H nu = E w0 - [u; 0],   H = E Z - diag(0, R^-1) = L diag(I, -I) L^T,
 *
 * and mu is the head of nu. Solving with L, not with an inverse, keeps C w = u to rounding. */
#include "solver/neumann.h"

#include "core/dense.h"
#include "core/simd.h"
#include "solver/compact.h"
#include "solver/modes.h"
#include "solver/packed.h"
#include "solver/responses.h"

#include <cblas.h>
#include <lapack.h>
#include <math.h>
#include <string.h>

/* The share of the energy of w0 that the rounding of Z may add to w. */
static const double most_noise = 1e-7;

/* The factors of a problem with fewer matrix entries stay in the caches, and keep all digits. */
static bool is_worth_rounding(const synge_interface *interface)
{
    return interface->global_entries >= 500000;
}

typedef struct problem {
    int32_t size;              /* Of its traces. */
    int32_t constraints, rows; /* Of C and of E. */
    int32_t coarse_size;       /* With the padding. */
    int32_t *places;           /* [constraint]: where it is in the padded order. */
    int32_t anchors[SYNGE_MAX_MODES];
    /* One factor: of K with the springs in either form, or of S with them, packed. */
    synge_compact *compact;
    synge_factor *sparse;
    double *dense;

    bool rounds_well;

    double *responses; /* Z, [row][unknown]; with `compact`, NULL in favour of the next. */
    synge_responses lean_responses;
    double stiffness; /* The sum of the diagonal on the traces. */

    double *factor; /* L, packed. */
    double *gaps;   /* E w0 between the halves of a solve, and nu after it. */
} problem;

struct synge_neumann {
    const synge_constraints *constraints;
    const synge_interface *interface;
    const synge_schur *schur;
    problem *problems; /* [subdomain] */
    double *slots, *work, *multipliers;
    double allowed_noise; /* In each subdomain, between the halves of a solve. */
};

synge_neumann *synge_neumann_create(synge_pool *pool, const synge_constraints *constraints,
                                    const synge_schur *schur)
{
    const synge_interface *interface = constraints->interface;
    const synge_system *system = interface->system;
    int64_t largest = 0;
    for (int32_t s = 0; s < system->subdomain_count; s++)
        largest = SYNGE_MAX(largest, (int64_t)system->matrices[s].rows * system->block);
    const synge_neumann made = {constraints,
                                interface,
                                schur,
                                SYNGE_ZERO(pool, problem, system->subdomain_count),
                                SYNGE_NEW(pool, double, largest),
                                SYNGE_NEW(pool, double, 2 * largest),
                                SYNGE_NEW(pool, double, largest + SYNGE_MAX_MODES),
                                0};
    return SYNGE_COPY(pool, synge_neumann, &made, 1);
}

/* Takes the unknowns that hold the modes most firmly. Returns how many. */
static int choose_anchors(const synge_neumann *neumann, synge_pool *scratch, int32_t s,
                          int32_t *anchors)
{
    const synge_interface *interface = neumann->interface;
    const int64_t mode_count = synge_mode_count(interface->system), block = interface->block;
    const int32_t size = synge_trace_size(interface, s), first = interface->trace_start[s];
    const double *stiffness = &synge_schur_stiffness(neumann->schur)[first * block];
    double *modes = SYNGE_NEW(scratch, double, size *mode_count);
    double *distances = SYNGE_NEW(scratch, double, size);
    if (!distances) return 0;
    const synge_frame frame = synge_subdomain_frame(interface->system, s);
    for (int64_t t = 0; t < size / block; t++) {
        synge_node_modes(interface->system, &frame,
                         interface->shared_nodes[interface->trace_shared[first + t]],
                         &modes[t * block * mode_count]);
        for (int64_t c = 0, i = t * block; c < block; c++, i++)
            distances[i] =
                interface->trace_fixed[first + t] >> c & 1
                    ? 0
                    : synge_dot(mode_count, &modes[i * mode_count], &modes[i * mode_count]);
    }
    synge_span span = {.width = (int)mode_count};
    while (span.rank < mode_count) {
        int32_t best = -1;
        double firmest = 0;
        for (int32_t i = 0; i < size; i++) {
            if (distances[i] < 1e-14 || distances[i] * stiffness[i] <= firmest) continue;
            firmest = distances[i] * stiffness[i];
            best = i;
        }
        if (best < 0 || !synge_span_add(&span, &modes[best * mode_count], 1e-8)) break;
        anchors[span.rank - 1] = best;
        const double *unit = &span.rows[(span.rank - 1) * mode_count];
        for (int32_t i = 0; i < size; i++) {
            const double overlap = synge_dot(mode_count, unit, &modes[i * mode_count]);
            distances[i] -= overlap * overlap;
        }
    }
    return span.rank;
}

static double spring(const synge_neumann *neumann, int32_t s, int32_t unknown)
{
    return synge_schur_stiffness(
        neumann->schur)[synge_trace_offset(neumann->interface, s) + unknown];
}

/* The rows of a subdomain's classes lie scattered. */
enum { PARTS_AHEAD = 4 };
SYNGE_INLINE void prefetch_rows(const synge_neumann *neumann, int32_t part)
{
    const synge_packet *rows =
        &neumann->constraints->rows[neumann->interface->parts[part].class_index];
    for (int64_t i = 0; i < rows->count; i += 8) __builtin_prefetch(&rows->values[i]);
}

/* E x */
SYNGE_VECTORIZED static void evaluate(const synge_neumann *neumann, int32_t s, const double *x,
                                      double *values)
{
    const synge_interface *interface = neumann->interface;
    const problem *local = &neumann->problems[s];
    const double *at = x;
    for (int32_t p = interface->part_start[s]; p < interface->part_start[s + 1]; p++) {
        const synge_packet *rows = &neumann->constraints->rows[interface->parts[p].class_index];
        const int32_t n = synge_part_size(interface, p);
        if (p + PARTS_AHEAD < interface->part_count) prefetch_rows(neumann, p + PARTS_AHEAD);
        for (int64_t i = 0; i < rows->count; i += n)
            *values++ = synge_quad_dot(n, &rows->values[i], at);
        at += n;
    }
    for (int a = 0; a < local->rows - local->constraints; a++) values[a] = x[local->anchors[a]];
}

/* C^T mu */
static void spread(const synge_neumann *neumann, int32_t s, const double *multipliers,
                   double *forces)
{
    const synge_interface *interface = neumann->interface;
    memset(forces, 0, neumann->problems[s].size * sizeof *forces);
    for (int32_t p = interface->part_start[s]; p < interface->part_start[s + 1]; p++) {
        const synge_packet *rows = &neumann->constraints->rows[interface->parts[p].class_index];
        const int32_t n = synge_part_size(interface, p);
        for (int64_t i = 0; i < rows->count; i += n, multipliers++)
            for (int32_t j = 0; j < n; j++) forces[j] += *multipliers * rows->values[i + j];
        forces += n;
    }
}

/* Writes E, [row][unknown], over zeros. */
static void write_rows(const synge_neumann *neumann, int32_t s, double *matrix)
{
    const synge_interface *interface = neumann->interface;
    const problem *local = &neumann->problems[s];
    for (int32_t p = interface->part_start[s]; p < interface->part_start[s + 1]; p++) {
        const synge_packet *rows = &neumann->constraints->rows[interface->parts[p].class_index];
        const int32_t n = synge_part_size(interface, p);
        for (int64_t i = 0; i < rows->count; i += n, matrix += local->size)
            memcpy(&matrix[synge_part_offset(interface, p)], &rows->values[i], n * sizeof *matrix);
    }
    for (int64_t a = 0; a < local->rows - local->constraints; a++)
        matrix[a * local->size + local->anchors[a]] = 1;
}

/* The next two factorise and turn E into Z. False if that fails. */
static bool respond_dense(synge_pool *pool, synge_pool *scratch, const synge_neumann *neumann,
                          int32_t s)
{
    const synge_interface *interface = neumann->interface;
    problem *local = &neumann->problems[s];
    const int n = local->size;
    double *matrix = SYNGE_NEW(scratch, double, (int64_t)n *n);
    local->dense = SYNGE_NEW(pool, double, synge_packed_row(n));
    if (!local->dense) return false;
    const double *packed = synge_schur_packed(neumann->schur, s);
    for (int64_t i = 0; i < n; i++)
        memcpy(&matrix[i * n], &packed[synge_packed_row(i)], (i + 1) * sizeof *matrix);
    for (int64_t i = 0; i < n; i++)
        if (synge_trace_is_fixed(interface, synge_trace_offset(interface, s) + i))
            matrix[i * n + i] = 1;
    for (int a = 0; a < local->rows - local->constraints; a++)
        matrix[(int64_t)local->anchors[a] * (n + 1)] += spring(neumann, s, local->anchors[a]);
    int info = 0;
    LAPACK_dposv("U", &n, &local->rows, matrix, &n, local->responses, &n, &info);
    synge_pack(n, matrix, local->dense);
    return info == 0;
}

/* `places` are those of the traces among the unknowns of the matrix. */
static void keep_compactly(synge_pool *pool, synge_pool *scratch, const synge_block_matrix *matrix,
                           const synge_factor *factor, const int32_t *places, problem *local)
{
    uint8_t *shared = SYNGE_ZERO(scratch, uint8_t, matrix->rows);
    if (!shared) return;
    for (int32_t i = 0; i < local->size; i++) shared[places[i] / matrix->block] = true;
    local->rounds_well = synge_rounds_well(scratch, matrix, factor);
    local->compact = synge_compact_create(pool, scratch, factor, shared);
}

static bool respond_sparse(synge_pool *pool, synge_pool *scratch, const synge_neumann *neumann,
                           int32_t s)
{
    enum { BATCH = 32 };
    const synge_interface *interface = neumann->interface;
    const synge_system *system = interface->system;
    problem *local = &neumann->problems[s];
    const int64_t block = system->block, nodes = system->matrices[s].rows;
    uint8_t *held = SYNGE_NEW(scratch, uint8_t, nodes);
    int32_t *places = SYNGE_NEW(scratch, int32_t, local->size);
    double *springs = SYNGE_ZERO(scratch, double, nodes *block);
    double *vectors = SYNGE_NEW(scratch, double, nodes *block *BATCH);
    if (!vectors) return false;
    for (int32_t i = 0; i < nodes; i++)
        held[i] = system->node_fixed[system->slot_nodes[system->slot_start[s] + i]];
    const int32_t *slots = &interface->trace_slots[interface->trace_start[s]];
    for (int32_t i = 0; i < local->size; i++)
        places[i] = (int32_t)((slots[i / block] - system->slot_start[s]) * block + i % block);
    for (int a = 0; a < local->rows - local->constraints; a++)
        springs[places[local->anchors[a]]] = spring(neumann, s, local->anchors[a]);
    const synge_factor_request request = {
        .matrix = &system->matrices[s], .held = held, .springs = springs};
    const bool compacts = synge_can_compact(request.matrix);
    synge_factor *factor = synge_factor_create(synge_schur_factorizer(neumann->schur),
                                               compacts ? scratch : pool, &request);
    if (!factor) return false;
    for (int64_t first = 0; first < local->rows; first += BATCH) {
        const int64_t count = SYNGE_MIN(BATCH, local->rows - first), padded = (count + 7) / 8 * 8;
        double *rows = &local->responses[first * local->size];
        memset(vectors, 0, nodes * block * padded * sizeof *vectors);
        for (int32_t i = 0; i < local->size; i++)
            for (int k = 0; k < count; k++)
                vectors[places[i] * padded + k] = rows[(int64_t)k * local->size + i];
        synge_factor_solve(factor, (int)padded, vectors, vectors);
        for (int32_t i = 0; i < local->size; i++)
            for (int k = 0; k < count; k++)
                rows[(int64_t)k * local->size + i] = vectors[places[i] * padded + k];
    }
    if (compacts)
        keep_compactly(pool, scratch, request.matrix, factor, places, local);
    else
        local->sparse = factor;
    return synge_ok(pool->ctx);
}

/* Builds H in `matrix`, and leaves L both there and packed. */
static bool factorize_multipliers(const synge_neumann *neumann, int32_t s, double *matrix)
{
    const problem *local = &neumann->problems[s];
    const int head = local->constraints, rows = local->rows;
    for (int64_t i = 0; i < rows; i++)
        evaluate(neumann, s, &local->responses[i * local->size], &matrix[i * rows]);
    int info = 0;
    if (head > 0) LAPACK_dpotrf("U", &head, matrix, &rows, &info);
    if (info != 0) return false;
    synge_pack(rows, matrix, local->factor);
    for (int32_t i = head; i < rows; i++) {
        double *row = &local->factor[synge_packed_row(i)];
        synge_packed_forward(i, local->factor, row);
        const double pivot = 1 / spring(neumann, s, local->anchors[i - head]) - row[i] +
                             synge_dot(head, row, row) -
                             synge_dot(i - head, row + head, row + head);
        if (!(pivot > 0)) return false;
        for (int32_t j = head; j < i; j++) row[j] = -row[j];
        row[i] = sqrt(pivot);
    }
    return true;
}

/* The head of H^-1, with the padding. `matrix` comes from factorize_multipliers(). */
static void write_coarse_matrix(const synge_neumann *neumann, int32_t s, double *matrix,
                                double *coarse, double *scales)
{
    const synge_interface *interface = neumann->interface;
    const problem *local = &neumann->problems[s];
    const int head = local->constraints, rows = local->rows;
    int info = 0;
    if (head > 0) LAPACK_dpotri("U", &head, matrix, &rows, &info);
    const int32_t *places = local->places;
    memset(scales, 0, local->coarse_size / interface->block * sizeof *scales);
    for (int64_t i = 0; i < head; i++) {
        double *scale = &scales[places[i] / interface->block];
        *scale = SYNGE_MAX(*scale, matrix[i * rows + i]);
    }
    for (int32_t a = head; a < rows; a++) {
        double *x = memset(neumann->multipliers, 0, rows * sizeof(double));
        x[a] = 1;
        synge_packed_backward(a + 1, local->factor, x);
        for (int64_t i = 0; i < head; i++)
            for (int64_t j = 0; j <= i; j++) matrix[i * rows + j] -= x[i] * x[j];
    }

    const int64_t n = local->coarse_size;
    memset(coarse, 0, n * n * sizeof *coarse);
    for (int64_t i = 0; i < head; i++)
        for (int64_t j = 0; j <= i; j++)
            coarse[places[i] * n + places[j]] = coarse[places[j] * n + places[i]] =
                matrix[i * rows + j];
}

static void place_constraints(synge_pool *pool, const synge_neumann *neumann, int32_t s)
{
    const synge_interface *interface = neumann->interface;
    const int32_t first = interface->part_start[s], last = interface->part_start[s + 1];
    problem *local = &neumann->problems[s];
    for (int32_t p = first; p < last; p++)
        local->constraints += synge_constraint_count(neumann->constraints, p);
    local->places = SYNGE_NEW(pool, int32_t, local->constraints);
    for (int32_t p = first, i = 0; local->places && p < last; p++) {
        for (int32_t j = 0; j < synge_constraint_count(neumann->constraints, p); j++)
            local->places[i++] = local->coarse_size + j;
        local->coarse_size += synge_coarse_nodes(neumann->constraints, p) * interface->block;
    }
}

/* Moves Z out of the scratch pool. */
static void keep_responses(synge_pool *pool, const synge_neumann *neumann, int32_t s)
{
    problem *local = &neumann->problems[s];
    const int64_t size = local->size, count = local->rows * size;
    if (!local->compact) {
        local->responses = SYNGE_COPY(pool, double, local->responses, count);
        return;
    }
    const double *stiffness =
        &synge_schur_stiffness(neumann->schur)[synge_trace_offset(neumann->interface, s)];
    for (int64_t i = 0; i < size; i++) local->stiffness += stiffness[i];
    synge_responses_create(pool, local->constraints, local->rows - local->constraints, local->size,
                           local->responses, &local->lean_responses);
    local->responses = NULL;
}

synge_status synge_neumann_factorize(synge_pool *pool, synge_pool *scratch, synge_neumann *neumann,
                                     int32_t s, double *coarse_matrix, double *scales)
{
    const synge_interface *interface = neumann->interface;
    problem *local = &neumann->problems[s];
    local->size = synge_trace_size(interface, s);
    if (local->size == 0) return SYNGE_OK;
    place_constraints(pool, neumann, s);
    local->rows = local->constraints + choose_anchors(neumann, scratch, s, local->anchors);
    local->responses = SYNGE_ZERO(scratch, double, (int64_t)local->rows * local->size);
    local->factor = SYNGE_NEW(pool, double, synge_packed_row(local->rows));
    local->gaps = SYNGE_NEW(pool, double, local->rows);

    double *matrix = SYNGE_NEW(scratch, double, (int64_t)local->rows * local->rows);
    SYNGE_TRY(pool->ctx->status);
    write_rows(neumann, s, local->responses);
    const bool dense = synge_schur_packed(neumann->schur, s);
    if (!(dense ? respond_dense : respond_sparse)(pool, scratch, neumann, s) ||
        !factorize_multipliers(neumann, s, matrix))
        return synge_fail_indefinite(interface, s);
    write_coarse_matrix(neumann, s, matrix, coarse_matrix, scales);
    keep_responses(pool, neumann, s);
    return pool->ctx->status;
}

bool synge_neumann_may_round(const synge_neumann *neumann)
{
    if (!is_worth_rounding(neumann->interface)) return false;
    for (int32_t s = 0; s < neumann->interface->system->subdomain_count; s++)
        if (neumann->problems[s].compact) return true;
    return false;
}

static void solve_multipliers(const problem *local, double *values)
{
    synge_packed_forward(local->rows, local->factor, values);
    for (int32_t i = local->constraints; i < local->rows; i++) values[i] = -values[i];
    synge_packed_backward(local->rows, local->factor, values);
}

static void solve_anchored(const synge_neumann *neumann, int32_t s, bool roughly,
                           const double *force, double *w)
{
    const synge_interface *interface = neumann->interface;
    const problem *local = &neumann->problems[s];
    if (local->dense) {
        memcpy(w, force, local->size * sizeof *w);
        synge_packed_forward(local->size, local->dense, w);
        synge_packed_backward(local->size, local->dense, w);
        return;
    }
    memset(neumann->slots, 0,
           (size_t)interface->system->matrices[s].rows * interface->block * sizeof(double));
    synge_trace_scatter(interface, s, force, neumann->slots);
    if (local->compact)
        synge_compact_solve(local->compact, SYNGE_SOLVE, roughly && local->rounds_well,
                            neumann->slots, neumann->work);
    else
        synge_factor_solve(local->sparse, 1, neumann->slots, neumann->slots);
    synge_trace_gather(interface, s, neumann->slots, w);
}

void synge_neumann_begin(synge_neumann *neumann, bool roughly, const double *force, double *w,
                         double *coarse_load)
{
    const int32_t count = neumann->interface->system->subdomain_count;
    roughly = roughly && is_worth_rounding(neumann->interface);
    neumann->allowed_noise = 0;
    for (int32_t s = 0; s < count; s++) {
        const problem *local = &neumann->problems[s];
        const int64_t offset = synge_trace_offset(neumann->interface, s);
        if (local->size == 0) continue;
        solve_anchored(neumann, s, roughly, force + offset, w + offset);
        if (roughly && local->compact)
            neumann->allowed_noise +=
                most_noise / count * cblas_ddot(local->size, force + offset, 1, w + offset, 1);
        evaluate(neumann, s, w + offset, local->gaps);
        memcpy(neumann->multipliers, local->gaps, local->rows * sizeof(double));
        solve_multipliers(local, neumann->multipliers);
        memset(coarse_load, 0, local->coarse_size * sizeof *coarse_load);
        for (int32_t i = 0; i < local->constraints; i++)
            coarse_load[local->places[i]] = neumann->multipliers[i];
        coarse_load += local->coarse_size;
    }
}

/* w -= Z nu. A stiff subdomain that the coarse solution carries far needs more digits of Z. */
static void subtract_responses(const synge_neumann *neumann, const problem *local, double *w)
{
    if (local->responses)
        cblas_dgemv(CblasColMajor, CblasNoTrans, local->size, local->rows, -1, local->responses,
                    local->size, local->gaps, 1, 1, w, 1);
    else
        synge_responses_subtract(&local->lean_responses, neumann->allowed_noise / local->stiffness,
                                 local->gaps, neumann->multipliers, w);
}

void synge_neumann_finish(const synge_neumann *neumann, const double *coarse_values, double *w)
{
    for (int32_t s = 0; s < neumann->interface->system->subdomain_count; s++) {
        const problem *local = &neumann->problems[s];
        const int64_t offset = synge_trace_offset(neumann->interface, s);
        if (local->size == 0) continue;
        for (int32_t i = 0; i < local->constraints; i++)
            local->gaps[i] -= coarse_values[local->places[i]];
        coarse_values += local->coarse_size;
        solve_multipliers(local, local->gaps);
        subtract_responses(neumann, local, w + offset);
    }
}

void synge_neumann_reactions(const synge_neumann *neumann, double *reactions)
{
    for (int32_t s = 0; s < neumann->interface->system->subdomain_count; s++)
        spread(neumann, s, neumann->problems[s].gaps,
               reactions + synge_trace_offset(neumann->interface, s));
}
