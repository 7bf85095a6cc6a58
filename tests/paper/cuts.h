/* Boxes with multiple points. */
#ifndef SYNGE_TESTS_CUTS_H
#define SYNGE_TESTS_CUTS_H

#include "api/handle.h"
#include "support/box.h"

/* Elements get random labels and cells random ranks, so that subdomains are ragged, hinged, and
 * touch themselves. */
box scattered_box(int dim, int order, int labels, uint64_t seed);

/* A distorted box in 4 or 8 blocks with plane faces, on any ranks. */
box quartered_box(int dim, int order);

#endif
