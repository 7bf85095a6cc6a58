#include "solver/schur.h"

#include "core/dense.h"
#include "solver/compact.h"
#include "solver/packed.h"
#include "solver/rim.h"

#include <string.h>

typedef struct dirichlet {
    synge_factor *factor; /* Of K_ii. */
    double *packed;       /* S; or NULL, and then it is applied by */
    synge_rim rim;
    int32_t *rows; /* Those of the traces in their order, then the inner ones. */
} dirichlet;

struct synge_schur {
    const synge_interface *interface;
    synge_factorizer *factorizer;
    dirichlet *problems; /* [subdomain] */
    double *stiffness;
    double *field, *force, *bubble; /* Work space for one subdomain. */
};

synge_status synge_fail_indefinite(const synge_interface *interface, int32_t subdomain)
{
    const synge_system *system = interface->system;
    const int32_t node = system->slot_nodes[system->slot_start[subdomain]];
    return synge_fail(interface->ctx, SYNGE_ERROR_SINGULAR,
                      "the stiffness of subdomain %lld, which holds node %lld, is not positive "
                      "definite to working precision",
                      (long long)interface->first_subdomain + subdomain,
                      (long long)system->node_ids[node]);
}

static int32_t trace_count(const synge_interface *interface, int32_t s)
{
    return interface->trace_start[s + 1] - interface->trace_start[s];
}

static synge_status list_rows(synge_pool *pool, synge_pool *scratch,
                              const synge_interface *interface, int32_t s, dirichlet *problem)
{
    const int32_t rows = interface->system->matrices[s].rows;
    uint8_t *shared = SYNGE_ZERO(scratch, uint8_t, rows);
    problem->rows = SYNGE_NEW(pool, int32_t, rows);
    SYNGE_TRY(pool->ctx->status);
    int32_t count = 0;
    for (int32_t t = interface->trace_start[s]; t < interface->trace_start[s + 1]; t++) {
        problem->rows[count] = interface->trace_slots[t] - interface->system->slot_start[s];
        shared[problem->rows[count++]] = true;
    }
    for (int32_t row = 0; row < rows; row++)
        if (!shared[row]) problem->rows[count++] = row;
    return SYNGE_OK;
}

/* The factor of K_ii, and S too unless `dense` is NULL. */
static synge_factor *factorize(const synge_schur *schur, synge_pool *pool, synge_pool *scratch,
                               int32_t s, double *dense)
{
    const synge_interface *interface = schur->interface;
    const synge_system *system = interface->system;
    const int32_t *rows = schur->problems[s].rows, traces = trace_count(interface, s);
    uint8_t *held = SYNGE_NEW(scratch, uint8_t, system->matrices[s].rows);
    if (!held) return NULL;
    for (int32_t i = 0; i < system->matrices[s].rows; i++) {
        const int32_t node = system->slot_nodes[system->slot_start[s] + rows[i]];
        held[rows[i]] = i < traces && !dense ? (1 << system->block) - 1 : system->node_fixed[node];
    }
    const synge_factor_request request = {.matrix = &system->matrices[s],
                                          .held = held,
                                          .last_count = dense ? traces : 0,
                                          .last = rows,
                                          .schur = dense};
    synge_factor *factor = synge_factor_create(schur->factorizer, pool, &request);
    if (!factor) synge_fail_indefinite(interface, s);
    return factor;
}

/* An iteration streams either two triangles like that of S, or the rim and two sparse factors. */
static bool is_cheaper_dense(const synge_interface *interface, int32_t s)
{
    const synge_block_matrix *matrix = &interface->system->matrices[s];
    const int64_t traces = trace_count(interface, s);
    const double share = synge_can_compact(matrix) ? 0.75 : 2;
    return traces > 0 && (double)synge_packed_row(traces) <= share * matrix->start[matrix->rows];
}

static synge_status make_problem(synge_pool *pool, synge_pool *scratch, synge_schur *schur,
                                 int32_t s)
{
    const synge_interface *interface = schur->interface;
    dirichlet *problem = &schur->problems[s];
    const int32_t size = synge_trace_size(interface, s), block = interface->block;
    SYNGE_TRY(list_rows(pool, scratch, interface, s, problem));
    double *dense = NULL;
    if (is_cheaper_dense(interface, s)) {
        dense = SYNGE_NEW(scratch, double, (int64_t)size *size);
        problem->packed = SYNGE_NEW(pool, double, synge_packed_row(size));
    }
    problem->factor = factorize(schur, pool, scratch, s, dense);
    SYNGE_TRY(pool->ctx->status);
    if (problem->packed)
        synge_pack(size, dense, problem->packed);
    else
        SYNGE_TRY(synge_rim_create(pool, scratch, interface, s, &problem->rim));
    synge_block_diagonal(&interface->system->matrices[s], schur->field);
    for (int32_t i = 0; i < size; i++)
        schur->stiffness[synge_trace_offset(interface, s) + i] =
            schur->field[(int64_t)problem->rows[i / block] * block + i % block];
    return SYNGE_OK;
}

