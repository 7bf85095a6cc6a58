/* Writing results to files. */
#include "api/handle.h"
#include "fem/element.h"
#include "io/output.h"
#include "io/size_field.h"
#include "io/vtk.h"

#include <string.h>

typedef struct stress_array {
    const synge_model *model;
    double *values; /* [own element][3 or 6] */
} stress_array;

static void full_stress(const void *data, int32_t element, double *values)
{
    const stress_array *stress = data;
    const int64_t first = (int64_t)element * synge_voigt_size(stress->model->mesh->dim);
    synge_full_stress(stress->model, element, &stress->values[first], values);
}

static void von_mises(const void *data, int32_t element, double *value)
{
    double full[6];
    full_stress(data, element, full);
    *value = synge_von_mises(full);
}

static synge_status agree_on_path(synge_solver *solver, const char *caller, const char *path)
{
    if (!path)
        synge_fail(&solver->ctx, SYNGE_ERROR_INPUT, "rank %d gives no path", solver->ctx.rank);
    return synge_agree_on_arguments(&solver->ctx, caller, path, NULL, 0);
}

synge_status synge_write_vtk(synge_solver *solver, const char *path)
{
    SYNGE_TRY(synge_begin_with_results(solver, __func__));
    SYNGE_TRY(agree_on_path(solver, __func__, path));
    SYNGE_SCOPED_POOL(scratch, &solver->ctx);
    stress_array stress = {&solver->model, NULL}, equilibrated = stress;
    double *errors = NULL, *sizes = NULL;
    SYNGE_TRY(synge_element_array(solver, &scratch, SYNGE_STRESS, &stress.values));
    SYNGE_TRY(
        synge_element_array(solver, &scratch, SYNGE_EQUILIBRATED_STRESS, &equilibrated.values));
    SYNGE_TRY(synge_element_array(solver, &scratch, SYNGE_ELEMENT_ERROR, &errors));
    SYNGE_TRY(synge_element_array(solver, &scratch, SYNGE_SUGGESTED_SIZE, &sizes));

    /* The last three need a bound. */
    const synge_vtk_results results = {
        .mesh = &solver->mesh,
        .displacement = solver->solution.displacement,
        .field_count = errors ? 7 : 4,
        .fields = {{"stress", false, 6, NULL, full_stress, &stress},
                   {"von_mises", false, 1, NULL, von_mises, &stress},
                   {"material", true, 1, solver->model.element_material, NULL, NULL},
                   {"subdomain", true, 1, solver->mesh.element_subdomain, NULL, NULL},
                   {"error", false, 1, errors, NULL, NULL},
                   {"equilibrated_stress", false, 6, NULL, full_stress, &equilibrated},
                   {"suggested_size", false, 1, sizes, NULL, NULL}}};
    return synge_vtk_write(&results, path);
}

synge_status synge_write_size_field(synge_solver *solver, const char *path)
{
    SYNGE_TRY(synge_begin_with_results(solver, __func__));
    SYNGE_TRY(agree_on_path(solver, __func__, path));
    SYNGE_SCOPED_POOL(scratch, &solver->ctx);
    double *sizes = NULL;
    SYNGE_TRY(synge_element_array(solver, &scratch, SYNGE_SUGGESTED_SIZE, &sizes));
    if (!sizes)
        return synge_fail(&solver->ctx, SYNGE_ERROR_STATE, "a size field needs an upper bound. %s",
                          solver->report.reason);
    return synge_size_field_write(&solver->mesh, sizes, path);
}

/* With `text` NULL, a trial. */
static synge_status write_from_rank_0(synge_context *ctx, const char *path, const char *text)
{
    synge_output file = synge_output_of(ctx, path, false);
    if (ctx->rank == 0 && synge_output_open(&file) == SYNGE_OK && text)
        synge_output_write(&file, 0, text, strlen(text));
    return synge_output_close(&file, text != NULL);
}

synge_status synge_write_text(synge_solver *solver, const char *path, const char *text)
{
    SYNGE_TRY(synge_begin(solver));
    if (solver->ctx.rank == 0 && !text)
        synge_fail(&solver->ctx, SYNGE_ERROR_INPUT, "rank 0 gives no text to write");
    SYNGE_TRY(agree_on_path(solver, __func__, path));
    return write_from_rank_0(&solver->ctx, path, text);
}

synge_status synge_check_output(synge_solver *solver, synge_file_kind kind, const char *path)
{
    SYNGE_TRY(synge_begin(solver));
    synge_context *ctx = &solver->ctx;
    if ((unsigned)kind > SYNGE_SIZE_FIELD_FILE)
        synge_fail(ctx, SYNGE_ERROR_INPUT, "rank %d names an unknown kind of file", ctx->rank);
    SYNGE_TRY(synge_agree_on_arguments(ctx, __func__, "", (double[]){kind}, 1));
    SYNGE_TRY(agree_on_path(solver, __func__, path));
    if (kind == SYNGE_TEXT_FILE) return write_from_rank_0(ctx, path, NULL);
    if (kind == SYNGE_VTK_FILE) return synge_vtk_check(ctx, path);
    synge_output file = synge_output_of(ctx, path, true);
    synge_output_open(&file);
    return synge_output_close(&file, false);
}
