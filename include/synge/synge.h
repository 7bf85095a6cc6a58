/** Synge: parallel linear elasticity with guaranteed error bounds.
 *
 *  Conventions for every function:
 *  - A collective function is called by all ranks of the solver's communicator, in the same
 *    order and, except for the rank's own arrays, with the same arguments. All ranks get the
 *    same status and message. After a failure the solver can still be used.
 *  - Arrays and strings that the caller passes stay the caller's: the library copies them.
 *  - Pointers that the library returns stay the library's; each function says for how long.
 *  - Vectors have one entry per dimension. Stresses and strains are in the order xx, yy, xy or
 *    xx, yy, zz, xy, yz, xz, with engineering shear strains. */
#ifndef SYNGE_SYNGE_H
#define SYNGE_SYNGE_H

#include <synge/files.h>
#include <synge/matrices.h>
#include <synge/problem.h>
#include <synge/results.h>
#include <synge/solver.h>

#endif
