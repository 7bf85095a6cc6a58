/* The traction g_F: on each face, the combination of its shape functions whose moments are
 * Lambda_F. The rank of the first subdomain computes it and the other copies it, so the two sides
 * are opposite to the last bit. */
#include "bound/paper/faces.h"
#include "fem/geometry.h"

#include <string.h>

/* A mass matrix, scaled by its diagonal, has its spectrum in [0.39, 2.06] on any mesh of these
 * facets (Wathen). So damped Jacobi gains a factor of 0.69 a sweep, with no global sums that would
 * make one face depend on another. */
enum { SWEEPS = 100 };
static const double DAMPING = 0.8;

typedef struct face_system {
    const synge_model *model;
    const synge_faces *faces;
    int32_t count, *facets; /* Those of the interface that this rank owns. */
    double *measures;
    double mass[SYNGE_MAX_SIDE_NODES][SYNGE_MAX_SIDE_NODES]; /* Of a facet of measure 1. */
    double *forces, *diagonal, *traction, *residual;         /* [row][dim] */
} face_system;

static synge_status make_system(synge_pool *pool, face_system *system)
{
    const synge_mesh *mesh = system->model->mesh;
    const synge_shape *side = synge_simplex(mesh->dim - 1, mesh->shape->order);
    const int dim = mesh->dim == 2 ? 2 : 3, sides = mesh->shape->vertices;
    const int64_t size = (int64_t)system->faces->row_count * dim;
    system->facets = SYNGE_NEW(pool, int32_t, mesh->facet_count);
    system->measures = SYNGE_NEW(pool, double, mesh->facet_count);
    system->forces = SYNGE_NEW(pool, double, size);
    system->diagonal = SYNGE_ZERO(pool, double, size);
    system->traction = SYNGE_ZERO(pool, double, size);
    system->residual = SYNGE_NEW(pool, double, size);
    synge_rule rule;
    SYNGE_TRY(synge_rule_create(pool, side->dim, 2 * side->order, &rule));
    for (int q = 0; q < rule.count; q++) {
        double shapes[SYNGE_MAX_NODES];
        synge_lagrange(side, rule.points[q], shapes, NULL);
        for (int a = 0; a < side->nodes; a++)
            for (int b = 0; b < side->nodes; b++)
                system->mass[a][b] += rule.weights[q] * shapes[a] * shapes[b];
    }
    for (int32_t facet = 0; facet < mesh->facet_count; facet++) {
        if (!synge_is_interface(mesh, facet) || !synge_owns_facet(mesh, facet)) continue;
        const int32_t first = mesh->facet_sides[2 * (int64_t)facet];
        synge_frame frame;
        synge_straight_frame(mesh, dim, first / sides, &frame);
        const double measure = synge_side_measure(dim, &frame, first % sides, NULL);
        const int32_t *rows = &system->faces->facet_rows[(int64_t)facet * side->nodes];
        for (int a = 0; a < side->nodes; a++)
            for (int c = 0; c < dim; c++)
                if (!(system->model->facet_fixed[facet] >> c & 1))
                    system->diagonal[(int64_t)rows[a] * dim + c] += measure * system->mass[a][a];
        system->facets[system->count] = facet;
        system->measures[system->count++] = measure;
    }
    return SYNGE_OK;
}

/* Brings the moments of the facets, and what they leave of Lambda_F, up to date. */
static void integrate(const face_system *system, double *moments)
{
    const synge_mesh *mesh = system->model->mesh;
    const int dim = mesh->dim, nodes = mesh->shape->side_node_count;
    memcpy(system->residual, system->forces,
           (size_t)system->faces->row_count * dim * sizeof(double));
    for (int32_t i = 0; i < system->count; i++) {
        const int64_t facet = system->facets[i];
        const int32_t *rows = &system->faces->facet_rows[facet * nodes];
        for (int c = 0; c < dim; c++) {
            if (system->model->facet_fixed[facet] >> c & 1) continue;
            double values[SYNGE_MAX_SIDE_NODES] = {0};
            for (int a = 0; a < nodes; a++)
                values[a] = system->traction[(int64_t)rows[a] * dim + c];
            for (int a = 0; a < nodes; a++) {
                const double moment =
                    system->measures[i] * synge_dot(nodes, system->mass[a], values);
                moments[(facet * nodes + a) * dim + c] = moment;
                system->residual[(int64_t)rows[a] * dim + c] -= moment;
            }
        }
    }
}

synge_status synge_interface_tractions(const synge_options *options, const synge_state *state,
                                       double *moments)
{
    const synge_mesh *mesh = state->model->mesh;
    const int width = mesh->shape->side_node_count * mesh->dim;
    SYNGE_SCOPED_POOL(scratch, mesh->ctx);
    synge_faces faces;
    face_system system = {.model = state->model, .faces = &faces};
    if (synge_faces_create(&scratch, state->model, &faces) == SYNGE_OK)
        make_system(&scratch, &system);
    double *shared = SYNGE_ZERO(&scratch, double, (int64_t)mesh->all_facets *width);
    if (synge_agree(mesh->ctx) != SYNGE_OK || !system.residual) return mesh->ctx->status;
    const bool optimised = options->interface != SYNGE_INTERFACE_PLAIN;
    SYNGE_TRY(synge_face_forces(&faces, state, optimised, system.forces));

    integrate(&system, shared);
    for (int sweep = 0; sweep < SWEEPS; sweep++) {
        for (int64_t i = 0; i < (int64_t)faces.row_count * mesh->dim; i++)
            if (system.diagonal[i] > 0)
                system.traction[i] += DAMPING * system.residual[i] / system.diagonal[i];
        integrate(&system, shared);
    }
    synge_halo_copy(&mesh->facet_halo, shared, width * sizeof *shared);
    for (int64_t facet = 0; facet < mesh->facet_count; facet++)
        if (synge_is_interface(mesh, (int32_t)facet))
            memcpy(&moments[facet * width], &shared[facet * width], width * sizeof *shared);
    return synge_agree(mesh->ctx);
}
