/* The benchmark problem on a mesh file: "matrix" and "inclusions", held at "bottom" and loaded at
 * "top". */
#ifndef SYNGE_BENCHMARKS_CASE_H
#define SYNGE_BENCHMARKS_CASE_H

#include <synge/synge.h>

/* From the arguments MESH RATIO ORDER. The inclusions are RATIO times as stiff. */
synge_solver *read_case(int argc, char **argv);

/* The sum over ranks of the peak resident memory, in MB. */
double peak_memory(void);

#endif
