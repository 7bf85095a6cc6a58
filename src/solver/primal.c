#include "solver/primal.h"

#include "solver/modes.h"

#include <math.h>
#include <string.h>

/* The global number of the first coarse node of each class; and the constraints of all ranks. */
static int64_t number_coarse_nodes(const synge_constraints *constraints, int64_t *first_ids)
{
    const synge_interface *interface = constraints->interface;
    int64_t nodes = 0, unknowns = 0;
    for (int32_t c = 0; c < interface->class_count; c++) {
        const int32_t p = interface->members[interface->classes[c].first_member].part;
        first_ids[c] = nodes;
        if (p < 0) continue;
        nodes += synge_coarse_nodes(constraints, p);
        unknowns += synge_constraint_count(constraints, p);
    }
    const int64_t before = synge_offset(interface->ctx, nodes, NULL);
    for (int32_t c = 0; c < interface->class_count; c++) first_ids[c] += before;
    synge_halo_copy(&interface->class_halo, first_ids, sizeof *first_ids);
    synge_sum_counts(interface->ctx, &unknowns, 1);
    return unknowns;
}

static int32_t coarse_slot_count(const synge_constraints *constraints, int32_t s)
{
    const int32_t *start = &constraints->interface->part_start[s];
    int32_t count = 0;
    for (int32_t p = start[0]; p < start[1]; p++) count += synge_coarse_nodes(constraints, p);
    return count;
}

static void describe_nodes(const synge_constraints *constraints, int32_t s,
                           const int64_t *first_ids, int mode_count, const synge_element *element)
{
    const synge_interface *interface = constraints->interface;
    const int64_t block = interface->block;
    synge_frame everywhere = {.radius = 1};
    for (int k = 0; k < SYNGE_MAX_MODES; k++) everywhere.mix[k][k] = 1;
    memset(element->modes, 0, element->count * block * mode_count * sizeof(double));
    for (int32_t p = interface->part_start[s], slot = 0; p < interface->part_start[s + 1]; p++) {
        if (mode_count > 0)
            synge_constraint_modes(constraints, p, &everywhere,
                                   &element->modes[slot * block * mode_count]);
        for (int32_t i = 0; i < synge_coarse_nodes(constraints, p); i++, slot++) {
            const int64_t used =
                SYNGE_MIN(synge_constraint_count(constraints, p) - i * block, block);
            element->ids[slot] = (double)(first_ids[interface->parts[p].class_index] + i);
            element->fixed[slot] = (1 << block) - (1 << used);
        }
    }
}

/* Says whether there is to be a further level, and with which options. Auto adds one where the
 * factor of the coarse problem, most of which two ranks must make, would cost more than the extra
 * iterations: a share of the local work, which is far greater on hard classes. */
static bool plan_next_level(const synge_primal *primal, const synge_options *options,
                            synge_options *next)
{
    enum { FEWEST_SUBDOMAINS = 256, OPERATIONS_PER_ENTRY = 4000, HARD_FACTOR = 20 };
    const synge_interface *interface = primal->interface;
    const synge_system *system = interface->system;
    double sums[2] = {0, interface->class_count};
    for (int32_t c = 0; c < interface->class_count; c++) sums[0] += primal->scaling.hard[c];
    synge_sum(interface->ctx, sums, 2);
    const bool forced = options->coarse == SYNGE_COARSE_ADAPTIVE;
    const double hard_share = forced ? 1 : sums[0] / SYNGE_MAX(sums[1], 1);

    /* The cheap test can find contrast in a coarse problem, but not what is hard throughout. */
    *next = (synge_options){.scaling = SYNGE_SCALING_DELUXE,
                            .coarse = hard_share > 0.5 ? SYNGE_COARSE_ADAPTIVE : SYNGE_COARSE_AUTO,
                            .levels = SYNGE_MAX(options->levels - 1, 0)};
    if (options->levels > 0) return options->levels > 2;
    if (interface->global_subdomains < FEWEST_SUBDOMAINS) return false;

    /* Nested dissection of a square or a cube with n unknowns, k to a subdomain. */
    const double n = (double)primal->choices.coarse_size,
                 k = n / (double)interface->global_subdomains;
    const bool flat = system->dim == 2 || synge_mode_count(system) == 3;
    const double operations = flat ? 4 * pow(n * k, 1.5) : 3 * n * n * k;
    return operations * SYNGE_MAX(interface->ctx->size, 2) / 2 >
           OPERATIONS_PER_ENTRY * (double)interface->global_entries *
               (1 + HARD_FACTOR * hard_share);
}

