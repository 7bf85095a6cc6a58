/* Element sizes for a target error. */
#ifndef SYNGE_BOUND_SIZES_H
#define SYNGE_BOUND_SIZES_H

#include "fem/model.h"

/* `target` is the absolute error wanted; `sizes` is [own element], an edge length. Collective. */
synge_status synge_suggest_sizes(const synge_model *model, const double *element_errors,
                                 double target, double *sizes);

#endif
