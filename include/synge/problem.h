/** Describing a problem: mesh, groups, materials, supports, loads and outputs.
 *
 *  A group is given by name or, for a file's groups, by number. Where several groups share a
 *  name, the use decides which is meant. The group "all" is every element. */
#ifndef SYNGE_PROBLEM_H
#define SYNGE_PROBLEM_H

#include <synge/solver.h>

#ifdef __cplusplus
extern "C" {
#endif

/** Hands over this rank's own elements, which may be none, and drops the previous problem.
 *  Collective. Nothing is gathered: ranks find their neighbours from the node ids.
 *
 *  @param dim          2 for triangles, 3 for tetrahedra.
 *  @param order        1 or 2.
 *  @param node_ids     [node]: non-negative, and the same on all ranks that hold the node.
 *  @param coordinates  [node][dim].
 *  @param elements     [element][node of the element]: indices into this rank's nodes, in either
 *                      orientation. Vertices come first, then for order 2 the nodes of the edges
 *                      01, 12, 02, 03, 13, 23, as in VTK. */
SYNGE_API synge_status synge_set_mesh(synge_solver *solver, int dim, int order, int32_t node_count,
                                      const int64_t *node_ids, const double *coordinates,
                                      int32_t element_count, const int32_t *elements);

/** Takes the host's subdomains in place of the option `subdomains`. Collective.
 *  `labels` is [element], non-negative and private to the rank; a subdomain that is not
 *  connected through facets is split. */
SYNGE_API synge_status synge_set_subdomains(synge_solver *solver, const int32_t *labels);

typedef enum synge_group_kind {
    SYNGE_NODES = 0,   /**< One node index an item. It also stands for the boundary it covers. */
    SYNGE_EDGES = 1,   /**< Two vertex indices an item; 3D only. */
    SYNGE_FACETS = 2,  /**< `dim` vertex indices an item, in any order. */
    SYNGE_ELEMENTS = 3 /**< One element index an item. */
} synge_group_kind;

/** Names `count` items of this rank's part of the mesh of synge_set_mesh(). Collective. */
SYNGE_API synge_status synge_add_group(synge_solver *solver, const char *name,
                                       synge_group_kind kind, int32_t count, const int32_t *items);

typedef enum synge_model_kind {
    SYNGE_SOLID = 0,
    SYNGE_PLANE_STRESS = 1,
    SYNGE_PLANE_STRAIN = 2
} synge_model_kind;

/** Chooses the model, which a 2D mesh needs. A solid's thickness is 1. Collective. */
SYNGE_API synge_status synge_set_model(synge_solver *solver, synge_model_kind kind,
                                       double thickness);

/** Gives a group of elements an isotropic material; "all" covers what no other group does.
 *  Collective. Setting a group again replaces its material and keeps the partition. */
SYNGE_API synge_status synge_set_material(synge_solver *solver, const char *group, double young,
                                          double poisson);

/** As synge_set_material(), for a symmetric positive definite Hooke matrix: 3 x 3 (already
 *  reduced to the plane) or 6 x 6. Collective. */
SYNGE_API synge_status synge_set_hooke(synge_solver *solver, const char *group,
                                       const double *hooke);

/** Multiplies the stiffness of each element of synge_set_mesh() by a positive factor, in place
 *  of earlier factors. Collective. Keeps the partition. */
SYNGE_API synge_status synge_scale_materials(synge_solver *solver, const double *factors);

/** A vector that varies in space. Called with points of the rank's own elements. */
typedef void (*synge_function)(const double *point, double *value, void *data);

typedef struct synge_field {
    synge_function function;
    void *data; /**< Stays the caller's, and must outlive every solve that uses the field. */
    /** Its polynomial degree on each element or facet, or -1 if it is no polynomial. A bound is
     *  guaranteed up to the mesh's order for supports and surface loads, and one less for body
     *  forces. The library checks the claim at quadrature points. */
    int degree;
} synge_field;

enum { SYNGE_X = 1, SYNGE_Y = 2, SYNGE_Z = 4 };

/** Holds `components` (a sum of SYNGE_X, SYNGE_Y, SYNGE_Z) of a group at `values`, which is
 *  [dim], or NULL for zero. Collective. */
SYNGE_API synge_status synge_add_support(synge_solver *solver, const char *group, int components,
                                         const double *values);

/** As synge_add_support(), for values that vary. Collective. */
SYNGE_API synge_status synge_add_support_field(synge_solver *solver, const char *group,
                                               int components, const synge_field *field);

/** Removes all supports. Collective. Adding the same ones with other values keeps the factors. */
SYNGE_API synge_status synge_clear_supports(synge_solver *solver);

typedef enum synge_load_kind {
    SYNGE_TRACTION = 0,  /**< A vector per unit area. */
    SYNGE_PRESSURE = 1,  /**< One number; positive pushes on the surface. */
    SYNGE_FORCE = 2,     /**< A total, spread evenly over the group. Constant only. */
    SYNGE_BODY_FORCE = 3 /**< A vector per unit volume. */
} synge_load_kind;

/** Adds a constant load on a group. Collective. */
SYNGE_API synge_status synge_add_load(synge_solver *solver, const char *group, synge_load_kind kind,
                                      const double *values);

/** Adds a load that varies in space. Collective. */
SYNGE_API synge_status synge_add_load_field(synge_solver *solver, const char *group,
                                            synge_load_kind kind, const synge_field *field);

/** Removes all loads; the set-up stays for the next ones. Collective. */
SYNGE_API synge_status synge_clear_loads(synge_solver *solver);

typedef enum synge_output_kind {
    SYNGE_MEAN_DISPLACEMENT = 0, /**< Over facets or elements. */
    SYNGE_MEAN_STRESS = 1        /**< Over elements. */
} synge_output_kind;

/** Asks each solve for an interval on the mean of one component, counted from 0, over a group.
 *  Collective. See synge_get_output(). */
SYNGE_API synge_status synge_add_output(synge_solver *solver, const char *name,
                                        synge_output_kind kind, int component, const char *group);

#ifdef __cplusplus
}
#endif
#endif
