/* One of the host's CSR matrices, as block matrices of its connected pieces. */
#ifndef SYNGE_API_HOST_MATRIX_H
#define SYNGE_API_HOST_MATRIX_H

#include "core/pool.h"
#include "core/system.h"

#include <synge/matrices.h>

/* Checks the matrix, which is number `index` of its rank, and appends its pieces to the system's
 * subdomains, for which there must be room. `slots` gets the slot of each of its nodes. Local. */
synge_status synge_add_host_matrix(synge_pool *pool, const synge_matrix *given, int32_t index,
                                   synge_system *system, int32_t *slots);

#endif
