/* Element problems in displacements of degree p + 3. */
#include "bound/paper/p3.h"
#include "fem/element.h"

#include <cblas.h>
#include <lapack.h>
#include <string.h>

void synge_p3_select(synge_p3 *p3, int32_t element)
{
    const synge_mesh *mesh = p3->model->mesh;
    p3->element = element;
    for (int q = 0; q < p3->rule.count; q++) {
        if (q == 0 || synge_is_curved(mesh, element))
            synge_frame_at(mesh, element, p3->rule.points[q], &p3->frames[q]);
        else
            p3->frames[q] = p3->frames[0];
    }
}

/* The integrals of the products of the functions' derivatives along x, y and z. */
SYNGE_VECTORIZED static void integrate_curved_products(synge_p3 *p3)
{
    const int dim = p3->space.basis.dim, count = p3->space.basis.count, size = p3->size;
    for (int q = 0; q < p3->rule.count; q++) {
        const synge_frame *frame = &p3->frames[q];
        const double root = sqrt(p3->rule.weights[q] * frame->measure);
        for (int c = 0; c < dim; c++) {
            double *restrict row = &p3->gradients[q * size + c * count];
            memset(row, 0, (size_t)count * sizeof *row);
            for (int k = 0; k < dim; k++) {
                const double factor = root * frame->gradients[k + 1][c];
                const double *slopes = &p3->space.slopes[q * size + k * count];
#pragma omp simd
                for (int i = 0; i < count; i++) row[i] += factor * slopes[i];
            }
        }
    }
    double *products = p3->curved_products;
    cblas_dsyrk(CblasRowMajor, CblasUpper, CblasTrans, size, p3->rule.count, 1, p3->gradients, size,
                0, products, size);
    for (int i = 0; i < size; i++)
        for (int j = 0; j < i; j++) products[i * size + j] = products[j * size + i];
}

/* What couples the slope of component i along axis k to that of j along l. The axes are those of
 * space in a curved element, and those of the reference element in a straight one. */
static double coupling(const synge_p3 *p3, bool curved, int i, int k, int j, int l)
{
    const synge_model *model = p3->model;
    const synge_material *material = &model->materials[model->element_material[p3->element]];
    const synge_frame *frame = &p3->frames[0];
    const int dim = model->mesh->dim;
    const double young = model->young[p3->element];
    if (curved) return young * material->hooke[synge_voigt(dim, i, k)][synge_voigt(dim, j, l)];
    double sum = 0;
    for (int m = 0; m < dim; m++)
        for (int n = 0; n < dim; n++)
            sum += frame->gradients[k + 1][m] * frame->gradients[l + 1][n] *
                   material->hooke[synge_voigt(dim, i, m)][synge_voigt(dim, j, n)];
    return young * frame->measure * sum;
}

SYNGE_VECTORIZED static void add_block(int count, int stride, double factor, const double *source,
                                       double *restrict target)
{
    for (int a = 0; a < count; a++)
#pragma omp simd
        for (int b = 0; b < count; b++) target[a * stride + b] += factor * source[a * stride + b];
}

void synge_p3_assemble(synge_p3 *p3)
{
    const int dim = p3->space.basis.dim, count = p3->space.basis.count, size = p3->size;
    const bool curved = synge_is_curved(p3->model->mesh, p3->element);
    if (curved) integrate_curved_products(p3);
    const double *products = curved ? p3->curved_products : p3->products;
    memset(p3->stiffness, 0, (size_t)size * size * sizeof(double));
    for (int i = 0; i < dim; i++)
        for (int j = i; j < dim; j++)
            for (int k = 0; k < dim; k++)
                for (int l = 0; l < dim; l++) {
                    const double factor = coupling(p3, curved, i, k, j, l);
                    if (factor == 0) continue;
                    add_block(count, size, factor, &products[(k * size + l) * count],
                              &p3->stiffness[(i * size + j) * count]);
                }
}

int synge_p3_rigid_motions(const synge_p3 *p3, int32_t node, double (*motions)[3])
{
    const synge_mesh *mesh = p3->model->mesh;
    const int dim = mesh->dim;
    const int64_t first = mesh->element_nodes[(int64_t)p3->element * mesh->shape->nodes];
    double arm[3] = {0}, length = 0;
    for (int k = 0; k < dim; k++)
        length += sqrt(synge_dot(dim, p3->frames[0].edges[k], p3->frames[0].edges[k])) / dim;
    for (int c = 0; c < dim; c++)
        arm[c] = (mesh->coordinates[(int64_t)node * dim + c] - mesh->coordinates[first * dim + c]) /
                 length;
    int count = 0;
    memset(motions, 0, SYNGE_RIGID_MOTIONS * sizeof *motions);
    for (int i = 0; i < dim; i++) {
        motions[count++][i] = 1;
        for (int j = 0; j < i; j++, count++) {
            motions[count][i] = arm[j];
            motions[count][j] = -arm[i];
        }
    }
    return count;
}

