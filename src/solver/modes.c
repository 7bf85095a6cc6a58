#include "solver/modes.h"

#include "core/context.h"
#include "core/dense.h"

#include <math.h>
#include <string.h>

/* A support that a motion of size 1 violates by less than this does not stop it. */
static const double unresisted = 1e-9;

static bool has_rotations(const synge_system *system)
{
    return system->mode_count == 0 && system->block == system->dim && system->dim > 1;
}

int synge_mode_count(const synge_system *system)
{
    if (system->mode_count > 0) return system->mode_count;
    return has_rotations(system) ? 3 * (system->dim - 1) : system->block;
}

/* The mean product of two of the frame's modes over the nodes. */
static double mode_product(const synge_system *system, const synge_frame *frame, int32_t count,
                           const int32_t *nodes, int a, int b)
{
    const int64_t modes = system->mode_count;
    double sum = 0;
    for (int32_t i = 0; i < count; i++) {
        for (int c = 0; c < system->block; c++) {
            const double *given = &system->modes[((int64_t)nodes[i] * system->block + c) * modes];
            sum += synge_dot(modes, given, frame->mix[a]) * synge_dot(modes, given, frame->mix[b]);
        }
    }
    return sum / count;
}

/* Gram-Schmidt, twice. A mode that depends on the others here becomes 0. */
static void mix_modes(const synge_system *system, int32_t count, const int32_t *nodes,
                      synge_frame *frame)
{
    const int modes = system->mode_count;
    for (int a = 0; a < modes; a++) {
        frame->mix[a][a] = 1;
        const double before = mode_product(system, frame, count, nodes, a, a);
        for (int k = 0; k < 2 * a; k++) {
            const double overlap = mode_product(system, frame, count, nodes, a, k % a);
            for (int j = 0; j < a; j++) frame->mix[a][j] -= overlap * frame->mix[k % a][j];
        }
        const double left = mode_product(system, frame, count, nodes, a, a);
        for (int j = 0; j <= a; j++) frame->mix[a][j] *= left > 1e-24 * before ? 1 / sqrt(left) : 0;
    }
}

synge_frame synge_frame_of(const synge_system *system, int32_t count, const int32_t *nodes)
{
    synge_frame frame = {.radius = 1};
    const int64_t dim = system->dim;
    if (count == 0) return frame;
    double spread = 0;
    for (int c = 0; c < dim; c++) {
        double low = INFINITY, high = -INFINITY;
        for (int32_t i = 0; i < count; i++) {
            const double x = system->coordinates[nodes[i] * dim + c];
            low = SYNGE_MIN(low, x);
            high = SYNGE_MAX(high, x);
        }
        frame.centre[c] = (low + high) / 2;
        spread = SYNGE_MAX(spread, (high - low) / 2);
    }
    if (spread > 0) frame.radius = spread;
    mix_modes(system, count, nodes, &frame);
    return frame;
}

synge_frame synge_subdomain_frame(const synge_system *system, int32_t subdomain)
{
    const int32_t *start = &system->slot_start[subdomain];
    return synge_frame_of(system, start[1] - start[0], &system->slot_nodes[start[0]]);
}

void synge_node_modes(const synge_system *system, const synge_frame *frame, int32_t node,
                      double *values)
{
    const int64_t block = system->block, modes = synge_mode_count(system);
    if (system->mode_count > 0) {
        const double *given = &system->modes[node * block * modes];
        for (int c = 0; c < block; c++)
            for (int k = 0; k < modes; k++)
                values[c * modes + k] = synge_dot(modes, &given[c * modes], frame->mix[k]);
        return;
    }
    memset(values, 0, block * modes * sizeof *values);
    for (int c = 0; c < block; c++) values[c * modes + c] = 1;
    if (!has_rotations(system)) return;
    double x[3] = {0};
    for (int c = 0; c < block; c++)
        x[c] = (system->coordinates[node * block + c] - frame->centre[c]) / frame->radius;
    for (int k = (int)block; k < modes; k++) {
        const int axis = block == 2 ? 2 : k - 3, a = (axis + 1) % 3, b = (axis + 2) % 3;
        values[a * modes + k] = -x[b];
        values[b * modes + k] = x[a];
    }
}

bool synge_orthonormalize(int64_t length, int count, double *rows, double least)
{
    double *row = &rows[count * length];
    const double before = synge_dot(length, row, row);
    double left = before;
    /* A second pass is needed only where the first has cancelled. */
    for (int pass = 0; pass < 2 && count > 0; pass++) {
        for (int k = 0; k < count; k++) {
            const double overlap = synge_dot(length, row, &rows[k * length]);
            for (int64_t i = 0; i < length; i++) row[i] -= overlap * rows[k * length + i];
        }
        left = synge_dot(length, row, row);
        if (left > before / 4) break;
    }
    if (!(left > least * least * before)) return false;
    const double scale = 1 / sqrt(left);
    for (int64_t i = 0; i < length; i++) row[i] *= scale;
    return true;
}

double synge_span_distance(const synge_span *span, const double *row)
{
    double rest[SYNGE_MAX_MODES];
    for (int i = 0; i < span->width; i++) rest[i] = row[i];
    for (int k = 0; k < span->rank; k++) {
        const double *unit = &span->rows[k * span->width];
        const double overlap = synge_dot(span->width, rest, unit);
        for (int i = 0; i < span->width; i++) rest[i] -= overlap * unit[i];
    }
    return synge_dot(span->width, rest, rest);
}

