/* BDDC. The iterate x is the trace of u_D, and r = g - S x is left unassembled. The preconditioner
 * splits the sum of r between the sharers, finds the field w that those forces raise under the
 * constraints, and averages it. That w is u_N - u_D, and r . z is its energy. */
#include "solver/primal.h"

#include <string.h>

typedef struct bddc {
    synge_primal primal;
    int64_t size;
    const double *load, *prescribed;
    synge_condensed condensed;
    double *shares, *w; /* Of the last iterate. */
    double *u_neumann, *lambda;
} bddc;

static void start(void *self, const double *load, const double *prescribed, double *x, double *r)
{
    bddc *method = self;
    method->load = load;
    method->prescribed = prescribed;
    synge_schur_condense(method->primal.schur, load, prescribed, &method->condensed);
    memset(x, 0, method->size * sizeof *x);
    memcpy(r, method->condensed.force, method->size * sizeof *r);
}

static void apply(void *self, const double *p, double *q)
{
    const bddc *method = self;
    synge_schur_apply(method->primal.schur, p, q);
}

static void precondition(void *self, const double *x, const double *r, double *z,
                         synge_iterate_sums *sums)
{
    const bddc *method = self;
    const synge_condensed *condensed = &method->condensed;
    synge_scaling_split(&method->primal.scaling, r, method->shares);
    synge_primal_solve(&method->primal, SYNGE_EXACT_AGREEMENT, method->shares, method->w);
    synge_scaling_average(&method->primal.scaling, method->w, z);
    double product = 0, energy = 0;
#pragma omp simd reduction(+ : product, energy)
    for (int64_t i = 0; i < method->size; i++) {
        product += method->shares[i] * method->w[i];
        energy += x[i] * (2 * condensed->lift[i] + condensed->force[i] - r[i]);
    }
    *sums = (synge_iterate_sums){product, product, condensed->energy + energy};
}

static void write_fields(void *self, const double *x, const double *r,
                         const synge_dd_fields *fields)
{
    const bddc *method = self;
    if (!method->primal.is_exact)
        synge_primal_solve(&method->primal, SYNGE_EXACT_BALANCE, method->shares, method->w);
    synge_neumann_reactions(method->primal.neumann, method->lambda);
    for (int64_t i = 0; i < method->size; i++) {
        method->u_neumann[i] = x[i] + method->w[i];
        method->lambda[i] = method->shares[i] - r[i] - method->lambda[i];
    }
    synge_primal_fields(&method->primal, method->load, method->prescribed, x, method->u_neumann,
                        method->lambda, fields);
}

synge_status synge_bddc_create(synge_pool *pool, const synge_interface *interface,
                               const synge_options *options, synge_method *method)
{
    const int64_t size = interface->size;
    const bddc made = {.size = size,
                       .condensed = {.force = SYNGE_NEW(pool, double, size),
                                     .lift = SYNGE_NEW(pool, double, size)},
                       .shares = SYNGE_NEW(pool, double, size),
                       .w = SYNGE_NEW(pool, double, size),
                       .u_neumann = SYNGE_NEW(pool, double, size),
                       .lambda = SYNGE_NEW(pool, double, size)};
    bddc *self = SYNGE_COPY(pool, bddc, &made, 1);
    SYNGE_TRY(synge_agree(pool->ctx));
    SYNGE_TRY(synge_primal_create(pool, interface, NULL, options, &self->primal));
    *method = (synge_method){.self = self,
                             .size = size,
                             .choices = self->primal.choices,
                             .start = start,
                             .apply = apply,
                             .precondition = precondition,
                             .fields = write_fields};
    return SYNGE_OK;
}