void synge_p3_anchor(synge_p3 *p3, int count, const double (*combinations)[SYNGE_RIGID_MOTIONS])
{
    const synge_mesh *mesh = p3->model->mesh;
    const int dim = mesh->dim, size = p3->size;
    const int32_t *nodes = &mesh->element_nodes[(int64_t)p3->element * mesh->shape->nodes];
    double shapes[12][SYNGE_RIGID_MOTIONS] = {{0}}, spring = 0;
    int rows[12], row_count = 0;
    for (int k = 0; k <= dim; k++) {
        double motions[SYNGE_RIGID_MOTIONS][3];
        const int total = synge_p3_rigid_motions(p3, nodes[k], motions);
        for (int c = 0; c < dim; c++, row_count++) {
            rows[row_count] = c * p3->space.basis.count + p3->vertex_functions[k];
            spring = fmax(spring, p3->stiffness[rows[row_count] * (size + 1)]);
            for (int m = 0; m < count; m++)
                for (int r = 0; r < total; r++)
                    shapes[row_count][m] += combinations[m][r] * motions[r][c];
        }
    }
    for (int a = 0; a < row_count; a++)
        for (int b = 0; b < row_count; b++)
            p3->stiffness[rows[a] * size + rows[b]] +=
                spring * synge_dot(count, shapes[a], shapes[b]);
}

/* moments += lift * loads, on the functions listed; on all if there is no list. */
static void add_lifted(const synge_test_space *space, int count, const int *functions, int nodes,
                       const double *lift, const double *loads, double *moments)
{
    const int dim = space->basis.dim;
    for (int i = 0; i < count; i++)
        for (int a = 0; a < nodes; a++)
            for (int c = 0; c < dim; c++)
                moments[c * space->basis.count + (functions ? functions[i] : i)] +=
                    lift[i * nodes + a] * loads[a * dim + c];
}

/* H strain(w) at the points of the rule. */
static void find_stresses(synge_p3 *p3, const double *w, double (*stresses)[6])
{
    const int dim = p3->space.basis.dim, count = p3->space.basis.count,
              depth = p3->rule.count * dim;
    /* tensors[component][point][reference axis] */
    cblas_dgemm(CblasRowMajor, CblasNoTrans, CblasTrans, dim, depth, count, 1, w, count,
                p3->space.slopes, count, 0, p3->tensors, depth);
    for (int q = 0; q < p3->rule.count; q++) {
        double strain[6] = {0};
        for (int i = 0; i < dim; i++)
            for (int k = 0; k < dim; k++)
                for (int j = 0; j < dim; j++)
                    strain[synge_voigt(dim, i, j)] +=
                        p3->tensors[i * depth + q * dim + k] * p3->frames[q].gradients[k + 1][j];
        synge_apply_hooke(p3->model, p3->element, strain, stresses[q]);
    }
}

/* The same for nodal values, less a translation, which would cost digits. */
static void find_nodal_stresses(synge_p3 *p3, const double *u, double (*stresses)[6])
{
    const int dim = p3->space.basis.dim, count = p3->space.basis.count;
    memset(p3->elevated, 0, (size_t)p3->size * sizeof(double));
    for (int a = 1; a < p3->model->mesh->shape->nodes; a++)
        for (int c = 0; c < dim; c++)
            cblas_daxpy(count, u[a * dim + c] - u[c], &p3->elevation[a * count], 1,
                        &p3->elevated[c * count], 1);
    find_stresses(p3, p3->elevated, stresses);
}

