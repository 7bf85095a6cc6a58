#include "solver/classical/floating.h"

#include "solver/modes.h"

#include <cblas.h>
#include <math.h>
#include <string.h>

/* Pins, one by one, the dof that best stops what is left of the kernel. Stiff dofs are preferred:
 * a stiff part that moves far has forces with large rounding errors. */
static void pin_kernel(const synge_block_matrix *matrix, int size, const double *kernel,
                       const double *stiffness, uint8_t *held)
{
    const int64_t length = (int64_t)matrix->rows * matrix->block;
    synge_span span = {.width = size};
    for (int pin = 0; pin < size; pin++) {
        double row[SYNGE_MAX_MODES], furthest = 0;
        int64_t best = 0;
        for (int64_t i = 0; i < length; i++) {
            for (int k = 0; k < size; k++) row[k] = kernel[k * length + i];
            const double distance = sqrt(stiffness[i]) * synge_span_distance(&span, row);
            if (distance > furthest) best = i;
            furthest = SYNGE_MAX(furthest, distance);
        }
        for (int k = 0; k < size; k++) row[k] = kernel[k * length + best];
        synge_span_add(&span, row, 0);
        held[best / matrix->block] |= 1U << best % matrix->block;
    }
}

/* The jump of a rigid motion can be a rigid motion again, which S does not resist: where a
 * subdomain has hardly more interface unknowns than modes, or one neighbour and deluxe weights.
 * FETI's projector then needs the springs. */
static double spring_of(const synge_floating *floating, int32_t s)
{
    const synge_interface *interface = floating->interface;
    const int32_t *parts = &interface->part_start[s];
    const bool tiny = synge_trace_size(interface, s) <= 8 * synge_mode_count(interface->system);
    const bool leaf = parts[1] - parts[0] == 1 && floating->scaling.blocks[parts[0]];
    return tiny || leaf ? 1e-3 : 0;
}

synge_factor *synge_floating_factor(synge_pool *pool, const synge_floating *floating,
                                    synge_factor_request request, double share, double *diagonal)
{
    synge_factor *factor = NULL;
    request.springs = diagonal;
    for (int attempt = 0; !factor && attempt < 5 && synge_ok(pool->ctx); attempt++) {
        for (int32_t i = 0; i < request.matrix->rows * request.matrix->block; i++)
            diagonal[i] *= attempt == 0 ? share : 100;
        factor = synge_factor_create(synge_schur_factorizer(floating->schur), pool, &request);
    }
    return factor;
}

static synge_status make_problem(synge_pool *pool, synge_pool *scratch, synge_floating *floating,
                                 int32_t s)
{
    const synge_interface *interface = floating->interface;
    const synge_system *system = interface->system;
    const synge_block_matrix *matrix = &system->matrices[s];
    const int64_t length = (int64_t)matrix->rows * system->block;
    const int64_t size = synge_trace_size(interface, s);
    double *kernel = SYNGE_NEW(scratch, double, length *synge_mode_count(system));
    uint8_t *held = SYNGE_NEW(scratch, uint8_t, matrix->rows);
    SYNGE_TRY(pool->ctx->status);

    const int count = synge_subdomain_kernel(system, s, kernel);
    for (int32_t row = 0; row < matrix->rows; row++)
        held[row] = system->node_fixed[system->slot_nodes[system->slot_start[s] + row]];
    synge_block_diagonal(matrix, floating->slots);
    pin_kernel(matrix, count, kernel, floating->slots, held);
    const synge_factor_request request = {.matrix = matrix, .held = held};
    synge_floater *problem = &floating->problems[s];
    *problem = (synge_floater){
        .kernel_size = count,
        .vector_count = count,
        .vectors = SYNGE_NEW(pool, double, count *size),
        .factor = synge_factor_create(synge_schur_factorizer(floating->schur), pool, &request)};
    /* A stiff part on a soft, slender support floats too, as far as rounding can tell. */
    if (!problem->factor)
        problem->factor = synge_floating_factor(pool, floating, request, 1e-15, floating->slots);
    if (!problem->factor || !problem->vectors) return synge_fail_indefinite(interface, s);
    for (int k = 0; k < count; k++) {
        synge_trace_gather(interface, s, &kernel[k * length], &problem->vectors[k * size]);
        if (!synge_orthonormalize(size, k, problem->vectors, 0))
            return synge_fail_indefinite(interface, s);
    }
    return SYNGE_OK;
}

