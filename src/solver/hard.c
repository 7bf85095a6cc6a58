#include "solver/hard.h"

#include "core/dense.h"

#include <math.h>

/* The diagonal of K, which stands in for unknown moduli, varies this much with the mesh alone. */
static const double diagonal_contrast = 100;
static const double largest_incompressibility = 7; /* lambda / mu, at Poisson's ratio 0.4375. */
/* Of the elements; and its product with that of the subdomain, since thin parts bend. */
static const double largest_aspect = 10, largest_slenderness = 18;
enum { LARGEST_DENSE_INTERFACE = 8000 };

typedef struct range {
    double low, high;
} range;

static range moduli_at(const synge_system *system, int32_t s, int32_t slot)
{
    if (system->young_range)
        return (range){system->young_range[slot][0], system->young_range[slot][1]};
    const synge_block_matrix *matrix = &system->matrices[s];
    const int32_t row = slot - system->slot_start[s], block = system->block;
    double sum = 0;
    for (int64_t j = matrix->start[row]; j < matrix->start[row + 1]; j++)
        for (int c = 0; matrix->columns[j] == row && c < block; c++)
            sum += matrix->values[(j * block + c) * block + c];
    return (range){sum, sum};
}

static range widen(range a, range b)
{
    return (range){SYNGE_MIN(a.low, b.low), SYNGE_MAX(a.high, b.high)};
}

/* The geometric mean, over some nodes, of the longest over the shortest way to a neighbour. */
static double element_aspect(const synge_system *system, int32_t s)
{
    const synge_block_matrix *matrix = &system->matrices[s];
    const int32_t *nodes = &system->slot_nodes[system->slot_start[s]];
    const int64_t dim = system->dim;
    double logarithms = 0;
    int samples = 0;
    for (int32_t row = 0; dim > 0 && row < matrix->rows; row += 1 + matrix->rows / 16) {
        range squares = {INFINITY, 0};
        for (int32_t j = matrix->start[row]; j < matrix->start[row + 1]; j++) {
            double square = 0;
            for (int c = 0; c < dim; c++) {
                const double step = system->coordinates[nodes[matrix->columns[j]] * dim + c] -
                                    system->coordinates[nodes[row] * dim + c];
                square += step * step;
            }
            if (square > 0) squares = widen(squares, (range){square, square});
        }
        if (squares.high == 0) continue;
        logarithms += log(squares.high / squares.low) / 2;
        samples++;
    }
    return samples > 0 ? exp(logarithms / samples) : 1;
}

/* About the width over the thickness, from the inertia of the nodes; 1 for a ball. */
static double subdomain_aspect(const synge_system *system, int32_t s)
{
    const int32_t *nodes = &system->slot_nodes[system->slot_start[s]],
                  count = system->matrices[s].rows;
    const int64_t dim = system->dim;
    double mean[3] = {0}, inertia[9] = {0}, inverse[9], trace = 0, inverse_trace = 0;
    for (int32_t i = 0; i < count; i++)
        for (int a = 0; a < dim; a++) mean[a] += system->coordinates[nodes[i] * dim + a] / count;
    for (int32_t i = 0; dim > 0 && i < count; i++) {
        const double *x = &system->coordinates[nodes[i] * dim];
        for (int a = 0; a < dim; a++)
            for (int b = 0; b <= a; b++)
                inertia[a * dim + b] += (x[a] - mean[a]) * (x[b] - mean[b]);
    }
    for (int a = 0; a < dim; a++) trace += inertia[a * dim + a];
    if (!synge_invert_definite((int)dim, inertia, inverse)) return 1;
    for (int a = 0; a < dim; a++) inverse_trace += inverse[a * dim + a];
    return sqrt(1 + (trace * inverse_trace - (double)(dim * dim)) / 2);
}

/* Rates the parts of a subdomain, and gives each the greatest modulus on it. */
static void rate_subdomain(const synge_interface *interface, int32_t s, double contrast,
                           uint8_t *ratings, double *moduli)
{
    const synge_system *system = interface->system;
    range whole = {INFINITY, 0};
    for (int32_t slot = system->slot_start[s]; slot < system->slot_start[s + 1]; slot++)
        whole = widen(whole, moduli_at(system, s, slot));
    const double aspect = element_aspect(system, s);
    const bool awkward = system->incompressibility > largest_incompressibility ||
                         aspect > largest_aspect ||
                         aspect * subdomain_aspect(system, s) > largest_slenderness;
    for (int32_t p = interface->part_start[s]; p < interface->part_start[s + 1]; p++) {
        const synge_part *part = &interface->parts[p];
        range here = {INFINITY, 0};
        for (int32_t i = 0; i < synge_class_of(interface, p)->node_count; i++)
            here = widen(here, moduli_at(system, s, interface->trace_slots[part->first_trace + i]));
        /* Stiff material that stays clear of the class does it no harm. */
        if (awkward || here.high > contrast * whole.low) ratings[part->class_index] |= SYNGE_HARD;
        if (synge_trace_size(interface, s) > LARGEST_DENSE_INTERFACE)
            ratings[part->class_index] |= SYNGE_HUGE;
        moduli[p] = here.high;
    }
}

synge_status synge_rate_classes(const synge_interface *interface, uint8_t *ratings)
{
    synge_context *ctx = interface->ctx;
    SYNGE_SCOPED_POOL(scratch, ctx);
    const double contrast =
        interface->system->young_range ? SYNGE_MILD_CONTRAST : diagonal_contrast;
    double *moduli = SYNGE_NEW(&scratch, double, interface->part_count);
    synge_packet *sent = SYNGE_NEW(&scratch, synge_packet, interface->part_count), *received;
    if (synge_ok(ctx)) {
        for (int32_t c = 0; c < interface->class_count; c++) ratings[c] = 0;
        for (int32_t s = 0; s < interface->system->subdomain_count; s++)
            rate_subdomain(interface, s, contrast, ratings, moduli);
        for (int32_t p = 0; p < interface->part_count; p++) sent[p] = (synge_packet){&moduli[p], 1};
    }
    SYNGE_TRY(synge_interface_share(&scratch, interface, sent, &received));
    for (int32_t c = 0; c < interface->class_count; c++) {
        const synge_class *group = &interface->classes[c];
        const synge_packet *sharers = &received[group->first_member];
        double least = INFINITY;
        int32_t stiff = 0;
        for (int32_t m = 0; m < group->member_count; m++)
            least = SYNGE_MIN(least, sharers[m].values[0]);
        for (int32_t m = 0; m < group->member_count; m++)
            stiff += sharers[m].values[0] > contrast * least;
        if (stiff > 1) ratings[c] |= SYNGE_STIFF_CONTACT;
    }
    synge_halo_or(&interface->class_halo, ratings);
    return SYNGE_OK;
}
