/* A round measures the error in double precision, buys patches where it is dense, descends in the
 * potentials, and adds the change to the tractions. Most meshes need one round. */
#include "bound/sharp/sharpen.h"

#include "bound/equilibrium/stress.h"
#include "bound/sharp/smoother.h"
#include "bound/sharp/transfer.h"

#include <string.h>

/* At effort 1: the descent ends when a step gains less than this share of the bound, on average
 * over the last quarter of the round, or after so many steps. */
static const double LEAST_GAIN = 0.004, MOST_STEPS = 300;

/* A round also ends when the energy has fallen this far, or after so many steps. By then single
 * precision has lost digits, and other places hold the error. */
static const double DEEPEST_FALL = 0.005;
enum { ROUND_STEPS = 40 };

/* A vertex stands out if it has so many times the mean energy, or this share of the whole. */
static const double OUTLIER = 16, LARGE_SHARE = 0.01;

/* At effort 1, a round buys at most so many patches, and this share of the vertices more. */
static const double FEW_PATCHES = 100, PATCHED_SHARE = 0.005;

/* Another round follows a finished descent if new outliers hold this share of the energy. */
static const double WORTH_A_ROUND = 0.1;

/* An energy this far below that of u_D is rounding. */
static const double NEGLIGIBLE = 1e-24;

typedef struct descent {
    synge_pool *pool;
    const synge_state *state;
    double effort;
    synge_stress_field *field;
    int layer_count;
    synge_potentials layers[2];
    synge_blocks blocks[2];
    int64_t size;
    synge_side_maps *maps; /* [layer] */
    synge_patches *patches;
    uint8_t *patched; /* [node] */
    float *change, *residual, *direction, *work;
    double *energies; /* [element] */
    double unit;      /* The energy that the vectors count as 1. */
    int steps;
} descent;

static void sum_over_ranks(const descent *cg, float *vector)
{
    for (const synge_potentials *layer = cg->layers; layer < cg->layers + cg->layer_count; layer++)
        for (int kind = 0; kind < 2; kind++)
            synge_carriers_sum(layer, kind, layer->kinds[kind].width,
                               vector + layer->kinds[kind].offset);
}

/* Loads the batch from element `first`, and the maps of the layers that act on it. Unless NULL,
 * `vector` is spread into `moments`. Returns the number of those layers. */
static int load_batch(const descent *cg, int32_t first, synge_batch *batch, const float *vector,
                      synge_wide *moments)
{
    int count = 0;
    synge_batch_load(batch, first, cg->state->model->mesh->element_count - first);
    for (; count < cg->layer_count && synge_acts_on_batch(&cg->layers[count], batch); count++) {
        synge_load_side_maps(&cg->layers[count], batch, &cg->maps[count]);
        if (vector)
            synge_potentials_spread(&cg->layers[count], batch, &cg->maps[count], vector, moments);
    }
    return count;
}

/* Overrides the lanes of curved elements; `change` is as the moments of a vector, or NULL. */
static void use_curved_energies(const descent *cg, const synge_batch *batch,
                                const synge_wide *change, synge_wide *energies,
                                synge_wide *gradient)
{
    const synge_mesh *mesh = cg->state->model->mesh;
    const int size = mesh->shape->vertices * mesh->shape->side_node_count * mesh->dim;
    for (int l = 0; l < batch->count; l++) {
        const synge_curved_energy *curved = cg->layers->curved[batch->elements[l]];
        double moments[SYNGE_MAX_MOMENTS] = {0};
        if (!curved) continue;
        if (!change) synge_side_moments(mesh->dim, 2, mesh, cg->field, batch->elements[l], moments);
        for (int i = 0; change && i < size; i++) moments[i] = change[i][l];
        (*energies)[l] = synge_curved_gradient(curved, size, change, moments);
        for (int i = 0; i < size; i++) gradient[i][l] = moments[i];
    }
}

