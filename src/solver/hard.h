/* The cheap test that tells `auto` where diagonal weights and plain averages will not do. */
#ifndef SYNGE_SOLVER_HARD_H
#define SYNGE_SOLVER_HARD_H

#include "solver/interface.h"

/* What a class needs, as bits. */
enum {
    SYNGE_HARD = 1, /* Moduli vary along it, or the material or the elements are ill-conditioned. */
    SYNGE_STIFF_CONTACT = 2, /* Several sharers are far stiffer than another. */
    SYNGE_HUGE = 4           /* A sharer has too large an interface for dense matrices. */
};

/* Writes the bits of each class, alike on all ranks. Collective. */
synge_status synge_rate_classes(const synge_interface *interface, uint8_t *ratings);

#endif