void synge_p3_residual(synge_p3 *p3, const synge_test_space *space, const synge_state *state,
                       const double *side_moments, double *residual)
{
    const synge_mesh *mesh = p3->model->mesh;
    const synge_shape *shape = mesh->shape;
    const int dim = mesh->dim, count = space->basis.count, depth = p3->rule.count * dim;
    double neumann[SYNGE_MAX_DOFS];
    synge_gather(mesh, mesh->element_slots, p3->element, state->u_neumann, neumann);
    find_nodal_stresses(p3, neumann, p3->stresses);
    /* The stress, pulled back to the reference element. */
    for (int q = 0; q < p3->rule.count; q++) {
        const synge_frame *frame = &p3->frames[q];
        const double *stress = p3->stresses[q];
        for (int i = 0; i < dim; i++)
            for (int k = 0; k < dim; k++) {
                double flux = 0;
                for (int j = 0; j < dim; j++)
                    flux += stress[synge_voigt(dim, i, j)] * frame->gradients[k + 1][j];
                p3->tensors[i * depth + q * dim + k] = p3->rule.weights[q] * frame->measure * flux;
            }
    }
    cblas_dgemm(CblasRowMajor, CblasNoTrans, CblasNoTrans, dim, count, depth, -1, p3->tensors,
                depth, space->slopes, count, 0, residual, count);
    const double *body = state->loads->body_moments;
    if (body)
        add_lifted(space, count, NULL, shape->nodes, space->body_lift,
                   &body[(int64_t)p3->element * shape->nodes * dim], residual);
    for (int k = 0; k <= dim; k++)
        add_lifted(space, space->side_count, &space->side_functions[k * space->side_count],
                   shape->side_node_count, space->side_lift,
                   &side_moments[k * shape->side_node_count * dim], residual);
}

void synge_p3_measure(synge_p3 *p3, const synge_state *state, const double *correction,
                      synge_element_estimate *estimate)
{
    const synge_model *model = p3->model;
    const synge_mesh *mesh = model->mesh;
    const int32_t element = p3->element;
    const int points = p3->rule.count, voigt = synge_voigt_size(mesh->dim);
    double(*added)[6] = p3->stresses, (*other)[6] = added + points;
    double neumann[SYNGE_MAX_DOFS] = {0}, gap[SYNGE_MAX_DOFS] = {0}, measure = 0;
    synge_gather(mesh, mesh->element_slots, element, state->u_neumann, neumann);
    synge_gather(mesh, mesh->element_nodes, element, state->u_dirichlet, gap);
    for (int i = 0; i < SYNGE_MAX_DOFS; i++) gap[i] = neumann[i] - gap[i];
    *estimate = (synge_element_estimate){0};
    find_stresses(p3, correction, added);
    find_nodal_stresses(p3, gap, other);
    for (int q = 0; q < points; q++) {
        const double weight = p3->rule.weights[q] * p3->frames[q].measure;
        for (int i = 0; i < voigt; i++) other[q][i] += added[q][i];
        estimate->discretization_squared +=
            weight * synge_complementary_product(model, element, added[q], added[q]);
        estimate->upper_squared +=
            weight * synge_complementary_product(model, element, other[q], other[q]);
        measure += weight;
    }
    find_nodal_stresses(p3, neumann, other);
    for (int q = 0; q < points; q++) {
        const double share = p3->rule.weights[q] * p3->frames[q].measure / measure;
        for (int i = 0; i < voigt; i++)
            estimate->mean_stress[i] += share * (other[q][i] + added[q][i]);
    }
}

synge_status synge_p3_solve(synge_p3 *p3, const synge_state *state, int32_t element,
                            const double *side_moments, synge_element_estimate *estimate)
{
    static const double every_motion[SYNGE_RIGID_MOTIONS][SYNGE_RIGID_MOTIONS] = {
        {[0] = 1}, {[1] = 1}, {[2] = 1}, {[3] = 1}, {[4] = 1}, {[5] = 1}};
    const synge_mesh *mesh = p3->model->mesh;
    synge_p3_select(p3, element);
    synge_p3_assemble(p3);
    synge_p3_anchor(p3, SYNGE_RIGID_MOTIONS, every_motion);
    synge_p3_residual(p3, &p3->space, state, side_moments, p3->correction);
    const lapack_int size = p3->size;
    lapack_int info = 0;
    LAPACK_dpotrf("L", &size, p3->stiffness, &size, &info);
    if (info != 0)
        return synge_fail(mesh->ctx, SYNGE_ERROR_NUMERICAL,
                          "%s is too flat for an element problem of degree %d: improve the mesh",
                          synge_element_place(mesh, element).text, p3->space.basis.degree);
    for (int back = 0; back < 2; back++)
        cblas_dtrsv(CblasColMajor, CblasLower, back ? CblasTrans : CblasNoTrans, CblasNonUnit, size,
                    p3->stiffness, size, p3->correction, 1);
    synge_p3_measure(p3, state, p3->correction, estimate);
    return SYNGE_OK;
}
