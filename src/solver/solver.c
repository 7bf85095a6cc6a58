#include "solver/solver.h"

#include "solver/classical.h"
#include "solver/mobility.h"
#include "solver/pcg.h"
#include "solver/primal.h"

struct synge_dd {
    synge_interface interface;
    synge_method method;
    synge_pcg *pcg;
};

static synge_status create_method(synge_pool *pool, const synge_options *options, synge_dd *dd)
{
    switch (options->method) {
    case SYNGE_FETIDP: return synge_fetidp_create(pool, &dd->interface, options, &dd->method);
    case SYNGE_FETI: return synge_feti_create(pool, &dd->interface, options, &dd->method);
    case SYNGE_BDD: return synge_bdd_create(pool, &dd->interface, options, &dd->method);
    default: return synge_bddc_create(pool, &dd->interface, options, &dd->method);
    }
}

synge_status synge_dd_create(synge_pool *pool, const synge_system *system,
                             const synge_options *options, synge_dd **dd)
{
    synge_dd *made = SYNGE_ZERO(pool, synge_dd, 1);
    *dd = NULL;
    SYNGE_TRY(synge_agree(pool->ctx));
    SYNGE_TRY(synge_interface_create(pool, system, &made->interface));
    SYNGE_TRY(synge_check_mobility(&made->interface));
    SYNGE_TRY(create_method(pool, options, made));
    SYNGE_TRY(synge_pcg_create(pool, &made->interface, &made->method,
                               options->recycling == SYNGE_RECYCLING_ON, &made->pcg));
    *dd = made;
    return SYNGE_OK;
}

synge_dd_choices synge_dd_get_choices(const synge_dd *dd)
{
    return dd->method.choices;
}

synge_status synge_dd_solve(synge_dd *dd, synge_pool *pool, const synge_dd_task *task,
                            const synge_dd_fields *fields, synge_dd_outcome *outcome)
{
    return synge_pcg_solve(dd->pcg, pool, task, fields, outcome);
}

synge_status synge_dd_current_fields(synge_dd *dd, const synge_dd_fields *fields)
{
    synge_pcg_current_fields(dd->pcg, fields);
    return SYNGE_OK;
}
