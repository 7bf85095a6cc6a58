/* Problems on which plain domain decomposition is slow, on METIS partitions that ignore materials.
 */
#ifndef SYNGE_TESTS_HARD_CASES_H
#define SYNGE_TESTS_HARD_CASES_H

#include "support/box.h"

typedef enum { UNIFORM, INCLUSIONS, LAYERS, CHECKERBOARD, RANDOM } moduli_pattern;

typedef struct hard_case {
    const char *name;
    int dim, order;
    int cells[3];
    int subdomains;
    moduli_pattern pattern;
    double contrast, poisson;
    double thickness; /* Along z; a thin box is clamped at one edge and bent. */
} hard_case;

extern const hard_case hard_cases[];
extern const int hard_case_count;

/* The loaded problem with default options, and no estimator. */
box hard_case_create(const hard_case *problem);

#endif
