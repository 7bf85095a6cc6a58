/* The fewest elements that reach a target error, if each element's error falls at the rate of its
 * order (Ladeveze, Coffignal and Pelle): they share the error equally. */
#include "bound/sizes.h"

#include "fem/geometry.h"

/* Past this growth the error of a smaller element says nothing. */
static const double most_growth = 3;

/* The size at which Gmsh makes elements of this measure. Its triangles are nearly regular, but it
 * puts 4.7 tetrahedra in the cube of the size, where regular ones would be 8.5. */
static double size_of(const synge_mesh *mesh, int32_t element)
{
    synge_frame frame = {0};
    synge_straight_frame(mesh, mesh->dim == 2 ? 2 : 3, element, &frame);
    return mesh->dim == 2 ? sqrt(4 / sqrt(3) * frame.measure) : cbrt(4.7 * frame.measure);
}

synge_status synge_suggest_sizes(const synge_model *model, const double *element_errors,
                                 double target, double *sizes)
{
    /* Shrunk by r, an element of error e becomes r^-dim elements, of e^2 r^(2 order) in all. */
    const synge_mesh *mesh = model->mesh;
    const double dim = mesh->dim, order = mesh->shape->order, power = 2 / (2 * order + dim);
    double sum = 0;
    for (int32_t e = 0; e < mesh->element_count; e++) {
        sizes[e] = element_errors[e] > 0 ? pow(element_errors[e] / target, power) : 0;
        sum += pow(sizes[e], dim);
    }
    synge_sum(mesh->ctx, &sum, 1);
    const double scale = pow(sum, 1 / (2 * order));
    for (int32_t e = 0; e < mesh->element_count; e++) {
        /* A displacement of no energy has no relative error to aim at. */
        const double shrinkage = isfinite(sum) ? scale * sizes[e] : 1;
        sizes[e] = size_of(mesh, e) / fmax(shrinkage, 1 / most_growth);
    }
    return mesh->ctx->status;
}