/* Adds `factor` times half the gradient of the energy to `gradient`, and returns the energy: of d,
 * or if there is a `vector`, of its stress alone. */
static double differentiate(const descent *cg, const float *vector, double factor, float *gradient)
{
    const synge_mesh *mesh = cg->state->model->mesh;
    synge_batch batch = {.lift = &cg->field->lift, .model = cg->state->model};
    synge_wide moments[SYNGE_MAX_MOMENTS] = {0}, body[SYNGE_MAX_BODY_MOMENTS],
               slopes[SYNGE_MAX_MOMENTS], energies;
    double energy = 0;
    memset(gradient, 0, (size_t)cg->size * sizeof *gradient);
    for (int32_t first = 0; first < mesh->element_count; first += SYNGE_WIDTH) {
        const int layers = load_batch(cg, first, &batch, vector, moments);
        if (!vector) synge_difference_forces(cg->state, cg->field, &batch, moments, body);
        synge_batch_gradient(&batch, moments, vector ? NULL : body, &energies, slopes);
        if (cg->layers->curved)
            use_curved_energies(cg, &batch, vector ? moments : NULL, &energies, slopes);
        for (int i = 0; i < layers; i++)
            synge_potentials_collect(&cg->layers[i], &batch, &cg->maps[i], slopes, factor,
                                     gradient);
        for (int l = 0; l < batch.count; l++) energy += energies[l];
        for (int l = 0; !vector && l < batch.count; l++) cg->energies[first + l] = energies[l];
    }
    sum_over_ranks(cg, gradient);
    synge_sum(mesh->ctx, &energy, 1);
    return energy;
}

/* y = a x + b y */
SYNGE_VECTORIZED static void combine(int64_t size, float a, const float *restrict x, float b,
                                     float *restrict y)
{
    for (int64_t i = 0; i < size; i++) y[i] = a * x[i] + b * y[i];
}

/* A supported component goes to the side's reaction, and any other to the facet of a first side. */
static void change_side(const descent *cg, int32_t side, double unit, const synge_wide *moments,
                        int lane)
{
    const synge_mesh *mesh = cg->state->model->mesh;
    const synge_loads *sides = &cg->field->sides;
    const int width = mesh->shape->side_node_count * mesh->dim;
    const int64_t facet = mesh->side_facets[side];
    const unsigned fixed = cg->state->model->facet_fixed[facet];
    const bool is_first = synge_side_sign(mesh, side) > 0;
    for (int i = 0; (fixed || is_first) && i < width; i++)
        if (fixed && fixed >> i % mesh->dim & 1)
            sides->side_moments[(int64_t)sides->side_index[side] * width + i] +=
                unit * moments[i][lane];
        else if (is_first)
            cg->field->facets[facet * width + i] += unit * moments[i][lane];
}

/* Adds the change to the tractions, or with a `sign` of -1 takes it back. */
static void commit(const descent *cg, double sign)
{
    const synge_mesh *mesh = cg->state->model->mesh;
    const int sides = mesh->shape->vertices, width = mesh->shape->side_node_count * mesh->dim;
    const double unit = sign * sqrt(cg->layers->stiffness) * sqrt(cg->unit);
    synge_batch batch = {.lift = &cg->field->lift, .model = cg->state->model};
    synge_wide moments[SYNGE_MAX_MOMENTS] = {0};
    for (int i = 0; i < 2 * cg->layer_count; i++) {
        const synge_carriers *kind = &cg->layers[i / 2].kinds[i % 2];
        synge_halo_copy(kind->halo, cg->change + kind->offset, kind->width * sizeof(float));
    }
    for (int32_t first = 0; first < mesh->element_count; first += SYNGE_WIDTH) {
        load_batch(cg, first, &batch, cg->change, moments);
        for (int l = 0; l < batch.count; l++)
            for (int k = 0; k < sides; k++)
                change_side(cg, (first + l) * sides + k, unit, &moments[k * width], l);
    }
    synge_halo_copy(&mesh->facet_halo, cg->field->facets, width * sizeof(double));
}

