/* The unassembled linear system that the solvers take, from our elements or from the host. */
#ifndef SYNGE_CORE_SYSTEM_H
#define SYNGE_CORE_SYSTEM_H

#include <stdbool.h>
#include <stdint.h>

enum { SYNGE_MAX_BLOCK = 6, SYNGE_MAX_MODES = 6 };

/* Moduli within this factor cost a few iterations at most when they share a subdomain. */
enum { SYNGE_MILD_CONTRAST = 12 };

/* Symmetric, in CSR of block x block row-major blocks: both triangles, columns increasing. */
typedef struct synge_block_matrix {
    int32_t rows; /* Of blocks. */
    int block;
    int32_t *start, *columns;
    double *values;
} synge_block_matrix;

/* Calls a kernel whose first argument, the block size, becomes a constant if it is a usual one. */
#define SYNGE_FOR_BLOCK(block, kernel, ...)                                                        \
    ((block) == 3   ? kernel(3, __VA_ARGS__)                                                       \
     : (block) == 2 ? kernel(2, __VA_ARGS__)                                                       \
     : (block) == 1 ? kernel(1, __VA_ARGS__)                                                       \
                    : kernel(block, __VA_ARGS__))

/* A slot is a node of one subdomain; the slots of a rank run through its subdomains in turn.
 * Vectors are [slot][block]. */
typedef struct synge_system {
    int block;
    int32_t subdomain_count; /* On this rank; may be 0. */
    int32_t *slot_start;     /* [subdomain + 1] */
    /* [subdomain], before supports, with rows counted from its first slot. Each is one rigid
     * piece: its kernel lies in the span of the modes. */
    synge_block_matrix *matrices;

    /* Slots of the same node on this rank have the same node index. */
    int32_t node_count;
    int32_t *slot_nodes; /* [slot] */
    int64_t *node_ids;   /* [node]: global. */
    uint8_t *node_fixed; /* [node]: bit c is set if component c is supported; alike on all ranks. */
    uint8_t *node_exposed; /* [node]: 0 if no other rank can hold it; NULL if unknown. */

    /* The modes are `modes` if there are any; else the rigid motions if block == dim > 1; else
     * the constants of each component. */
    int dim;             /* 0 if there are no coordinates. */
    double *coordinates; /* [node][dim] */
    double origin[3];    /* To add to coordinates in messages. */
    int mode_count;
    double *modes; /* [node][block][mode]: global vectors. */

    /* The host's matrices may resist a mode (springs, a mass term, eliminated supports), so its
     * energy must be looked at. Ours never do. */
    bool may_resist_modes;
    /* [slot]: the least and greatest Young's modulus among its subdomain's elements around it,
     * and the greatest lambda / mu on the rank; NULL and 0 if unknown. */
    float (*young_range)[2];
    double incompressibility;
} synge_system;

#endif