static synge_status factorize(synge_pool *pool, const synge_options *options, synge_primal *primal)
{
    SYNGE_SCOPED_POOL(lasting, pool->ctx);
    SYNGE_SCOPED_POOL(scratch, pool->ctx);
    const synge_interface *interface = primal->interface;
    const synge_system *system = interface->system;
    int64_t *first_ids = SYNGE_NEW(&lasting, int64_t, interface->class_count);
    SYNGE_TRY(synge_agree(pool->ctx));
    primal->choices.coarse_size = number_coarse_nodes(&primal->constraints, first_ids);
    synge_options next;
    const bool further = plan_next_level(primal, options, &next);

    synge_elements elements = {.block = system->block,
                               .mode_count = further ? synge_mode_count(system) : 0};
    int64_t slots = 0, length = 0;
    for (int32_t s = 0; s < system->subdomain_count; s++) {
        slots += coarse_slot_count(&primal->constraints, s);
        length += synge_element_length(&elements, coarse_slot_count(&primal->constraints, s));
    }
    elements.data = SYNGE_NEW(&lasting, double, length);
    primal->coarse_values = SYNGE_NEW(pool, double, slots * system->block);
    primal->neumann = synge_neumann_create(pool, &primal->constraints, primal->schur);
    for (int32_t s = 0; s < system->subdomain_count && synge_ok(pool->ctx); s++) {
        const synge_element element =
            synge_elements_append(&elements, coarse_slot_count(&primal->constraints, s));
        describe_nodes(&primal->constraints, s, first_ids, elements.mode_count, &element);
        synge_neumann_factorize(pool, &scratch, primal->neumann, s, element.matrix, element.scales);
        synge_pool_recycle(&scratch);
    }
    SYNGE_TRY(synge_agree(pool->ctx));

    SYNGE_TRY(synge_coarse_create(pool, &elements, further ? &next : NULL, &primal->coarse));
    primal->choices.levels = 1 + synge_coarse_levels(primal->coarse);
    primal->is_exact = !synge_any(pool->ctx, !synge_coarse_is_exact(primal->coarse) ||
                                                 synge_neumann_may_round(primal->neumann));
    return SYNGE_OK;
}

synge_status synge_primal_create(synge_pool *pool, const synge_interface *interface,
                                 const double *scales, const synge_options *options,
                                 synge_primal *primal)
{
    *primal = (synge_primal){.interface = interface};
    synge_schur_create(pool, interface, &primal->schur);
    SYNGE_TRY(synge_agree(pool->ctx));
    if (scales) synge_schur_set_stiffness(primal->schur, scales);
    SYNGE_TRY(synge_constraints_create(pool, interface, primal->schur, options, &primal->scaling,
                                       &primal->constraints, &primal->choices.coarse));
    primal->choices.scaling = primal->scaling.kind;
    return factorize(pool, options, primal);
}

void synge_primal_solve(const synge_primal *primal, synge_exactness exact, const double *force,
                        double *w)
{
    const bool roughly = exact == SYNGE_EXACT_AGREEMENT;
    synge_neumann_begin(primal->neumann, roughly, force, w, primal->coarse_values);
    synge_coarse_solve(primal->coarse, exact, primal->coarse_values);
    synge_neumann_finish(primal->neumann, primal->coarse_values, w);
}

void synge_primal_fields(const synge_primal *primal, const double *load, const double *prescribed,
                         const double *u_dirichlet, const double *u_neumann, double *lambda,
                         const synge_dd_fields *fields)
{
    double *excess = fields->lambda; /* It has the room, and is written last. */
    synge_scaling_split(&primal->scaling, lambda, excess);
    for (int64_t i = 0; i < primal->interface->size; i++) lambda[i] -= excess[i];
    synge_schur_fields(primal->schur, load, prescribed, u_dirichlet, u_neumann, lambda, fields);
}
