/* Keeping the supports and loads until the solve. */
#include "api/handle.h"

#include <math.h>

/* Checks a field, or the `values` that `mask` picks, and agrees on them and on `code`. */
static synge_status take_datum(synge_solver *solver, const char *caller, const char *group,
                               int code, int mask, const double *values, const synge_field *field,
                               synge_datum *datum)
{
    synge_context *ctx = &solver->ctx;
    *datum = (synge_datum){0};
    if (field) datum->field = *field;
    for (int c = 0; values && synge_ok(ctx) && c < solver->piece.shape->dim; c++) {
        datum->values[c] = mask >> c & 1 ? values[c] : 0;
        if (!isfinite(datum->values[c]))
            synge_fail(ctx, SYNGE_ERROR_INPUT, "a value on group '%.80s' is %g", group, values[c]);
    }
    if (field && !field->function && synge_ok(ctx))
        synge_fail(ctx, SYNGE_ERROR_INPUT, "the field on group '%.80s' has no function", group);
    const double numbers[] = {code,
                              field ? 1 : 0,
                              datum->field.degree,
                              datum->values[0],
                              datum->values[1],
                              datum->values[2]};
    return synge_agree_on_arguments(ctx, caller, group, numbers, SYNGE_COUNT(numbers));
}

static synge_status add_support(synge_solver *solver, const char *caller, const char *group,
                                int components, const double *values, const synge_field *field)
{
    SYNGE_TRY(synge_begin_with_mesh(solver, caller));
    synge_context *ctx = &solver->ctx;
    const int dim = solver->piece.shape->dim;
    if (synge_check_group(ctx, &solver->piece, group, SYNGE_FOR_SUPPORT) == SYNGE_OK &&
        (components < 1 || components >= 1 << dim))
        synge_fail(ctx, SYNGE_ERROR_INPUT,
                   "the support on '%.80s' must hold some of %s, and no other", group,
                   dim == 2 ? "x and y" : "x, y and z");
    synge_support support = {.components = components};
    SYNGE_TRY(
        take_datum(solver, caller, group, components, components, values, field, &support.datum));

    synge_support_list *list = &solver->supports;
    if (SYNGE_RESERVE(&list->pool, list->items, list->capacity, list->count + 1))
        support.group = synge_duplicate_text(&list->pool, group);
    SYNGE_TRY(synge_agree(ctx));
    list->items[list->count++] = support;
    solver->supports_changed = true;
    synge_fall_back(solver, SYNGE_HAS_FACTORS);
    return SYNGE_OK;
}

synge_status synge_add_support(synge_solver *solver, const char *group, int components,
                               const double *values)
{
    return add_support(solver, __func__, group, components, values, NULL);
}

synge_status synge_add_support_field(synge_solver *solver, const char *group, int components,
                                     const synge_field *field)
{
    return add_support(solver, __func__, group, components, NULL,
                       field ? field : &(synge_field){0});
}

synge_status synge_clear_supports(synge_solver *solver)
{
    SYNGE_TRY(synge_begin_with_mesh(solver, __func__));
    synge_pool_release(&solver->supports.pool);
    solver->supports = (synge_support_list){.pool = solver->supports.pool};
    solver->supports_changed = true;
    synge_fall_back(solver, SYNGE_HAS_FACTORS);
    return SYNGE_OK;
}

static synge_status add_load(synge_solver *solver, const char *caller, const char *group,
                             synge_load_kind kind, const double *values, const synge_field *field)
{
    SYNGE_TRY(synge_begin_with_mesh(solver, caller));
    synge_context *ctx = &solver->ctx;
    if (synge_check_group(ctx, &solver->piece, group, synge_load_use(kind)) == SYNGE_OK) {
        if ((unsigned)kind > SYNGE_BODY_FORCE || !(values || field))
            synge_fail(ctx, SYNGE_ERROR_INPUT,
                       "the load on '%.80s' has no known kind, or no values", group);
        if (kind == SYNGE_FORCE && field)
            synge_fail(ctx, SYNGE_ERROR_INPUT,
                       "the force on '%.80s' is a total, so it cannot be a field", group);
    }
    synge_load load = {.kind = kind};
    SYNGE_TRY(take_datum(solver, caller, group, kind, kind == SYNGE_PRESSURE ? 1 : 7, values, field,
                         &load.datum));

    synge_load_list *list = &solver->loads;
    if (SYNGE_RESERVE(&list->pool, list->items, list->capacity, list->count + 1))
        load.group = synge_duplicate_text(&list->pool, group);
    SYNGE_TRY(synge_agree(ctx));
    list->items[list->count++] = load;
    synge_fall_back(solver, SYNGE_HAS_FACTORS);
    return SYNGE_OK;
}

synge_status synge_add_load(synge_solver *solver, const char *group, synge_load_kind kind,
                            const double *values)
{
    return add_load(solver, __func__, group, kind, values, NULL);
}

synge_status synge_add_load_field(synge_solver *solver, const char *group, synge_load_kind kind,
                                  const synge_field *field)
{
    return add_load(solver, __func__, group, kind, NULL, field);
}

synge_status synge_clear_loads(synge_solver *solver)
{
    SYNGE_TRY(synge_begin_with_mesh(solver, __func__));
    synge_pool_release(&solver->loads.pool);
    solver->loads = (synge_load_list){.pool = solver->loads.pool};
    synge_fall_back(solver, SYNGE_HAS_FACTORS);
    return SYNGE_OK;
}