synge_status synge_schur_create(synge_pool *pool, const synge_interface *interface,
                                synge_schur **result)
{
    SYNGE_SCOPED_POOL(scratch, pool->ctx);
    const synge_system *system = interface->system;
    int64_t largest = 0;
    for (int32_t s = 0; s < system->subdomain_count; s++)
        largest = SYNGE_MAX(largest, (int64_t)system->matrices[s].rows * system->block);
    const synge_schur made = {.interface = interface,
                              .factorizer = synge_factorizer_create(pool),
                              .problems = SYNGE_ZERO(pool, dirichlet, system->subdomain_count),
                              .stiffness = SYNGE_NEW(pool, double, interface->size),
                              .field = SYNGE_NEW(pool, double, largest),
                              .force = SYNGE_ZERO(pool, double, largest),
                              .bubble = SYNGE_NEW(pool, double, largest)};
    *result = SYNGE_COPY(pool, synge_schur, &made, 1);
    for (int32_t s = 0; synge_ok(pool->ctx) && s < system->subdomain_count; s++) {
        make_problem(pool, &scratch, *result, s);
        synge_pool_recycle(&scratch);
    }
    return pool->ctx->status;
}

const double *synge_schur_packed(const synge_schur *schur, int32_t subdomain)
{
    return schur->problems[subdomain].packed;
}

const synge_factor *synge_schur_factor(const synge_schur *schur, int32_t subdomain)
{
    return schur->problems[subdomain].factor;
}

synge_factorizer *synge_schur_factorizer(const synge_schur *schur)
{
    return schur->factorizer;
}

const double *synge_schur_stiffness(const synge_schur *schur)
{
    return schur->stiffness;
}

void synge_schur_set_stiffness(synge_schur *schur, const double *scales)
{
    const synge_interface *interface = schur->interface;
    for (int64_t i = 0; i < interface->size; i++)
        schur->stiffness[i] = scales[interface->trace_slots[i / interface->block]];
}

synge_status synge_schur_dense(const synge_schur *schur, synge_pool *scratch, int32_t subdomain,
                               double *matrix)
{
    const int32_t size = synge_trace_size(schur->interface, subdomain);
    if (schur->problems[subdomain].packed)
        synge_unpack(size, schur->problems[subdomain].packed, matrix);
    else if (size > 0)
        factorize(schur, scratch, scratch, subdomain, matrix);
    return scratch->ctx->status;
}

static int64_t length_of(const synge_schur *schur, int32_t s)
{
    return (int64_t)schur->interface->system->matrices[s].rows * schur->interface->block;
}

/* The subdomain's stretch of a vector of all slots, which may be NULL. */
static const double *stretch(const synge_schur *schur, int32_t s, const double *vector)
{
    const synge_system *system = schur->interface->system;
    return vector ? &vector[(int64_t)system->slot_start[s] * system->block] : NULL;
}

/* Sets `field` to the prescribed values on supports and to 0 elsewhere; false if all are 0. */
static bool prescribe(const synge_schur *schur, int32_t s, const double *prescribed, double *field)
{
    const synge_system *system = schur->interface->system;
    const int32_t *nodes = &system->slot_nodes[system->slot_start[s]];
    bool any = false;
    memset(field, 0, length_of(schur, s) * sizeof *field);
    for (int64_t row = 0; prescribed && row < system->matrices[s].rows; row++) {
        for (int c = 0; system->node_fixed[nodes[row]] && c < system->block; c++) {
            const int64_t i = row * system->block + c;
            if (system->node_fixed[nodes[row]] >> c & 1) field[i] = prescribed[i];
            any |= field[i] != 0;
        }
    }
    return any;
}

/* Gives the inner components of `field`, which come as 0, the values that balance the load. */
static void relax(const synge_schur *schur, int32_t s, const double *load, double *field)
{
    const synge_block_matrix *matrix = &schur->interface->system->matrices[s];
    const dirichlet *problem = &schur->problems[s];
    const int32_t traces = trace_count(schur->interface, s);
    const int64_t length = length_of(schur, s);
    if (traces == matrix->rows) return;
    memset(schur->force, 0, length * sizeof(double));
    synge_block_multiply(matrix, matrix->rows - traces, problem->rows + traces, 1, field,
                         schur->force);
    for (int64_t i = 0; load && i < length; i++) schur->force[i] -= load[i];
    synge_factor_solve(problem->factor, 1, schur->force, schur->force);
    for (int64_t i = 0; i < length; i++) field[i] -= schur->force[i];
}

/* K field - load on the traces of a subdomain. */
static void react(const synge_schur *schur, int32_t s, const double *load, const double *field,
                  double *reactions)
{
    const synge_interface *interface = schur->interface;
    const int32_t *rows = schur->problems[s].rows, traces = trace_count(interface, s);
    const int64_t block = interface->block;
    synge_block_multiply(&interface->system->matrices[s], traces, rows, 1, field, schur->force);
    for (int32_t t = 0; load && t < traces; t++)
        for (int64_t i = rows[t] * block; i < (rows[t] + 1) * block; i++)
            schur->force[i] -= load[i];
    synge_trace_gather(interface, s, schur->force, reactions);
}

