#include "bound/forecast.h"

#include "fem/element.h"

/* A large mesh is sampled, in about this many runs of facets a rank. */
enum { RUNS = 4096, RUN_LENGTH = 16 };

/* The mean square of the jump, times the volume over which it is felt, over a modulus. */
static double jump_energy(const synge_model *model, const synge_rule *rule, const double *u_neumann,
                          const int32_t *sides)
{
    const synge_mesh *mesh = model->mesh;
    const int dim = mesh->dim == 2 ? 2 : 3;
    double u[2][SYNGE_MAX_DOFS], normal[3], stiffness = 0, square = 0;
    for (int i = 0; i < 2; i++) {
        const int32_t element = sides[i] / (dim + 1);
        synge_frame frame;
        synge_gather(mesh, mesh->element_slots, element, u_neumann, u[i]);
        synge_straight_frame(mesh, dim, element, &frame);
        synge_side_measure(dim, &frame, sides[i] % (dim + 1), normal);
        stiffness += model->young[element] / frame.measure;
    }
    for (int q = 0; q < rule->count; q++) {
        double point[4], stress[2][6];
        for (int i = 0; i < 2; i++) {
            synge_side_point(dim, sides[i] % (dim + 1), rule->points[q], point);
            synge_element_stress(model, sides[i] / (dim + 1), point, u[i], stress[i]);
        }
        for (int c = 0; c < dim; c++) {
            double jump = 0;
            for (int d = 0; d < dim; d++) {
                const int entry = synge_voigt(dim, c, d);
                jump += (stress[0][entry] - stress[1][entry]) * normal[d];
            }
            square += rule->weights[q] * jump * jump;
        }
    }
    return square / stiffness;
}

synge_status synge_forecast_error(const synge_model *model, const double *u_neumann, double *error)
{
    const synge_mesh *mesh = model->mesh;
    SYNGE_SCOPED_POOL(scratch, mesh->ctx);
    synge_rule rule;
    synge_rule_create(&scratch, mesh->dim - 1, 2 * (mesh->shape->order - 1), &rule);
    SYNGE_TRY(synge_agree(mesh->ctx));
    const int64_t stride = 1 + mesh->facet_count / (RUNS * RUN_LENGTH);
    double sums[2] = {0, 0};
    for (int64_t first = 0; first < mesh->facet_count; first += stride * RUN_LENGTH)
        for (int64_t f = first; f < SYNGE_MIN(first + RUN_LENGTH, mesh->facet_count); f++) {
            const int32_t *sides = &mesh->facet_sides[2 * f];
            if (sides[1] < 0 || model->facet_fixed[f] || synge_is_interface(mesh, (int32_t)f))
                continue;
            sums[0] += (double)stride * jump_energy(model, &rule, u_neumann, sides);
            sums[1]++;
        }
    synge_sum(mesh->ctx, sums, 2);
    *error = sums[1] > 0 ? sqrt(sums[0]) : INFINITY;
    return mesh->ctx->status;
}
