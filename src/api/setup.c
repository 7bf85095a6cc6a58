/* Taking a problem through its phases, up to the factors. */
#include "api/handle.h"
#include "core/threads.h"
#include "fem/assembly.h"
#include "mesh/build.h"

#include <string.h>

/* Materials shape the cut, if there are any yet. */
static synge_status make_request(synge_solver *solver, synge_pool *scratch,
                                 synge_cut_request *request)
{
    const synge_options *options = &solver->options;
    const synge_shape *given = solver->piece.shape;
    *request = (synge_cut_request){
        .choice = options->subdomains,
        .shape = options->order ? synge_simplex(given->dim, options->order) : given};
    const bool helps = options->subdomains.kind == SYNGE_CUT_AUTO &&
                       (solver->problem.material_count > 1 || solver->problem.factors);
    if (solver->piece.labels || !(helps || options->subdomains.kind == SYNGE_CUT_MATERIALS))
        return SYNGE_OK;
    int32_t *materials = NULL;
    double *young = NULL;
    synge_assign_materials(solver, scratch, &materials, &young);
    request->materials = materials;
    request->young = young;
    return synge_agree(&solver->ctx);
}

static synge_status deal_out(synge_solver *solver)
{
    SYNGE_SCOPED_POOL(scratch, &solver->ctx);
    SYNGE_SCOPED_POOL(fresh, &solver->ctx);
    synge_cut_request request;
    synge_piece piece;
    SYNGE_TRY(make_request(solver, &scratch, &request));
    SYNGE_TRY(synge_distribute(&fresh, &solver->piece, &request, &piece));
    SYNGE_SWAP(synge_pool, solver->piece_pool, fresh);
    solver->piece = piece;
    return SYNGE_OK;
}

static synge_status make_mesh(synge_solver *solver)
{
    if (solver->piece.is_whole) SYNGE_TRY(deal_out(solver));
    SYNGE_SCOPED_POOL(scratch, &solver->ctx);
    synge_pool *pool = &solver->mesh_pool;
    synge_mesh *mesh = &solver->mesh;
    synge_cut_request request;
    SYNGE_TRY(make_request(solver, &scratch, &request));
    SYNGE_TRY(synge_mesh_create(pool, &solver->piece, &request, &solver->options, mesh));
    SYNGE_TRY(synge_check_elements(mesh, &solver->measure));

    synge_model *model = &solver->model;
    *model = (synge_model){.mesh = mesh,
                           .node_fixed = SYNGE_ZERO(pool, uint8_t, mesh->all_nodes),
                           .facet_fixed = SYNGE_ZERO(pool, uint8_t, mesh->all_facets)};
    solver->supports_changed = true;
    synge_rule_create(pool, mesh->dim, 2 * mesh->shape->order - 2, &model->rule);
    synge_rule_create(pool, mesh->dim, 5, &model->curved_rule);
    return synge_agree(&solver->ctx);
}

static synge_status make_matrices(synge_solver *solver)
{
    synge_context *ctx = &solver->ctx;
    if (!solver->problem.has_model)
        return synge_fail(ctx, SYNGE_ERROR_INPUT,
                          "a 2D mesh needs a model: plane_stress or plane_strain");
    SYNGE_SCOPED_POOL(scratch, ctx);
    synge_pool *pool = &solver->matrix_pool;
    const synge_mesh *mesh = &solver->mesh;
    synge_model *model = &solver->model;
    int32_t *materials = NULL;
    double *young = NULL;
    model->material_count = (int)solver->problem.material_count;
    model->element_material = SYNGE_NEW(pool, int32_t, mesh->all_elements);
    model->young = SYNGE_NEW(pool, double, mesh->all_elements);
    synge_make_materials(solver, pool, &model->materials);
    synge_assign_materials(solver, &scratch, &materials, &young);
    SYNGE_TRY(synge_agree(ctx));
    for (int32_t e = 0; e < mesh->element_count; e++) {
        model->element_material[mesh->element_of_piece[e]] = materials[e];
        model->young[mesh->element_of_piece[e]] = young[e];
    }
    synge_halo_copy(&mesh->element_halo, model->element_material, sizeof(int32_t));
    synge_halo_copy(&mesh->element_halo, model->young, sizeof(double));
    synge_assemble(pool, model, &solver->system);
    return synge_agree(ctx);
}

