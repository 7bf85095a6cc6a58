#ifndef SYNGE_TESTS_REFUSAL_H
#define SYNGE_TESTS_REFUSAL_H

#include "support/harness.h"

/* Requires `status` to be `expected` on all ranks, with one message, which contains `words`. */
void expect(const synge_solver *solver, synge_status status, synge_status expected,
            const char *words);

#endif
