#include "bound/sharp/curved.h"

#include "bound/paper/p3.h"

#include <cblas.h>
#include <string.h>

/* [moment][unknown of degree p + 3]: the load of each unit moment. */
static void fill_unit_loads(const synge_p3 *p3, int size, double *loads)
{
    const synge_test_space *space = &p3->space;
    const int dim = space->basis.dim, nodes = p3->model->mesh->shape->side_node_count;
    memset(loads, 0, (size_t)size * p3->size * sizeof *loads);
    for (int m = 0; m < size; m++) {
        const int *functions = &space->side_functions[m / dim / nodes * space->side_count];
        double *load = &loads[m * p3->size + m % dim * space->basis.count];
        for (int i = 0; i < space->side_count; i++)
            load[functions[i]] = space->side_lift[i * nodes + m / dim % nodes];
    }
}

/* From the factor and the solution that synge_p3_solve() left. Half the gradient is the
 * displacement of the error, u_N + w - u_D, on the sides. */
static void expand_energy(const synge_p3 *p3, const synge_state *state, int size, double *loads,
                          synge_curved_energy *curved)
{
    const synge_mesh *mesh = p3->model->mesh;
    const int dim = mesh->dim, nodes = mesh->shape->side_node_count;
    double neumann[SYNGE_MAX_DOFS], dirichlet[SYNGE_MAX_DOFS],
        full[SYNGE_MAX_MOMENTS * SYNGE_MAX_MOMENTS];
    synge_gather(mesh, mesh->element_slots, p3->element, state->u_neumann, neumann);
    synge_gather(mesh, mesh->element_nodes, p3->element, state->u_dirichlet, dirichlet);
    fill_unit_loads(p3, size, loads);
    for (int m = 0; m < size; m++) {
        const int i = mesh->shape->side_nodes[m / dim / nodes][m / dim % nodes] * dim + m % dim;
        curved->gradient[m] =
            synge_dot(p3->size, &loads[m * p3->size], p3->correction) + (neumann[i] - dirichlet[i]);
    }
    cblas_dtrsm(CblasColMajor, CblasLeft, CblasLower, CblasNoTrans, CblasNonUnit, p3->size, size, 1,
                p3->stiffness, p3->size, loads, p3->size);
    cblas_dsyrk(CblasRowMajor, CblasLower, CblasNoTrans, size, p3->size, 1, loads, p3->size, 0,
                full, size);
    for (int i = 0; i < size; i++)
        memcpy(&curved->matrix[synge_packed(i, 0)], &full[i * size], (i + 1) * sizeof *full);
}

synge_curved_energy **synge_curved_energies(synge_pool *pool, const synge_state *state,
                                            const synge_stress_field *field)
{
    const synge_mesh *mesh = state->model->mesh;
    const int size = mesh->shape->vertices * mesh->shape->side_node_count * mesh->dim;
    const size_t bytes = sizeof(synge_curved_energy) + synge_packed(size, 0) * sizeof(double);
    SYNGE_SCOPED_POOL(scratch, mesh->ctx);
    synge_p3 *p3 = NULL;
    if (synge_p3_create(&scratch, state->model, &p3) != SYNGE_OK) return NULL;
    double *loads = SYNGE_NEW(&scratch, double, (size * p3->size));
    synge_curved_energy **all = SYNGE_ZERO(pool, synge_curved_energy *, mesh->all_elements);
    for (int32_t e = 0; all && e < mesh->element_count; e++) {
        if (!synge_is_curved(mesh, e)) continue;
        synge_element_estimate estimate;
        synge_curved_energy *curved = all[e] = synge_allocate(pool, 1, bytes);
        if (!curved) return NULL;
        synge_side_moments(mesh->dim, mesh->shape->order, mesh, field, e, curved->moments);
        if (synge_p3_solve(p3, state, e, curved->moments, &estimate) != SYNGE_OK) return NULL;
        curved->energy = estimate.upper_squared;
        expand_energy(p3, state, size, loads, curved);
    }
    return all;
}

double synge_curved_gradient(const synge_curved_energy *curved, int size, bool change,
                             double *moments)
{
    double step[SYNGE_MAX_MOMENTS] = {0};
    for (int i = 0; i < size; i++) {
        step[i] = moments[i] - (change ? 0 : curved->moments[i]);
        moments[i] = change ? 0 : curved->gradient[i];
    }
    const double start = change ? 0 : curved->energy + synge_dot(size, curved->gradient, step);
    cblas_dspmv(CblasRowMajor, CblasLower, size, 1, curved->matrix, step, 1, 1, moments, 1);
    return start + synge_dot(size, moments, step);
}
