/* Balancing domain decomposition (Mandel, 1993). The unknown is u_D on the interface, the residual
 * the unassembled force g - S u_D. The coarse space keeps each subdomain's share of it balanced, so
 * that its Neumann problem has a solution w, and u_N = u_D + w. */
#include "solver/classical.h"
#include "solver/classical/floating.h"

#include "core/dense.h"

#include <cblas.h>

typedef struct bdd {
    synge_floating floating;
    int size;
    double *shares, *correction; /* D^T r and w */
    double *u_dirichlet, *lambda;
    double *forces, *motion;
    double *coarse, *imbalance;
} bdd;

/* Adds to x the coarse motion that balances `forces`, which it overwrites. */
static void add_coarse_correction(bdd *self, double *x)
{
    const synge_floating *floating = &self->floating;
    synge_scaling_split(&floating->scaling, self->forces, self->forces);
    synge_floating_restrict(floating, SYNGE_ALL_VECTORS, self->forces, self->coarse);
    synge_floating_solve_coarse(floating, self->coarse);
    for (int i = 0; i < self->size; i++) self->motion[i] = 0;
    synge_floating_prolong(floating, SYNGE_ALL_VECTORS, 1, self->coarse, self->motion);
    synge_scaling_average(&floating->scaling, self->motion, self->motion);
    cblas_daxpy(self->size, 1, self->motion, 1, x, 1);
}

/* Makes every subdomain's share of r balanced, by a coarse motion of x. */
static void balance(bdd *self, double *x, double *r)
{
    cblas_dcopy(self->size, r, 1, self->forces, 1);
    add_coarse_correction(self, x);
    synge_schur_apply(self->floating.schur, self->motion, self->forces);
    cblas_daxpy(self->size, -1, self->forces, 1, r, 1);
}

/* Sets `shares` and `correction`. */
static void solve_neumann(bdd *self, const double *r)
{
    const synge_floating *floating = &self->floating;
    synge_scaling_split(&floating->scaling, r, self->shares);
    synge_floating_solve(floating, self->shares, self->correction);
    synge_floating_restrict(floating, SYNGE_KERNEL, self->correction, self->coarse);
    synge_floating_prolong(floating, SYNGE_KERNEL, -1, self->coarse, self->correction);
}

/* The second pass removes the rounding errors of the first. */
static void start(void *data, const double *load, const double *prescribed, double *x, double *r)
{
    bdd *self = data;
    synge_floating_set_load(&self->floating, load, prescribed);
    for (int i = 0; i < self->size; i++) x[i] = 0;
    cblas_dcopy(self->size, self->floating.condensed.force, 1, r, 1);
    for (int pass = 0; pass < 2; pass++) balance(self, x, r);
}

static void apply(void *data, const double *p, double *q)
{
    const bdd *self = data;
    synge_schur_apply(self->floating.schur, p, q);
}

/* The coarse correction answers r - S z rather than -S z, so that no imbalance builds up. */
static void precondition(void *data, const double *x, const double *r, double *z,
                         synge_iterate_sums *sums)
{
    bdd *self = data;
    const synge_floating *floating = &self->floating;
    solve_neumann(self, r);
    synge_scaling_average(&floating->scaling, self->correction, z);

    synge_schur_apply(floating->schur, z, self->forces);
    for (int i = 0; i < self->size; i++) self->forces[i] = r[i] - self->forces[i];
    add_coarse_correction(self, z);

    synge_floating_restrict(floating, SYNGE_ALL_VECTORS, self->shares, self->imbalance);
    sums->error = cblas_ddot(self->size, self->shares, 1, self->correction, 1);
    sums->product = sums->error + synge_dot(floating->coarse_length, self->imbalance, self->coarse);
    sums->energy =
        synge_floating_energy(floating, x,
                              cblas_ddot(self->size, x, 1, floating->condensed.force, 1) -
                                  cblas_ddot(self->size, x, 1, r, 1));
}

static void fill_fields(void *data, const double *x, const double *r, const synge_dd_fields *fields)
{
    bdd *self = data;
    cblas_dcopy(self->size, x, 1, self->u_dirichlet, 1);
    cblas_dcopy(self->size, r, 1, self->lambda, 1);
    balance(self, self->u_dirichlet, self->lambda);
    solve_neumann(self, self->lambda);
    for (int i = 0; i < self->size; i++) {
        self->motion[i] = self->u_dirichlet[i] + self->correction[i];
        self->lambda[i] = self->shares[i] - self->lambda[i];
    }
    const synge_floating *floating = &self->floating;
    synge_schur_fields(floating->schur, floating->load, floating->prescribed, self->u_dirichlet,
                       self->motion, self->lambda, fields);
}

synge_status synge_bdd_create(synge_pool *pool, const synge_interface *interface,
                              const synge_options *options, synge_method *method)
{
    bdd *self = SYNGE_ZERO(pool, bdd, 1);
    SYNGE_TRY(synge_agree(pool->ctx));
    SYNGE_TRY(synge_floating_create(pool, interface, options, SYNGE_AVERAGES, &self->floating));
    self->size = (int)interface->size;
    self->shares = SYNGE_NEW(pool, double, self->size);
    self->correction = SYNGE_NEW(pool, double, self->size);
    self->forces = SYNGE_NEW(pool, double, self->size);
    self->motion = SYNGE_NEW(pool, double, self->size);

    self->u_dirichlet = SYNGE_NEW(pool, double, self->size);
    self->lambda = SYNGE_NEW(pool, double, self->size);
    self->coarse = SYNGE_NEW(pool, double, self->floating.coarse_length);
    self->imbalance = SYNGE_NEW(pool, double, self->floating.coarse_length);
    *method = (synge_method){.self = self,
                             .size = self->size,
                             .choices = self->floating.choices,
                             .start = start,
                             .apply = apply,
                             .precondition = precondition,
                             .fields = fill_fields};
    return synge_agree(pool->ctx);
}
