/* Whether the supports hold the structure, decided from geometry before any factorisation.
 *
 * Subdomains that cannot move against each other make a body, whose motion is a vector of mode
 * coefficients. Supports and hinges are linear conditions on these; usually few bodies are left. */
#ifndef SYNGE_SOLVER_MOBILITY_H
#define SYNGE_SOLVER_MOBILITY_H

#include "solver/interface.h"
#include "solver/modes.h"

/* SYNGE_ERROR_SINGULAR, with a point and its motion, if something is free to move. Collective. */
synge_status synge_check_mobility(const synge_interface *interface);

typedef enum {
    SYNGE_LINK_BODY,    /* Declares `body`; `rows` is the mean of R^T R on it, for its modes R. */
    SYNGE_LINK_SUPPORT, /* rows times the motion of `body` is 0. */
    SYNGE_LINK_HINGE,   /* rows times the motion of `body` less that of `other` is 0. */
    SYNGE_LINK_WELD     /* `body` and `other` move as one. */
} synge_link_kind;

typedef struct synge_link {
    synge_link_kind kind;
    int32_t body, other;
    int64_t node_id; /* A node of the body, or where the link acts. */
    double point[3];
    double rows[SYNGE_MAX_MODES][SYNGE_MAX_MODES];
} synge_link;

/* Fails if the links, in the modes of `frame`, leave a motion. Bodies are declared in the order of
 * their numbers, from 0. Local; changes the links. */
synge_status synge_find_mechanism(synge_context *ctx, const synge_system *system,
                                  const synge_frame *frame, int32_t count, synge_link *links);

#endif
