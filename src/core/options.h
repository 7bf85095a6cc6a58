/* The options, under the names that the driver and synge_set_option() share. */
#ifndef SYNGE_CORE_OPTIONS_H
#define SYNGE_CORE_OPTIONS_H

#include "core/context.h"

/* The enumerators are in the order of the words in the option table, the default first. */
typedef enum { SYNGE_BDDC, SYNGE_FETIDP, SYNGE_FETI, SYNGE_BDD } synge_method_kind;
typedef enum {
    SYNGE_SCALING_AUTO,
    SYNGE_SCALING_MULTIPLICITY,
    SYNGE_SCALING_STIFFNESS,
    SYNGE_SCALING_DELUXE
} synge_scaling_kind;
typedef enum { SYNGE_DIRICHLET, SYNGE_LUMPED } synge_preconditioner_kind;
typedef enum {
    SYNGE_COARSE_AUTO,
    SYNGE_COARSE_CORNERS,
    SYNGE_COARSE_EDGES,
    SYNGE_COARSE_FACES,
    SYNGE_COARSE_ADAPTIVE
} synge_coarse_kind;
typedef enum { SYNGE_RECYCLING_ON, SYNGE_RECYCLING_OFF } synge_recycling_kind;
typedef enum { SYNGE_SHARP, SYNGE_EET, SYNGE_SPET, SYNGE_NO_ESTIMATOR } synge_estimator_kind;
typedef enum { SYNGE_WEIGHTS_YOUNG, SYNGE_WEIGHTS_UNIFORM } synge_weights_kind;
typedef enum {
    SYNGE_INTERFACE_PATCH,
    SYNGE_INTERFACE_MULTIPOINT,
    SYNGE_INTERFACE_PLAIN
} synge_interface_kind;
typedef enum { SYNGE_ELEMENTS_EQUILIBRIUM, SYNGE_ELEMENTS_P3 } synge_elements_kind;

typedef struct synge_partition_choice {
    enum { SYNGE_CUT_AUTO, SYNGE_CUT_METIS, SYNGE_CUT_GRID, SYNGE_CUT_MATERIALS } kind;
    int counts[3]; /* METIS uses the first; a 2D grid has 0 last. */
} synge_partition_choice;

typedef struct synge_options {
    synge_partition_choice subdomains;
    int order; /* 0 for the mesh's own. */
    bool straighten;

    synge_method_kind method;
    synge_scaling_kind scaling;
    synge_preconditioner_kind preconditioner;
    synge_coarse_kind coarse;
    int levels; /* Of BDDC; 0 for auto. */
    synge_recycling_kind recycling;
    double tolerance;
    double stop_ratio; /* 0 for off. */
    int max_iterations;

    synge_estimator_kind estimator;
    synge_weights_kind weights;
    synge_interface_kind interface;
    synge_elements_kind elements;
    double effort;       /* Of `sharp`: 1 by default; more buys tighter bounds, 0 takes no step. */
    double target_error; /* Relative; for the suggested element sizes. */
} synge_options;

/* The earliest phase that an option bears on. */
typedef enum { SYNGE_AFFECTS_MESH, SYNGE_AFFECTS_FACTORS, SYNGE_AFFECTS_SOLVE } synge_option_reach;

synge_options synge_options_default(void);

/* Parses one option; on failure `options` is unchanged. Local. */
synge_status synge_options_set(synge_context *ctx, synge_options *options, const char *name,
                               const char *value, synge_option_reach *reach);

/* Spells the value of an option; false for an unknown name. */
bool synge_options_get(const synge_options *options, const char *name, char *text, size_t size);

#endif
