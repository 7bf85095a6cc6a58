/* FETI-DP. The iterate x holds the forces B^T lambda, which add up to 0 at each node. Under g + x
 * and the constraints the subdomains take the traces u_N, whose average is u_D. The residual is
 * u_D - u_N, that is -B_D^T B u_N; u_D and the reactions of the constraints are carried with it. */
#include "core/dense.h"
#include "solver/primal.h"

typedef struct fetidp {
    synge_primal primal;
    int64_t size;
    bool lumped;
    const double *load, *prescribed;
    synge_condensed condensed;
    double *forces, *w;
} fetidp;

/* Writes [u_N - u_D, -u_D, -reactions] for a force, times `sign`. */
static void respond(const fetidp *method, const double *force, double sign, double *response)
{
    double *jump = response, *average = jump + method->size, *reactions = average + method->size;
    synge_primal_solve(&method->primal, SYNGE_EXACT_BALANCE, force, method->w);
    synge_neumann_reactions(method->primal.neumann, reactions);
    synge_scaling_average(&method->primal.scaling, method->w, average);
    for (int64_t i = 0; i < method->size; i++) {
        jump[i] = sign * (method->w[i] - average[i]);
        average[i] *= -sign;
        reactions[i] *= -sign;
    }
}

/* The first iterate splits the load on the interface by the weights. */
static void start(void *self, const double *load, const double *prescribed, double *x, double *r)
{
    fetidp *method = self;
    method->load = load;
    method->prescribed = prescribed;
    synge_schur_condense(method->primal.schur, load, prescribed, &method->condensed);
    synge_scaling_split(&method->primal.scaling, method->condensed.force, method->forces);
    for (int64_t i = 0; i < method->size; i++)
        x[i] = method->forces[i] - method->condensed.force[i];
    respond(method, method->forces, -1, r);
}

static void apply(void *self, const double *p, double *q)
{
    respond(self, p, 1, q);
}

static void precondition(void *self, const double *x, const double *r, double *z,
                         synge_iterate_sums *sums)
{
    (void)x;
    const fetidp *method = self;
    const synge_condensed *condensed = &method->condensed;
    const double *u_dirichlet = r + method->size;
    synge_schur_apply(method->primal.schur, r, method->forces);
    sums->error = synge_dot(method->size, r, method->forces);
    /* S u_D = g + lambda_N + S r, and balanced forces do no work in u_D. */
    sums->energy = condensed->energy;
    for (int64_t i = 0; i < method->size; i++)
        sums->energy +=
            u_dirichlet[i] * (2 * condensed->lift[i] + condensed->force[i] + method->forces[i]);

    if (method->lumped) synge_schur_apply_lumped(method->primal.schur, r, method->forces);
    synge_scaling_split(&method->primal.scaling, method->forces, z);
    for (int64_t i = 0; i < method->size; i++) z[i] = method->forces[i] - z[i];
    sums->product = synge_dot(method->size, r, z);
}

static void write_fields(void *self, const double *x, const double *r,
                         const synge_dd_fields *fields)
{
    const fetidp *method = self;
    const double *u_dirichlet = r + method->size, *reactions = u_dirichlet + method->size;
    for (int64_t i = 0; i < method->size; i++) {
        method->w[i] = u_dirichlet[i] - r[i];
        method->forces[i] = x[i] - reactions[i];
    }
    synge_primal_fields(&method->primal, method->load, method->prescribed, u_dirichlet, method->w,
                        method->forces, fields);
}

synge_status synge_fetidp_create(synge_pool *pool, const synge_interface *interface,
                                 const synge_options *options, synge_method *method)
{
    const int64_t size = interface->size;
    const fetidp made = {.size = size,
                         .lumped = options->preconditioner == SYNGE_LUMPED,
                         .condensed = {.force = SYNGE_NEW(pool, double, size),
                                       .lift = SYNGE_NEW(pool, double, size)},
                         .forces = SYNGE_NEW(pool, double, size),
                         .w = SYNGE_NEW(pool, double, size)};
    fetidp *self = SYNGE_COPY(pool, fetidp, &made, 1);
    SYNGE_TRY(synge_agree(pool->ctx));
    /* The coarse problem is part of the operator here, so it must be solved exactly. */
    synge_options two_levels = *options;
    two_levels.levels = 2;
    SYNGE_TRY(synge_primal_create(pool, interface, NULL, &two_levels, &self->primal));
    *method = (synge_method){.self = self,
                             .size = size,
                             .carried = 2 * size,
                             .choices = self->primal.choices,
                             .start = start,
                             .apply = apply,
                             .precondition = precondition,
                             .fields = write_fields};
    return SYNGE_OK;
}
