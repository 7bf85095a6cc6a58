#include "api/refusal.h"

#include <string.h>

static void require_agreement(const synge_solver *solver, synge_status status)
{
    struct {
        synge_status status;
        char message[SYNGE_MESSAGE_SIZE];
    } first = {status, ""};
    strncpy(first.message, synge_message(solver), sizeof first.message - 1);
    MPI_Bcast(&first, sizeof first, MPI_BYTE, 0, MPI_COMM_WORLD);
    require(status == first.status && strcmp(first.message, synge_message(solver)) == 0,
            "status %d, '%s', but on rank 0 status %d, '%s'", status, synge_message(solver),
            first.status, first.message);
}

void expect(const synge_solver *solver, synge_status status, synge_status expected,
            const char *words)
{
    require_agreement(solver, status);
    require(status == expected && strstr(synge_message(solver), words),
            "wanted '%s', got status %d: %s", words, status, synge_message(solver));
}