static void apply_one(const synge_schur *schur, int32_t subdomain, const double *x, double *y)
{
    const int32_t size = synge_trace_size(schur->interface, subdomain);
    const dirichlet *problem = &schur->problems[subdomain];
    if (problem->packed) {
        synge_packed_multiply(size, problem->packed, x, y);
    } else if (size > 0) {
        memset(schur->force, 0, length_of(schur, subdomain) * sizeof(double));
        synge_rim_push(&problem->rim, x, y, schur->force);
        synge_factor_solve(problem->factor, 1, schur->force, schur->force);
        synge_rim_pull(&problem->rim, schur->force, y);
    }
}

void synge_schur_apply(const synge_schur *schur, const double *x, double *y)
{
    for (int32_t s = 0; s < schur->interface->system->subdomain_count; s++) {
        const int64_t offset = synge_trace_offset(schur->interface, s);
        apply_one(schur, s, x + offset, y + offset);
    }
}

void synge_schur_apply_lumped(const synge_schur *schur, const double *x, double *y)
{
    for (int32_t s = 0; s < schur->interface->system->subdomain_count; s++) {
        const int64_t offset = synge_trace_offset(schur->interface, s);
        if (schur->problems[s].packed) {
            prescribe(schur, s, NULL, schur->field);
            synge_trace_scatter(schur->interface, s, x + offset, schur->field);
            react(schur, s, NULL, schur->field, y + offset);
        } else {
            synge_rim_push(&schur->problems[s].rim, x + offset, y + offset, NULL);
        }
    }
}

static bool is_loaded(int64_t length, const double *load)
{
    for (int64_t i = 0; load && i < length; i++)
        if (load[i] != 0) return true;
    return false;
}

/* The field with zero traces is the harmonic lift of the prescribed values plus the bubble that
 * the load raises, and the bubble is orthogonal in energy to every harmonic field. */
static double condense_one(const synge_schur *schur, int32_t s, const double *load,
                           const double *prescribed, double *force, double *lift)
{
    const synge_block_matrix *matrix = &schur->interface->system->matrices[s];
    const int32_t size = synge_trace_size(schur->interface, s);
    const int64_t length = length_of(schur, s);
    double energy = 0;
    memset(force, 0, size * sizeof *force);
    memset(lift, 0, size * sizeof *lift);
    if (prescribe(schur, s, prescribed, schur->field)) {
        relax(schur, s, NULL, schur->field);
        synge_block_multiply(matrix, matrix->rows, NULL, 1, schur->field, schur->force);
        energy += synge_dot(length, schur->field, schur->force);
        synge_trace_gather(schur->interface, s, schur->force, lift);
    }
    if (is_loaded(length, load)) {
        synge_factor_solve(schur->problems[s].factor, 1, load, schur->bubble);
        energy += synge_dot(length, schur->bubble, load);
        react(schur, s, load, schur->bubble, force);
    }
    for (int32_t i = 0; i < size; i++) force[i] = -force[i] - lift[i];
    return energy;
}

void synge_schur_condense(const synge_schur *schur, const double *load, const double *prescribed,
                          synge_condensed *condensed)
{
    condensed->energy = 0;
    for (int32_t s = 0; s < schur->interface->system->subdomain_count; s++) {
        const int64_t offset = synge_trace_offset(schur->interface, s);
        condensed->energy +=
            condense_one(schur, s, stretch(schur, s, load), stretch(schur, s, prescribed),
                         condensed->force + offset, condensed->lift + offset);
    }
}

static void extend_one(const synge_schur *schur, int32_t s, const double *load,
                       const double *prescribed, const double *traces, double *field)
{
    const synge_interface *interface = schur->interface;
    double *own = &field[(int64_t)interface->system->slot_start[s] * interface->block];
    prescribe(schur, s, stretch(schur, s, prescribed), own);
    synge_trace_scatter(interface, s, traces + synge_trace_offset(interface, s), own);
    relax(schur, s, stretch(schur, s, load), own);
}

void synge_schur_extend(const synge_schur *schur, const double *load, const double *traces,
                        double *field)
{
    for (int32_t s = 0; s < schur->interface->system->subdomain_count; s++)
        extend_one(schur, s, load, NULL, traces, field);
}

void synge_schur_fields(const synge_schur *schur, const double *load, const double *prescribed,
                        const double *u_dirichlet, const double *u_neumann, const double *lambda,
                        const synge_dd_fields *fields)
{
    for (int32_t s = 0; s < schur->interface->system->subdomain_count; s++) {
        const int64_t first =
            (int64_t)schur->interface->system->slot_start[s] * schur->interface->block;
        extend_one(schur, s, load, prescribed, u_dirichlet, fields->u_dirichlet);
        extend_one(schur, s, load, prescribed, u_neumann, fields->u_neumann);
        memset(&fields->lambda[first], 0, length_of(schur, s) * sizeof(double));
        synge_trace_scatter(schur->interface, s, lambda + synge_trace_offset(schur->interface, s),
                            &fields->lambda[first]);
    }
}
