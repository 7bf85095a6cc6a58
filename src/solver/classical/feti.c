/* FETI (Farhat and Roux, 1991). The unknown is lambda_N, balanced between the subdomains and, with
 * the load g, on each floating one. The residual is -u_N = -S^+ (g + lambda_N), up to rigid
 * motions, and the projector's Q is the preconditioner M = B_D S B_D^T itself.
 *
 * Spectral vectors V join the rigid motions in the projector, but with their stiffness: for
 * G = B Z and C = Z^T S Z, the preconditioner is M - M G (C + G^T M G)^-1 G^T M. With rigid motions
 * alone C is 0, and this is P M. So one sparse coarse problem serves both. */
#include "solver/classical.h"
#include "solver/classical/floating.h"

#include <cblas.h>

typedef struct feti {
    synge_floating floating;
    int size;
    bool product_is_error; /* On this rank, the preconditioner applies S to u_N - u_D itself. */
    double *coarse;        /* The motions along Z that make the jumps cheapest. */
    double *u_dirichlet;   /* Of the last iterate. */
    double *average;
    double *motion, *jump, *forces;
} feti;

/* Sets `average` to the average of `motion`, and `jump` to the rest; then `forces` to S jump,
 * with the S of the preconditioner. */
static void resist_jump(feti *self)
{
    const synge_floating *floating = &self->floating;
    const synge_interface *interface = floating->interface;
    synge_scaling_average(&floating->scaling, self->motion, self->average);
    for (int i = 0; i < self->size; i++) self->jump[i] = self->motion[i] - self->average[i];
    if (floating->form == SYNGE_LUMPED_JUMPS)
        synge_schur_apply_lumped(floating->schur, self->jump, self->forces);
    else
        synge_schur_apply(floating->schur, self->jump, self->forces);
    const double *diagonal = synge_schur_stiffness(floating->schur);
    for (int32_t s = 0; s < interface->system->subdomain_count; s++)
        for (int64_t i = synge_trace_offset(interface, s); i < synge_trace_offset(interface, s + 1);
             i++)
            self->forces[i] += floating->problems[s].spring * diagonal[i] * self->jump[i];
}

/* Minus the balanced part of the forces. */
static void oppose(const feti *self, const double *forces, double *lambda)
{
    synge_scaling_split(&self->floating.scaling, forces, lambda);
    cblas_daxpy(self->size, -1, forces, 1, lambda, 1);
}

/* Finds the coarse motions, and moves u_N by the rigid ones. Leaves the average and the jump that
 * u_N had before. The jump is taken twice, since the first has the rounding errors of u_N. */
static void project(void *data, double *r)
{
    feti *self = data;
    for (int i = 0; i < self->size; i++) self->motion[i] = -r[i];
    synge_scaling_average(&self->floating.scaling, self->motion, self->u_dirichlet);
    cblas_daxpy(self->size, -1, self->u_dirichlet, 1, self->motion, 1);
    resist_jump(self);
    oppose(self, self->forces, self->motion);
    synge_floating_restrict(&self->floating, SYNGE_ALL_VECTORS, self->motion, self->coarse);
    synge_floating_solve_coarse(&self->floating, self->coarse);
    synge_floating_prolong(&self->floating, SYNGE_KERNEL, -1, self->coarse, r);
}

/* lambda starts by splitting the interface load by the scaling. The first pass then puts the
 * subdomains in equilibrium, and the others remove its rounding errors. */
static void start(void *data, const double *load, const double *prescribed, double *x, double *r)
{
    feti *self = data;
    synge_floating *floating = &self->floating;
    synge_floating_set_load(floating, load, prescribed);
    const double *force = floating->condensed.force;
    oppose(self, force, x);
    for (int pass = 0; pass < 3; pass++) {
        for (int i = 0; i < self->size; i++) self->forces[i] = force[i] + x[i];
        synge_floating_restrict(floating, pass == 0 ? SYNGE_ALL_VECTORS : SYNGE_KERNEL,
                                self->forces, self->coarse);
        synge_floating_solve_coarse(floating, self->coarse);
        for (int i = 0; i < self->size; i++) self->motion[i] = 0;
        synge_floating_prolong(floating, SYNGE_ALL_VECTORS, 1, self->coarse, self->motion);
        resist_jump(self);
        oppose(self, self->forces, self->jump);
        cblas_daxpy(self->size, 1, self->jump, 1, x, 1);
    }
    for (int i = 0; i < self->size; i++) self->forces[i] = -force[i] - x[i];
    synge_floating_solve(floating, self->forces, r);
    project(self, r);
}