static synge_status make_factors(synge_solver *solver)
{
    SYNGE_ONE_THREAD;
    return synge_dd_create(&solver->factor_pool, &solver->system, &solver->options, &solver->dd);
}

/* The factors stay if the same components are fixed as before. */
static synge_status mark_supports(synge_solver *solver)
{
    synge_context *ctx = &solver->ctx;
    SYNGE_SCOPED_POOL(scratch, ctx);
    const synge_mesh *mesh = &solver->mesh;
    uint8_t *nodes = SYNGE_ZERO(&scratch, uint8_t, mesh->all_nodes);
    uint8_t *facets = SYNGE_ZERO(&scratch, uint8_t, mesh->all_facets);
    SYNGE_TRY(synge_agree(ctx));
    for (int64_t s = 0; s < solver->supports.count; s++)
        SYNGE_TRY(
            synge_mark_support(&solver->piece, mesh, &solver->supports.items[s], nodes, facets));
    if (synge_any(ctx, memcmp(nodes, solver->model.node_fixed, (size_t)mesh->all_nodes) != 0))
        synge_fall_back(solver, SYNGE_HAS_MATRICES);
    memcpy(solver->model.node_fixed, nodes, (size_t)mesh->all_nodes);
    memcpy(solver->model.facet_fixed, facets, (size_t)mesh->all_facets);
    solver->supports_changed = false;
    return ctx->status;
}

static synge_status update_supports(synge_solver *solver)
{
    const synge_piece *piece = &solver->piece;
    for (int g = 0; g < piece->group_count; g++)
        if (piece->groups[g].kind == SYNGE_EDGES)
            SYNGE_TRY(synge_mesh_add_stars(&solver->mesh_pool, &solver->mesh));
    return piece->shape && solver->supports_changed ? mark_supports(solver) : SYNGE_OK;
}

static synge_status take_step(synge_solver *solver, synge_phase phase,
                              synge_status (*step)(synge_solver *), double *seconds)
{
    const double start = MPI_Wtime();
    const synge_status status = solver->phase < phase ? step(solver) : SYNGE_OK;
    if (status != SYNGE_OK) {
        synge_fall_back(solver, phase - 1);
    } else if (solver->phase < phase) {
        solver->phase = phase;
        *seconds += MPI_Wtime() - start;
    }
    return status;
}

synge_status synge_advance(synge_solver *solver, synge_phase phase)
{
    synge_report *timings = &solver->timings;
    SYNGE_TRY(take_step(solver, SYNGE_HAS_MESH, make_mesh, &timings->seconds_partition));
    if (phase == SYNGE_HAS_MESH) return SYNGE_OK;
    SYNGE_TRY(take_step(solver, SYNGE_HAS_MATRICES, make_matrices, &timings->seconds_assemble));
    const double start = MPI_Wtime();
    SYNGE_TRY(update_supports(solver));
    timings->seconds_assemble += MPI_Wtime() - start;
    if (phase == SYNGE_HAS_MATRICES) return SYNGE_OK;
    return take_step(solver, SYNGE_HAS_FACTORS, make_factors, &timings->seconds_setup);
}

synge_status synge_setup(synge_solver *solver)
{
    SYNGE_TRY(solver && solver->problem.host_rows ? synge_begin(solver)
                                                  : synge_begin_with_mesh(solver, __func__));
    return synge_advance(solver, SYNGE_HAS_FACTORS);
}
