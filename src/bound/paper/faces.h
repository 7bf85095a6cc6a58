/* The face-only assembly operator B_F, its cyclic kernel R, and the interface force Lambda_F.
 *
 * At an interface node, a sector is a set of elements of one subdomain that facets connect around
 * the node, and a link joins two sectors that share a facet. B_F has a row for each link: +1 on its
 * first sector and -1 on its second. A subdomain is one sector unless it touches itself there. */
#ifndef SYNGE_BOUND_PAPER_FACES_H
#define SYNGE_BOUND_PAPER_FACES_H

#include "bound/paper.h"

typedef struct synge_sector {
    int rank;
    bool is_whole;    /* No other sector at the node is of its subdomain. */
    uint8_t grounded; /* Bit c: a facet at the node is supported in c, and takes any force. */
    double young;     /* The greatest. */
} synge_sector;

typedef struct synge_link {
    int ends[2];
    double weight; /* Its entry of P, condensed from p / measure^2 on its facets. */
} synge_link;

/* B_F at one node. */
typedef struct synge_junction {
    int32_t node;
    int sector_count, link_count;
    const synge_sector *sectors;
    const synge_link *links;
    int32_t first_row; /* Vectors are [row][dim]; a junction has its sectors, then its links. */
} synge_junction;

/* Every rank that has a node in an own element finds the same junction there. */
typedef struct synge_faces {
    int32_t junction_count, row_count;
    synge_junction *junctions;
    int32_t *star_rows;  /* [item of mesh->stars]: the element's sector, at a junction. */
    int32_t *facet_rows; /* [facet of an own element][side node]: the link, on the interface. */
} synge_faces;

/* Local. */
synge_status synge_faces_create(synge_pool *pool, const synge_model *model, synge_faces *faces);

/* A spanning forest of a junction's links, for one component. Its roots are the grounded sectors
 * or else the stiffest, which thus take what does not balance. Each other link closes a cycle. */
typedef struct synge_cycles {
    const synge_junction *junction;
    int count;
    double *kernel; /* R, [cycle][link] */
    int *order;     /* Of the sectors: each comes after its parent. */
    int *parents;   /* [sector]: the link towards its root, or -1. */
    double *work;
} synge_cycles;

/* Local. */
synge_status synge_cycles_create(synge_pool *pool, const synge_junction *junction, int component,
                                 synge_cycles *cycles);

/* The Lambda_F, [link], with B_F^T Lambda_F = `lambda`, [sector], that is nearest to `reference` in
 * the norm of the links' weights; or, without a reference, to 0 with P = I. Local. */
void synge_cycles_solve(const synge_cycles *cycles, const double *lambda, const double *reference,
                        double *result);

/* Lambda_F in the rows of the links whose first sector is on this rank. Collective. */
synge_status synge_face_forces(const synge_faces *faces, const synge_state *state, bool optimised,
                               double *rows);

#endif
