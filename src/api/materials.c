/* The model and the materials. */
#include "api/handle.h"
#include "core/lists.h"
#include "core/text.h"
#include "fem/material.h"

#include <inttypes.h>
#include <math.h>
#include <string.h>

/* Keeps moduli, and their products with lengths, well inside the range of single precision. */
static bool is_modulus(double value)
{
    return value >= 1e-30 && value <= 1e30;
}

synge_status synge_set_model(synge_solver *solver, synge_model_kind kind, double thickness)
{
    SYNGE_TRY(synge_begin_with_mesh(solver, __func__));
    synge_context *ctx = &solver->ctx;
    const int dim = solver->piece.shape->dim;
    if ((unsigned)kind > SYNGE_PLANE_STRAIN || (kind == SYNGE_SOLID) != (dim == 3))
        synge_fail(ctx, SYNGE_ERROR_INPUT, "the mesh is %dD, so the model must be %s", dim,
                   dim == 3 ? "solid" : "plane_stress or plane_strain");
    else if (!(thickness > 0 && isfinite(thickness)) || (dim == 3 && thickness != 1))
        synge_fail(ctx, SYNGE_ERROR_INPUT, "the thickness is %g, but %s", thickness,
                   dim == 3 ? "a solid has none" : "it must be positive");
    SYNGE_TRY(synge_agree_on_arguments(ctx, __func__, "", (double[]){kind, thickness}, 2));
    synge_problem *problem = &solver->problem;
    synge_fall_back(solver, kind == problem->model ? SYNGE_HAS_FACTORS : SYNGE_HAS_MESH);
    problem->has_model = true;
    problem->model = kind;
    problem->thickness = thickness;
    return SYNGE_OK;
}

static synge_status keep_material(synge_solver *solver, const char *caller,
                                  synge_material_entry entry)
{
    synge_problem *problem = &solver->problem;
    double numbers[38] = {entry.young, entry.poisson};
    memcpy(&numbers[2], entry.hooke, sizeof entry.hooke);
    SYNGE_TRY(
        synge_agree_on_arguments(&solver->ctx, caller, entry.group, numbers, SYNGE_COUNT(numbers)));
    int64_t index = 0;
    while (index < problem->material_count &&
           strcmp(problem->materials[index].group, entry.group) != 0)
        index++;
    if (index < problem->material_count)
        entry.group = problem->materials[index].group;
    else if (SYNGE_RESERVE(&solver->problem_pool, problem->materials, problem->material_capacity,
                           index + 1))
        entry.group = synge_duplicate_text(&solver->problem_pool, entry.group);
    SYNGE_TRY(synge_agree(&solver->ctx));
    problem->materials[index] = entry;
    problem->material_count = SYNGE_MAX(problem->material_count, index + 1);
    synge_fall_back(solver, SYNGE_HAS_MESH);
    return SYNGE_OK;
}

synge_status synge_set_material(synge_solver *solver, const char *group, double young,
                                double poisson)
{
    SYNGE_TRY(synge_begin_with_mesh(solver, __func__));
    synge_context *ctx = &solver->ctx;
    if (synge_check_group(ctx, &solver->piece, group, SYNGE_FOR_VOLUME) == SYNGE_OK) {
        if (!is_modulus(young))
            synge_fail(ctx, SYNGE_ERROR_INPUT,
                       "Young's modulus of '%.80s' is %g: it must be positive, from 1e-30 to 1e30",
                       group, young);
        if (!(poisson > -1 && poisson < 0.5))
            synge_fail(ctx, SYNGE_ERROR_INPUT,
                       "Poisson's ratio of '%.80s' is %g: it must be above -1 and below 0.5", group,
                       poisson);
    }
    return keep_material(
        solver, __func__,
        (synge_material_entry){.group = group, .young = young, .poisson = poisson});
}

synge_status synge_set_hooke(synge_solver *solver, const char *group, const double *hooke)
{
    SYNGE_TRY(synge_begin_with_mesh(solver, __func__));
    synge_context *ctx = &solver->ctx;
    const int dim = solver->piece.shape->dim, size = synge_voigt_size(dim);
    synge_material_entry entry = {.group = group};
    synge_material material;
    double young = 0;
    if (hooke) memcpy(entry.hooke, hooke, (size_t)size * size * sizeof *hooke);
    if (synge_check_group(ctx, &solver->piece, group, SYNGE_FOR_VOLUME) == SYNGE_OK &&
        !(synge_general_material(dim, entry.hooke, &material, &young) && is_modulus(young)))
        synge_fail(ctx, SYNGE_ERROR_INPUT,
                   "the Hooke matrix of '%.80s' is not symmetric and positive definite", group);
    return keep_material(solver, __func__, entry);
}