/* Sets the residual and the elements' energies, and returns their sum. */
static double measure(descent *cg)
{
    for (int attempt = 0;; attempt++) {
        const double factor = -sqrt(cg->layers->stiffness) / sqrt(cg->unit);
        const double energy = differentiate(cg, NULL, factor, cg->residual);
        if (attempt > 0 || !(energy > 0) || fabs(log10(energy / cg->unit)) < 12) return energy;
        cg->unit = energy;
    }
}

/* Sets `work` to M r, and returns r . M r. */
static double precondition(const descent *cg)
{
    double product = 0;
    for (int i = 0; i < cg->layer_count; i++)
        product += synge_blocks_apply(&cg->layers[i], &cg->blocks[i], cg->residual, cg->work);
    product += synge_patches_apply(cg->patches, cg->residual, cg->work);
    sum_over_ranks(cg, cg->work);
    synge_sum(cg->pool->ctx, &product, 1);
    return product;
}

/* Takes steps from `energy`; true if more of them would gain little. */
static bool descend(descent *cg, double energy)
{
    const double stiffness = cg->layers->stiffness;
    double history[ROUND_STEPS + 1] = {energy / cg->unit}, previous = INFINITY;
    memset(cg->change, 0, (size_t)cg->size * sizeof(float));
    memset(cg->direction, 0, (size_t)cg->size * sizeof(float));
    for (int step = 1; step <= ROUND_STEPS; step++) {
        const double product = precondition(cg);
        combine(cg->size, 1, cg->work, (float)(product / previous), cg->direction);
        const double curvature = differentiate(cg, cg->direction, stiffness, cg->work);
        const double length = product / (stiffness * curvature);
        if (!(length > 0 && isfinite(length))) return true;
        combine(cg->size, (float)length, cg->direction, 1, cg->change);
        combine(cg->size, (float)-length, cg->work, 1, cg->residual);
        history[step] = history[step - 1] - length * product;
        previous = product;
        if (++cg->steps >= MOST_STEPS * cg->effort || history[step] < DEEPEST_FALL * history[0])
            break;
        const int span = SYNGE_MAX(2, step / 4);
        if (step >= span &&
            sqrt(history[step - span] / history[step]) - 1 < span * LEAST_GAIN / cg->effort)
            return true;
    }
    return false;
}

/* [node]: the share of the energy around each vertex that this rank owns and has not patched; 0 at
 * other nodes. Returns the number of vertices that it owns. */
static double share_among_vertices(const descent *cg, double energy, double *shares)
{
    const synge_mesh *mesh = cg->state->model->mesh;
    const synge_shape *shape = mesh->shape;
    double count = 0;
    synge_halo_copy(&mesh->element_halo, cg->energies, sizeof(double));
    for (int64_t e = 0; e < mesh->all_elements; e++)
        for (int v = 0; v < shape->vertices; v++)
            shares[mesh->element_nodes[e * shape->nodes + v]] += cg->energies[e];
    for (int32_t node = 0; node < mesh->node_count; node++) {
        const bool mine =
            mesh->node_owned[node] &&
            mesh->stars.items[mesh->stars.start[node]] % shape->nodes < shape->vertices;
        count += mine;
        shares[node] *= mine && !cg->patched[node] ? 1 / (shape->vertices * energy) : 0;
    }
    return count;
}

/* Patches the outliers, if together they hold at least `least` of the energy. The choice does not
 * depend on the partition. */
