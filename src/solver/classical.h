/* FETI and BDD, whose subdomains float. Both are collective; `pool` and `interface` must outlive
 * the method. */
#ifndef SYNGE_SOLVER_CLASSICAL_H
#define SYNGE_SOLVER_CLASSICAL_H

#include "solver/interface.h"
#include "solver/method.h"

synge_status synge_feti_create(synge_pool *pool, const synge_interface *interface,
                               const synge_options *options, synge_method *method);
synge_status synge_bdd_create(synge_pool *pool, const synge_interface *interface,
                              const synge_options *options, synge_method *method);

#endif
