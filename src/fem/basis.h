/* Polynomials and quadrature on a simplex, in its dim + 1 barycentric coordinates. */
#ifndef SYNGE_FEM_BASIS_H
#define SYNGE_FEM_BASIS_H

#include "core/pool.h"
#include "mesh/shape.h"

typedef struct synge_rule {
    int count;
    double (*points)[4];
    double *weights; /* Positive, adding up to 1. */
} synge_rule;

/* A rule that is exact to `degree`, at most 30, in dimension 1 to 3. Local. */
synge_status synge_rule_create(synge_pool *pool, int dim, int degree, synge_rule *rule);

/* The shape functions at a point, [node], and their derivatives along each barycentric
 * coordinate, [node][vertex]. Either may be NULL. */
void synge_lagrange(const synge_shape *shape, const double *point, double *values,
                    double (*slopes)[4]);

/* The barycentric coordinates of a node. */
void synge_node_point(const synge_shape *shape, int node, double point[4]);

/* Turns a point of side `side` into a point of its element. */
void synge_side_point(int dim, int side, const double *on_side, double point[4]);

/* The Bernstein basis, for spaces of higher degree: function i is a multiple of the product of
 * the barycentric coordinates to powers[i]. It lives on the face of the vertices with a power. */
typedef struct synge_bernstein {
    int dim, degree, count;
    int (*powers)[4];
} synge_bernstein;

synge_status synge_bernstein_create(synge_pool *pool, int dim, int degree, synge_bernstein *basis);

/* As synge_lagrange(). */
void synge_bernstein_evaluate(const synge_bernstein *basis, const double *point, double *values,
                              double (*slopes)[4]);

#endif
