#include "fem/assembly.h"

#include "fem/element.h"

#include <string.h>

typedef struct pattern {
    int32_t *slots;  /* [element][node], from the subdomain's first. */
    int32_t *blocks; /* [element][node][node]: where that block of K_E goes. */
} pattern;

static synge_status find_pattern(synge_pool *pool, synge_pool *scratch, const synge_mesh *mesh,
                                 int32_t subdomain, synge_block_matrix *matrix, pattern *found)
{
    const int width = mesh->shape->nodes;
    const int32_t *elements = &mesh->subdomain_elements[subdomain];
    const int32_t places = (elements[1] - elements[0]) * width, rows = matrix->rows;
    int32_t *slots = found->slots = SYNGE_NEW(scratch, int32_t, places);
    for (int32_t i = 0; slots && i < places; i++)
        slots[i] = mesh->element_slots[(int64_t)elements[0] * width + i] -
                   mesh->subdomain_slots[subdomain];
    synge_lists stars = {0};
    SYNGE_TRY(synge_bucket(scratch, places, slots, rows, &stars));
    found->blocks = SYNGE_NEW(scratch, int32_t, (int64_t)places * width);
    int32_t *columns = SYNGE_NEW(scratch, int32_t, (int64_t)places * width + 1);
    int32_t *latest = synge_filled(scratch, rows, -1), count = 0;
    matrix->start = SYNGE_NEW(pool, int32_t, rows + 1);
    SYNGE_TRY(pool->ctx->status);

    for (int32_t row = 0; row < rows; row++) {
        const int32_t first = matrix->start[row] = count;
        for (int32_t i = stars.start[row]; i < stars.start[row + 1]; i++) {
            const int32_t *others = &slots[stars.items[i] - stars.items[i] % width];
            for (int b = 0; b < width; b++) {
                columns[count] = others[b];
                count += latest[others[b]] < first;
                latest[others[b]] = first;
            }
        }
        synge_sort(count - first, &columns[first]);
        for (int32_t j = first; j < count; j++) latest[columns[j]] = j;
        for (int32_t i = stars.start[row]; i < stars.start[row + 1]; i++) {
            const int32_t *others = &slots[stars.items[i] - stars.items[i] % width];
            for (int b = 0; b < width; b++)
                found->blocks[(int64_t)stars.items[i] * width + b] = latest[others[b]];
        }
    }
    matrix->start[rows] = count;
    matrix->columns = SYNGE_COPY(pool, int32_t, columns, count);
    matrix->values = SYNGE_ZERO(pool, double, (int64_t)count * matrix->block * matrix->block);
    return pool->ctx->status;
}

/* Copies the lower triangle to the upper, so that the matrix is symmetric to the last bit.
 * `next` starts as a copy of the row starts. */
SYNGE_INLINE void mirror(int dim, const synge_block_matrix *matrix, int32_t *next)
{
    for (int32_t row = 0; row < matrix->rows; row++) {
        for (int32_t j = matrix->start[row]; j < matrix->start[row + 1]; j++) {
            const int32_t column = matrix->columns[j];
            if (column < row) continue;
            const double *lower = &matrix->values[(int64_t)next[column]++ * dim * dim];
            double *upper = &matrix->values[(int64_t)j * dim * dim];
            for (int a = 0; a < dim; a++)
                for (int b = 0; b < dim; b++) upper[a * dim + b] = lower[b * dim + a];
        }
    }
}

static synge_status assemble_subdomain(synge_pool *pool, synge_pool *scratch,
                                       const synge_model *model, int32_t subdomain,
                                       synge_system *system)
{
    const synge_mesh *mesh = model->mesh;
    const int width = mesh->shape->nodes, dim = mesh->dim;
    const int32_t *range = &mesh->subdomain_slots[subdomain],
                  *elements = &mesh->subdomain_elements[subdomain];
    synge_block_matrix *matrix = &system->matrices[subdomain];
    *matrix = (synge_block_matrix){.rows = range[1] - range[0], .block = dim};
    pattern found = {0};
    SYNGE_TRY(find_pattern(pool, scratch, mesh, subdomain, matrix, &found));
    int32_t *next = SYNGE_COPY(scratch, int32_t, matrix->start, matrix->rows);
    SYNGE_TRY(pool->ctx->status);

    float(*moduli)[2] = &system->young_range[range[0]];
    for (int32_t row = 0; row < matrix->rows; row++) moduli[row][0] = INFINITY;
    for (int64_t e = 0; e < elements[1] - elements[0]; e++) {
        const int32_t *slots = &found.slots[e * width], *places = &found.blocks[e * width * width];
        const float young = (float)model->young[elements[0] + e];
        double *blocks[SYNGE_MAX_NODES * SYNGE_MAX_NODES];
        for (int a = 0; a < width; a++) {
            moduli[slots[a]][0] = SYNGE_MIN(moduli[slots[a]][0], young);
            moduli[slots[a]][1] = SYNGE_MAX(moduli[slots[a]][1], young);
            for (int b = 0; b < width; b++)
                blocks[a * width + b] =
                    slots[b] <= slots[a]
                        ? &matrix->values[(int64_t)places[a * width + b] * dim * dim]
                        : NULL;
        }
        synge_element_add_stiffness(model, elements[0] + (int32_t)e, blocks);
    }
    SYNGE_FOR_DIM(dim, mirror, matrix, next);
    return SYNGE_OK;
}

synge_status synge_assemble(synge_pool *pool, const synge_model *model, synge_system *system)
{
    const synge_mesh *mesh = model->mesh;
    SYNGE_SCOPED_POOL(scratch, pool->ctx);
    *system = (synge_system){.block = mesh->dim,
                             .subdomain_count = mesh->subdomain_count,
                             .slot_start = mesh->subdomain_slots,
                             .matrices = SYNGE_NEW(pool, synge_block_matrix, mesh->subdomain_count),
                             .node_count = mesh->node_count,
                             .slot_nodes = mesh->slot_nodes,
                             .node_ids = mesh->node_ids,
                             .node_fixed = model->node_fixed,
                             .node_exposed = mesh->node_shared,
                             .dim = mesh->dim,
                             .coordinates = mesh->coordinates,
                             .young_range =
                                 synge_allocate_zeroed(pool, mesh->slot_count, sizeof(float[2]))};
    memcpy(system->origin, mesh->origin, sizeof system->origin);
    for (int m = 0; m < model->material_count; m++)
        system->incompressibility =
            fmax(system->incompressibility, model->materials[m].lambda / model->materials[m].mu);
    for (int32_t s = 0; synge_ok(pool->ctx) && s < mesh->subdomain_count; s++) {
        assemble_subdomain(pool, &scratch, model, s, system);
        synge_pool_recycle(&scratch);
    }
    return pool->ctx->status;
}