static synge_status buy_patches(descent *cg, double energy, double least, bool *bought)
{
    const synge_mesh *mesh = cg->state->model->mesh;
    SYNGE_SCOPED_POOL(scratch, mesh->ctx);
    double *shares = SYNGE_ZERO(&scratch, double, mesh->all_nodes);
    int32_t *chosen = SYNGE_NEW(&scratch, int32_t, mesh->node_count), count = 0;
    SYNGE_TRY(synge_agree(mesh->ctx));
    double vertices = share_among_vertices(cg, energy, shares), totals[2];
    synge_sum(mesh->ctx, &vertices, 1);
    double threshold = fmin(OUTLIER / vertices, LARGE_SHARE) / cg->effort;
    do {
        totals[1] = count = 0;
        for (int32_t node = 0; node < mesh->node_count; node++) {
            if (!(shares[node] > threshold)) continue;
            chosen[count++] = node;
            totals[1] += shares[node];
        }
        totals[0] = count;
        synge_sum(mesh->ctx, totals, 2);
        threshold *= 1.5;
    } while (totals[0] > cg->effort * (FEW_PATCHES + PATCHED_SHARE * vertices));
    *bought = totals[1] > least;
    if (!*bought) return SYNGE_OK;
    for (int32_t i = 0; i < count; i++) cg->patched[chosen[i]] = 1;
    return synge_patches_add(cg->pool, cg->layers, count, chosen, &cg->patches);
}

static synge_status run_rounds(descent *cg, double energy)
{
    for (bool finished = false; cg->steps < MOST_STEPS * cg->effort;) {
        bool bought = false;
        SYNGE_TRY(buy_patches(cg, energy, finished ? WORTH_A_ROUND : 0, &bought));
        if (finished && !bought) break;
        finished = descend(cg, energy);
        commit(cg, 1);
        const double before = energy, unit = cg->unit;
        energy = measure(cg);
        if (energy > before) {
            cg->unit = unit;
            commit(cg, -1);
        }
        if (!(energy < before * (1 - LEAST_GAIN / cg->effort)) ||
            energy <= NEGLIGIBLE * cg->state->energy)
            break;
    }
    return SYNGE_OK;
}

static bool has_inner_support(const synge_model *model)
{
    bool found = false;
    for (int32_t f = 0; f < model->mesh->facet_count; f++)
        found |= synge_is_inner_support(model, f);
    return synge_any(model->mesh->ctx, found);
}

synge_status synge_sharpen(const synge_state *state, double effort, bool as_curved,
                           synge_stress_field *field, int *steps)
{
    const synge_mesh *mesh = state->model->mesh;
    SYNGE_SCOPED_POOL(pool, mesh->ctx);
    descent cg = {.pool = &pool,
                  .state = state,
                  .effort = effort,
                  .field = field,
                  .unit = state->energy > 0 ? state->energy : 1};
    cg.layer_count = has_inner_support(state->model) ? 2 : 1;
    for (int i = 0; i < cg.layer_count; i++) {
        SYNGE_TRY(synge_potentials_create(&pool, state->model, &field->lift, i ? cg.layers : NULL,
                                          &cg.layers[i]));
        cg.size = cg.layers[i].end;
    }
    if (as_curved)
        cg.layers[0].curved = cg.layers[1].curved = synge_curved_energies(&pool, state, field);
    cg.maps = SYNGE_NEW(&pool, synge_side_maps, cg.layer_count);
    cg.change = SYNGE_NEW(&pool, float, cg.size + SYNGE_OVERREAD);
    cg.residual = SYNGE_NEW(&pool, float, cg.size);
    cg.direction = SYNGE_NEW(&pool, float, cg.size + SYNGE_OVERREAD);
    cg.work = SYNGE_NEW(&pool, float, cg.size);
    cg.energies = SYNGE_NEW(&pool, double, mesh->all_elements);
    cg.patched = SYNGE_ZERO(&pool, uint8_t, mesh->node_count);
    SYNGE_TRY(synge_agree(mesh->ctx));
    const double energy = measure(&cg);
    if (!(energy > NEGLIGIBLE * state->energy && isfinite(energy))) return SYNGE_OK;
    for (int i = 0; i < cg.layer_count; i++)
        SYNGE_TRY(synge_blocks_create(&pool, &cg.layers[i], &cg.blocks[i]));
    SYNGE_TRY(run_rounds(&cg, energy));
    *steps += cg.steps;
    return SYNGE_OK;
}