static void apply(void *data, const double *p, double *q)
{
    const feti *self = data;
    synge_floating_solve(&self->floating, p, q);
}

/* The energy of the spectral motions. */
static double spectral_energy(const feti *self)
{
    double sum = 0;
    for (int32_t s = 0; s < self->floating.interface->system->subdomain_count; s++) {
        const synge_floater *problem = &self->floating.problems[s];
        for (int k = problem->kernel_size; k < problem->vector_count; k++)
            sum += self->coarse[problem->first + k] * self->coarse[problem->first + k];
    }
    return sum;
}

static void precondition(void *data, const double *x, const double *r, double *z,
                         synge_iterate_sums *sums)
{
    (void)r;
    feti *self = data;
    const synge_floating *floating = &self->floating;
    /* Going on from the jump, not from u_N, keeps z balanced to its own precision. */
    SYNGE_SWAP(double *, self->motion, self->jump);
    synge_floating_prolong(floating, SYNGE_ALL_VECTORS, 1, self->coarse, self->motion);
    resist_jump(self);
    oppose(self, self->forces, z);
    sums->product = cblas_ddot(self->size, self->jump, 1, self->forces, 1) + spectral_energy(self);

    /* With gap = u_N - u_D and S u_N = g + lambda: u_D . S u_D = (u_D - gap) . S u_N + gap . S gap
     */
    double *gap = self->jump, work = 0;
    synge_floating_prolong(floating, SYNGE_SPECTRAL, -1, self->coarse, gap);
    for (int i = 0; i < self->size; i++) {
        self->u_dirichlet[i] += self->average[i];
        work += (self->u_dirichlet[i] - gap[i]) * (floating->condensed.force[i] + x[i]);
    }
    if (!self->product_is_error) synge_schur_apply(floating->schur, gap, self->forces);
    sums->error = cblas_ddot(self->size, gap, 1, self->forces, 1);
    sums->energy = synge_floating_energy(floating, self->u_dirichlet, work + sums->error);
}

static void fill_fields(void *data, const double *x, const double *r, const synge_dd_fields *fields)
{
    feti *self = data;
    for (int i = 0; i < self->size; i++) self->motion[i] = -r[i];
    const synge_floating *floating = &self->floating;
    synge_schur_fields(floating->schur, floating->load, floating->prescribed, self->u_dirichlet,
                       self->motion, x, fields);
}

synge_status synge_feti_create(synge_pool *pool, const synge_interface *interface,
                               const synge_options *options, synge_method *method)
{
    const bool lumped = options->preconditioner == SYNGE_LUMPED;
    feti *self = SYNGE_ZERO(pool, feti, 1);
    SYNGE_TRY(synge_agree(pool->ctx));
    SYNGE_TRY(synge_floating_create(pool, interface, options,
                                    lumped ? SYNGE_LUMPED_JUMPS : SYNGE_JUMPS, &self->floating));
    self->product_is_error = !lumped;
    for (int32_t s = 0; s < interface->system->subdomain_count; s++) {
        const synge_floater *problem = &self->floating.problems[s];
        self->product_is_error &=
            problem->vector_count == problem->kernel_size && problem->spring == 0;
    }
    self->size = (int)interface->size;
    self->coarse = SYNGE_NEW(pool, double, self->floating.coarse_length);
    self->u_dirichlet = SYNGE_NEW(pool, double, self->size);
    self->average = SYNGE_NEW(pool, double, self->size);
    self->motion = SYNGE_NEW(pool, double, self->size);
    self->jump = SYNGE_NEW(pool, double, self->size);
    self->forces = SYNGE_NEW(pool, double, self->size);
    *method = (synge_method){.self = self,
                             .size = self->size,
                             .choices = self->floating.choices,
                             .start = start,
                             .apply = apply,
                             .project = project,
                             .precondition = precondition,
                             .fields = fill_fields};
    return synge_agree(pool->ctx);
}
