/* Fuzzes the reader of case files, up to the solve. Whatever an input names, the mesh is plate.msh
 * and nothing is written. */
#include "cli/case.h"
#include "cli/launch.h"
#include "scratch.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static char text[DOCUMENT_BYTES];
    static synge_solver *solver;
    if (!solver) {
        shorten_start_up();
        MPI_Init(NULL, NULL);
        insist(synge_create(MPI_COMM_WORLD, &solver) == SYNGE_OK);
    }
    write_scratch("input", data, size);
    driver run = {.solver = solver, .ranks = 1};
    settings chosen = {0};
    problem task;
    const bool accepted =
        succeeded(&run, NOWHERE, synge_read_text(solver, "input", text, sizeof text)) &&
        open_case(&run, "input", text, &chosen, &task) &&
        succeeded(&run, NOWHERE, synge_read_mesh(solver, "plate.msh")) && apply_case(&run, &task);
    insist(accepted ? run.status == EXIT_DONE : run.status == EXIT_BAD_INPUT && run.message[0]);
    release_memory(&run);
    return 0;
}
