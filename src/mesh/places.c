/* Where the nodes are: the origin, straight and curved edges, and places for messages. */
#include "core/text.h"
#include "mesh/build.h"

#include <float.h>
#include <inttypes.h>
#include <math.h>

/* A mid-side node this close to the middle, relative to the edge, is there but for the digits
 * that the mesher kept. */
static const double STRAIGHT = 1e-9;

static synge_place describe(const synge_mesh *mesh, const char *noun, int64_t number,
                            const char *preposition, const double *position)
{
    synge_place place;
    char last[32] = "";
    if (mesh->dim == 3) synge_format(last, sizeof last, ", %.6g", position[2] + mesh->origin[2]);
    synge_format(place.text, sizeof place.text, "%s %" PRId64 " %s (%.6g, %.6g%s)", noun, number,
                 preposition, position[0] + mesh->origin[0], position[1] + mesh->origin[1], last);
    return place;
}

synge_place synge_node_place(const synge_mesh *mesh, int32_t node)
{
    return describe(mesh, "node", mesh->node_ids[node], "at",
                    &mesh->coordinates[(int64_t)node * mesh->dim]);
}

synge_place synge_element_place(const synge_mesh *mesh, int32_t element)
{
    const int32_t *nodes = &mesh->element_nodes[(int64_t)element * mesh->shape->nodes];
    double centre[3] = {0};
    for (int k = 0; k <= mesh->dim; k++)
        for (int c = 0; c < mesh->dim; c++)
            centre[c] += mesh->coordinates[(int64_t)nodes[k] * mesh->dim + c] / (mesh->dim + 1);
    return describe(mesh, "element", mesh->element_tags[element], "near", centre);
}

/* The difference of two numbers within a factor of 2 is exact, so the shape does not change. */
static void move_origin(synge_mesh *mesh)
{
    const int dim = mesh->dim == 2 ? 2 : 3;
    double reach[3][2] = {{-INFINITY, -INFINITY}, {-INFINITY, -INFINITY}, {-INFINITY, -INFINITY}};
    for (int64_t e = 0; e < mesh->element_count; e++) {
        for (int k = 0; k <= dim; k++) {
            const int64_t node = mesh->element_nodes[e * mesh->shape->nodes + k];
            for (int c = 0; c < dim; c++) {
                reach[c][0] = SYNGE_MAX(reach[c][0], -mesh->coordinates[node * dim + c]);
                reach[c][1] = SYNGE_MAX(reach[c][1], mesh->coordinates[node * dim + c]);
            }
        }
    }
    synge_max(mesh->ctx, &reach[0][0], 6);
    for (int c = 0; c < dim; c++) {
        const double low = -reach[c][0], high = reach[c][1];
        if (fmin(fabs(low), fabs(high)) < 2 * (high - low)) continue;
        mesh->origin[c] = (low + high) / 2;
        for (int64_t n = 0; n < mesh->all_nodes; n++)
            mesh->coordinates[n * dim + c] -= mesh->origin[c];
    }
}

/* True if the edge stays curved. */
static bool settle_edge(synge_mesh *mesh, bool straighten, const double *a, const double *b,
                        double *middle)
{
    double length = 0, offset = 0, rounding = 0;
    for (int c = 0; c < mesh->dim; c++) {
        length += fabs(a[c] - b[c]);
        offset += fabs(middle[c] - (a[c] + b[c]) / 2);
        rounding += 4 * DBL_EPSILON * fabs(a[c] + mesh->origin[c]);
    }
    if (!straighten && offset > STRAIGHT * length + rounding) return true;
    for (int c = 0; c < mesh->dim; c++) middle[c] = (a[c] + b[c]) / 2;
    return false;
}

synge_status synge_mesh_settle_nodes(synge_pool *pool, bool straighten, synge_mesh *mesh)
{
    const synge_shape *shape = mesh->shape;
    move_origin(mesh);
    if (shape->order == 1) return mesh->ctx->status;
    uint8_t *curved = SYNGE_ZERO(pool, uint8_t, mesh->all_elements);
    SYNGE_TRY(synge_agree(mesh->ctx));
    bool any = false;
    for (int64_t e = 0; e < mesh->all_elements; e++) {
        double *places[SYNGE_MAX_NODES];
        for (int a = 0; a < SYNGE_MAX_NODES; a++) {
            const int64_t node = mesh->element_nodes[e * shape->nodes + a % shape->nodes];
            places[a] = &mesh->coordinates[node * mesh->dim];
        }
        for (int k = 0; k < shape->edges; k++)
            curved[e] |=
                settle_edge(mesh, straighten, places[shape->edge_vertices[k][0]],
                            places[shape->edge_vertices[k][1]], places[shape->vertices + k]);
        any |= curved[e];
    }
    mesh->curved = synge_any(mesh->ctx, any) ? curved : NULL;
    return mesh->ctx->status;
}