synge_status synge_floating_create(synge_pool *pool, const synge_interface *interface,
                                   const synge_options *options, synge_coarse_form form,
                                   synge_floating *floating)
{
    synge_context *ctx = pool->ctx;
    SYNGE_SCOPED_POOL(scratch, ctx);
    const synge_system *system = interface->system;
    int64_t rows = 0;
    for (int32_t s = 0; s < system->subdomain_count; s++)
        rows = SYNGE_MAX(rows, system->matrices[s].rows);
    *floating =
        (synge_floating){.interface = interface,
                         .form = form,
                         .problems = SYNGE_ZERO(pool, synge_floater, system->subdomain_count),
                         .slots = SYNGE_NEW(pool, double, rows * system->block),
                         .condensed = {.force = SYNGE_NEW(pool, double, interface->size),
                                       .lift = SYNGE_NEW(pool, double, interface->size)}};
    if (synge_ok(ctx)) synge_schur_create(pool, interface, &floating->schur);
    for (int32_t s = 0; s < system->subdomain_count && synge_ok(ctx); s++) {
        if (synge_trace_size(interface, s) > 0) make_problem(pool, &scratch, floating, s);
        synge_pool_recycle(&scratch);
    }
    SYNGE_TRY(synge_agree(ctx));
    SYNGE_TRY(synge_floating_add_spectral(pool, options, floating));
    for (int32_t s = 0; s < system->subdomain_count; s++)
        floating->problems[s].spring = spring_of(floating, s);
    floating->choices.scaling = floating->scaling.kind;
    floating->choices.levels = 2;
    return synge_floating_factorize_coarse(pool, floating);
}

int32_t *synge_floating_trace_dofs(synge_pool *pool, const synge_interface *interface, int32_t s)
{
    const int32_t size = synge_trace_size(interface, s), block = interface->block;
    const int32_t *slots = &interface->trace_slots[interface->trace_start[s]];
    int32_t *dofs = SYNGE_NEW(pool, int32_t, size);
    for (int32_t i = 0; dofs && i < size; i++)
        dofs[i] = (slots[i / block] - interface->system->slot_start[s]) * block + i % block;
    return dofs;
}

void synge_floating_set_load(synge_floating *floating, const double *load, const double *prescribed)
{
    floating->load = load;
    floating->prescribed = prescribed;
    synge_schur_condense(floating->schur, load, prescribed, &floating->condensed);
}

void synge_floating_solve(const synge_floating *floating, const double *force, double *u)
{
    const synge_interface *interface = floating->interface;
    for (int32_t s = 0; s < interface->system->subdomain_count; s++) {
        if (!floating->problems[s].factor) continue;
        const int64_t offset = synge_trace_offset(interface, s);
        const int64_t rows = interface->system->matrices[s].rows;
        memset(floating->slots, 0, rows * interface->block * sizeof(double));
        synge_trace_scatter(interface, s, force + offset, floating->slots);
        synge_factor_solve(floating->problems[s].factor, 1, floating->slots, floating->slots);
        synge_trace_gather(interface, s, floating->slots, u + offset);
    }
}

static bool is_in(synge_vector_set set, const synge_floater *problem, int vector)
{
    return set & (vector < problem->kernel_size ? SYNGE_KERNEL : SYNGE_SPECTRAL);
}

void synge_floating_restrict(const synge_floating *floating, synge_vector_set set,
                             const double *force, double *coarse)
{
    const synge_interface *interface = floating->interface;
    memset(coarse, 0, floating->coarse_length * sizeof *coarse);
    for (int32_t s = 0; s < interface->system->subdomain_count; s++) {
        const synge_floater *problem = &floating->problems[s];
        const int size = synge_trace_size(interface, s);
        for (int k = 0; k < problem->vector_count; k++)
            if (is_in(set, problem, k))
                coarse[problem->first + k] =
                    cblas_ddot(size, &problem->vectors[k * size], 1,
                               force + synge_trace_offset(interface, s), 1);
    }
}

void synge_floating_prolong(const synge_floating *floating, synge_vector_set set, double scale,
                            const double *coarse, double *u)
{
    const synge_interface *interface = floating->interface;
    for (int32_t s = 0; s < interface->system->subdomain_count; s++) {
        const synge_floater *problem = &floating->problems[s];
        const int size = synge_trace_size(interface, s);
        for (int k = 0; k < problem->vector_count; k++)
            if (is_in(set, problem, k))
                cblas_daxpy(size, scale * coarse[problem->first + k], &problem->vectors[k * size],
                            1, u + synge_trace_offset(interface, s), 1);
    }
}

double synge_floating_energy(const synge_floating *floating, const double *u, double square)
{
    const synge_condensed *condensed = &floating->condensed;
    return condensed->energy + square +
           2 * cblas_ddot((int)floating->interface->size, u, 1, condensed->lift, 1);
}