synge_status synge_scale_materials(synge_solver *solver, const double *factors)
{
    SYNGE_TRY(synge_begin_with_mesh(solver, __func__));
    SYNGE_TRY(synge_require_host_mesh(solver, __func__));
    synge_context *ctx = &solver->ctx;
    const int32_t count = solver->piece.element_count;
    for (int32_t e = 0; synge_ok(ctx) && e < count; e++)
        if (!factors || !is_modulus(factors[e]))
            synge_fail(ctx, SYNGE_ERROR_INPUT, "element %d of rank %d has no positive factor", e,
                       ctx->rank);
    double *kept = solver->problem.factors;
    if (!kept) kept = SYNGE_NEW(&solver->problem_pool, double, count);
    SYNGE_TRY(synge_agree(ctx));
    for (int32_t e = 0; factors && e < count; e++) kept[e] = factors[e];
    solver->problem.factors = kept;
    synge_fall_back(solver, SYNGE_HAS_MESH);
    return SYNGE_OK;
}

/* The material scaled to a modulus of 1; returns the modulus. */
static double normalize(const synge_solver *solver, int64_t index, synge_material *material)
{
    const synge_material_entry *entry = &solver->problem.materials[index];
    double young = entry->young;
    if (young > 0)
        *material = synge_isotropic_material(solver->problem.model, entry->poisson);
    else
        synge_general_material(solver->piece.shape->dim, entry->hooke, material, &young);
    return young;
}

synge_status synge_make_materials(synge_solver *solver, synge_pool *pool, synge_material **table)
{
    *table = SYNGE_NEW(pool, synge_material, solver->problem.material_count);
    for (int64_t m = 0; *table && m < solver->problem.material_count; m++)
        normalize(solver, m, &(*table)[m]);
    return solver->ctx.status;
}

static bool same_law(const synge_material_entry *a, const synge_material_entry *b)
{
    bool same = a->young == b->young && a->poisson == b->poisson;
    for (int i = 0; i < SYNGE_COUNT(a->hooke); i++) same &= a->hooke[i] == b->hooke[i];
    return same;
}

/* Returns the entry for "all", or -1. */
static int32_t assign_groups(synge_solver *solver, uint8_t *marks, int32_t *materials)
{
    const synge_piece *piece = &solver->piece;
    const synge_material_entry *entries = solver->problem.materials;
    int32_t fallback = -1;
    for (int32_t m = 0; m < solver->problem.material_count; m++) {
        if (synge_means_all(piece, entries[m].group)) {
            fallback = m;
            continue;
        }
        memset(marks, 0, (size_t)piece->element_count);
        synge_mark_elements(piece, entries[m].group, marks);
        for (int32_t e = 0; synge_ok(&solver->ctx) && e < piece->element_count; e++) {
            if (!marks[e]) continue;
            if (materials[e] < 0)
                materials[e] = m;
            else if (!same_law(&entries[m], &entries[materials[e]]))
                synge_fail(&solver->ctx, SYNGE_ERROR_INPUT,
                           "element %" PRId64
                           " is in both '%.80s' and '%.80s', whose materials differ",
                           piece->element_tags[e], entries[materials[e]].group, entries[m].group);
        }
    }
    return fallback;
}

static synge_status fail_without_material(synge_solver *solver, int32_t element)
{
    const synge_piece *piece = &solver->piece;
    for (const synge_group *group = piece->groups; group < piece->groups + piece->group_count;
         group++) {
        for (int32_t i = 0; group->kind == SYNGE_ELEMENTS && i < group->count; i++) {
            if (group->members[i].element != element) continue;
            char number[24];
            synge_format(number, sizeof number, "%" PRId64, group->number);
            return synge_fail(&solver->ctx, SYNGE_ERROR_INPUT,
                              "element %" PRId64
                              " has no material: give one to its group '%.80s', or to 'all'",
                              piece->element_tags[element], group->name[0] ? group->name : number);
        }
    }
    return synge_fail(&solver->ctx, SYNGE_ERROR_INPUT,
                      "element %" PRId64 " has no material and is in no group: give one to 'all'",
                      piece->element_tags[element]);
}

synge_status synge_assign_materials(synge_solver *solver, synge_pool *pool, int32_t **materials,
                                    double **young)
{
    const synge_problem *problem = &solver->problem;
    const int32_t count = solver->piece.element_count;
    uint8_t *marks = SYNGE_NEW(pool, uint8_t, count);
    double *moduli = SYNGE_NEW(pool, double, problem->material_count);
    int32_t *chosen = *materials = synge_filled(pool, count, -1);
    *young = SYNGE_NEW(pool, double, count);
    SYNGE_TRY(solver->ctx.status);
    synge_material unused;
    for (int64_t m = 0; m < problem->material_count; m++) moduli[m] = normalize(solver, m, &unused);
    const int32_t fallback = assign_groups(solver, marks, chosen);
    for (int32_t e = 0; e < count; e++) {
        if (chosen[e] < 0) chosen[e] = fallback;
        if (chosen[e] < 0) return fail_without_material(solver, e);
        (*young)[e] = moduli[chosen[e]] * (problem->factors ? problem->factors[e] : 1);
    }
    return solver->ctx.status;
}
