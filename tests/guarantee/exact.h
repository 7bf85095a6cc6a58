/* Problems with a known solution, posed through the public interface.
 *
 * The three middle planes cut a box into orthants, each of its own material. The displacement is
 * continuous, and in each orthant a polynomial one degree above the mesh's. The loads are what
 * holds it in equilibrium: body forces, and tractions on the faces and the middle planes. */
#ifndef SYNGE_TESTS_GUARANTEE_EXACT_H
#define SYNGE_TESTS_GUARANTEE_EXACT_H

#include "support/box.h"

enum { ORTHANTS = 8, MOST_TERMS = 20 };

/* Members left at zero give one isotropic material on rollers. The box needs its size, and an even
 * number of cells along each axis. */
typedef struct exact_spec {
    box_spec box;
    uint64_t seed;
    double log_young,
        log_contrast; /* To base 10. Each orthant has the contrast or not, at random. */
    double poisson;
    bool anisotropic, plane_strain;
    double thickness;
    bool within_mesh_space; /* Leaves out the highest degree. */
    double rigid_motion;    /* Its size, relative to the rest. */
    /* [axis][low face, middle plane, high face]: the supported components. */
    int supports[3][3];
} exact_spec;

typedef struct exact_problem exact_problem;

/* What a traction's callback needs. */
typedef struct exact_plane {
    const exact_problem *problem;
    int axis, level;
} exact_plane;

struct exact_problem {
    exact_spec spec;
    box mesh;
    int voigt, terms;
    int powers[MOST_TERMS][3]; /* Of the distances to the middle planes, in a unit box. */
    double coefficients[ORTHANTS][MOST_TERMS][3];
    double hooke[ORTHANTS][6][6], compliance[ORTHANTS][36];
    exact_plane planes[3][3];
};

/* The solver points into `problem`, which must not move. Free it with box_destroy(). */
void exact_create(const exact_spec *spec, exact_problem *problem);

/* The displacement and its gradient, [component][axis], at an offset from the box's corner. */
void exact_solution(const exact_problem *problem, int orthant, const double *offset, double *u,
                    double (*gradient)[3]);

/* The strain of a gradient, and its stress. */
void exact_stress(const exact_problem *problem, int orthant, double (*gradient)[3], double *strain,
                  double *stress);

int orthant_of_element(const exact_problem *problem, int32_t element);

/* The exact displacement at this rank's nodes, [node][dim]. The caller frees it. */
double *exact_nodal_values(const exact_problem *problem);

/* The names of an orthant's elements, and of a face or middle plane. */
typedef struct group_name {
    char text[16];
} group_name;
group_name orthant_name(int orthant);
group_name plane_name(int axis, int level);

/* Energy norms after a solve, by quadrature. */
typedef struct true_errors {
    double displacement; /* |||u - u_D||| */
    double stress;       /* Of the equilibrated stress; NaN if there is none. */
    /* The norm of its stress if none of its terms cancelled, times the rounding of a coordinate:
     * the data, and so the true solution, are uncertain by this much. */
    double noise;
} true_errors;

true_errors measure_true_errors(const exact_problem *problem);

typedef struct exact_output {
    synge_output_kind kind;
    int component;
    int orthant; /* Or -1 for all elements, or -2 for a plane: */
    int axis, level;
} exact_output;

void add_exact_output(const exact_problem *problem, const char *name, const exact_output *output);

/* The output of the exact solution; `noise` is as above. */
double true_output(const exact_problem *problem, const exact_output *output, double *noise);

/* Zeroed, and never NULL. */
void *must_allocate(size_t count, size_t size);

#endif