bool synge_span_add(synge_span *span, const double *row, double least)
{
    if (span->rank == span->width || !(synge_span_distance(span, row) > least * least))
        return false;
    memcpy(&span->rows[span->rank * span->width], row, span->width * sizeof *row);
    const bool added = synge_orthonormalize(span->width, span->rank, span->rows, 0);
    span->rank += added;
    return added;
}

/* Adds to the span the supported component that is furthest from it. */
static bool add_firmest_support(const synge_system *system, int32_t subdomain,
                                const synge_frame *frame, synge_span *span)
{
    double values[SYNGE_MAX_BLOCK * SYNGE_MAX_MODES], best[SYNGE_MAX_MODES] = {0}, furthest = 0;
    for (int32_t slot = system->slot_start[subdomain]; slot < system->slot_start[subdomain + 1];
         slot++) {
        const int32_t node = system->slot_nodes[slot];
        if (system->node_fixed[node]) synge_node_modes(system, frame, node, values);
        for (int c = 0; c < system->block; c++) {
            if (!(system->node_fixed[node] >> c & 1)) continue;
            const double distance = synge_span_distance(span, &values[c * span->width]);
            if (distance <= furthest) continue;
            furthest = distance;
            memcpy(best, &values[c * span->width], span->width * sizeof *best);
        }
    }
    return synge_span_add(span, best, unresisted);
}

/* Adds to the span the combination of modes on which the matrix acts most, if that is above
 * rounding: K R is one more set of rows that the kernel must annul. */
static bool add_resisted_motion(const synge_system *system, int32_t subdomain,
                                const synge_frame *frame, synge_span *span)
{
    const synge_block_matrix *matrix = &system->matrices[subdomain];
    const int32_t *nodes = &system->slot_nodes[system->slot_start[subdomain]];
    const int block = system->block, modes = span->width;
    double values[SYNGE_MAX_BLOCK * SYNGE_MAX_MODES], best[SYNGE_MAX_MODES] = {0}, furthest = 0;
    for (int32_t row = 0; row < matrix->rows; row++) {
        double forces[SYNGE_MAX_BLOCK][SYNGE_MAX_MODES] = {{0}}, sizes[SYNGE_MAX_BLOCK] = {0};
        for (int64_t j = matrix->start[row]; j < matrix->start[row + 1]; j++) {
            synge_node_modes(system, frame, nodes[matrix->columns[j]], values);
            for (int i = 0; i < block * block; i++) {
                const double entry = matrix->values[j * block * block + i];
                sizes[i / block] += fabs(entry);
                for (int k = 0; k < modes; k++)
                    forces[i / block][k] += entry * values[i % block * modes + k];
            }
        }
        for (int c = 0; c < block; c++) {
            if (system->node_fixed[nodes[row]] >> c & 1 || sizes[c] == 0) continue;
            for (int k = 0; k < modes; k++) forces[c][k] /= sizes[c];
            const double distance = synge_span_distance(span, forces[c]);
            if (distance <= furthest) continue;
            furthest = distance;
            memcpy(best, forces[c], modes * sizeof *best);
        }
    }
    return synge_span_add(span, best, 1e-11);
}

int synge_subdomain_kernel(const synge_system *system, int32_t subdomain, double *basis)
{
    const int32_t first = system->slot_start[subdomain];
    const int32_t count = system->slot_start[subdomain + 1] - first;
    const int block = system->block, modes = synge_mode_count(system);
    const int64_t length = (int64_t)count * block;
    const synge_frame frame = synge_subdomain_frame(system, subdomain);
    synge_span span = {.width = modes};
    while (add_firmest_support(system, subdomain, &frame, &span)) continue;
    while (system->may_resist_modes && add_resisted_motion(system, subdomain, &frame, &span))
        continue;

    /* What completes the span are the motions that nothing stops. */
    const int stopped = span.rank;
    for (int k = 0; k < modes; k++) {
        double unit[SYNGE_MAX_MODES] = {0};
        unit[k] = 1;
        synge_span_add(&span, unit, 0.3);
    }
    const int free_count = modes - stopped;
    for (int32_t i = 0; free_count > 0 && i < count; i++) {
        const int32_t node = system->slot_nodes[first + i];
        double values[SYNGE_MAX_BLOCK * SYNGE_MAX_MODES];
        synge_node_modes(system, &frame, node, values);
        for (int k = 0; k < free_count; k++)
            for (int c = 0; c < block; c++)
                basis[k * length + (int64_t)i * block + c] =
                    system->node_fixed[node] >> c & 1
                        ? 0
                        : synge_dot(modes, &values[c * modes], &span.rows[(stopped + k) * modes]);
    }
    int size = 0;
    for (int k = 0; k < free_count; k++) {
        memmove(&basis[size * length], &basis[k * length], length * sizeof *basis);
        const bool moves = synge_dot(length, &basis[size * length], &basis[size * length]) > 1e-16;
        size += moves && synge_orthonormalize(length, size, basis, 1e-8);
    }
    return size;
}
