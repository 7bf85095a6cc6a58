/* The benchmark problem, solved by PETSc with the options that follow MESH RATIO ORDER.
 * Synge reads and assembles; the clock and the memory count start from PETSc's finished matrix. */
#include "api/handle.h"
#include "benchmarks/case.h"
#include "support/box.h"

#include <malloc.h>
#include <petscksp.h>

#define CHECK(call) require((call) == 0, "%s failed", #call)

typedef struct problem {
    Mat matrix;
    Vec load, coordinates;
} problem;

/* Each free node's block row; -1 for the clamped ones, which PETSc then skips. */
static PetscInt *number_nodes(synge_pool *pool, const synge_solver *solver, PetscInt *own_count)
{
    const synge_mesh *mesh = &solver->mesh;
    PetscInt *rows = SYNGE_NEW(pool, PetscInt, mesh->all_nodes);
    require(rows, "out of memory");
    *own_count = 0;
    for (int32_t n = 0; n < mesh->node_count; n++)
        *own_count += mesh->node_owned[n] && !solver->model.node_fixed[n];
    PetscInt next = (PetscInt)synge_offset(mesh->ctx, *own_count, NULL);
    for (int32_t n = 0; n < mesh->all_nodes; n++)
        rows[n] = mesh->node_owned[n] && !solver->model.node_fixed[n] ? next++ : -1;
    synge_halo_copy(&mesh->node_halo, rows, sizeof *rows);
    return rows;
}

static void add_blocks(const synge_system *system, const PetscInt *rows, Mat matrix)
{
    for (int32_t s = 0; s < system->subdomain_count; s++) {
        const synge_block_matrix *part = &system->matrices[s];
        const int32_t *nodes = &system->slot_nodes[system->slot_start[s]];
        for (int32_t i = 0; i < part->rows; i++)
            for (int64_t j = part->start[i]; j < part->start[i + 1]; j++)
                CHECK(MatSetValuesBlocked(
                    matrix, 1, &rows[nodes[i]], 1, &rows[nodes[part->columns[j]]],
                    &part->values[j * part->block * part->block], ADD_VALUES));
    }
    CHECK(MatAssemblyBegin(matrix, MAT_FINAL_ASSEMBLY));
    CHECK(MatAssemblyEnd(matrix, MAT_FINAL_ASSEMBLY));
}

static Mat empty_matrix(MatType type, PetscInt size, int dim)
{
    Mat matrix;
    CHECK(MatCreate(PETSC_COMM_WORLD, &matrix));
    CHECK(MatSetSizes(matrix, size, size, PETSC_DETERMINE, PETSC_DETERMINE));
    CHECK(MatSetBlockSize(matrix, dim));
    CHECK(MatSetType(matrix, type));
    return matrix;
}

static problem hand_over(synge_solver *solver)
{
    SYNGE_SCOPED_POOL(pool, &solver->ctx);
    assert_ok(solver, synge_advance(solver, SYNGE_HAS_MATRICES));
    const synge_mesh *mesh = &solver->mesh;
    const int64_t dim = mesh->dim;
    PetscInt own_count;
    const PetscInt *rows = number_nodes(&pool, solver, &own_count);
    problem made = {.matrix = empty_matrix(MATAIJ, own_count * mesh->dim, mesh->dim)};
    Mat pattern = empty_matrix(MATPREALLOCATOR, own_count * mesh->dim, mesh->dim);
    CHECK(MatSetUp(pattern));
    add_blocks(&solver->system, rows, pattern);
    CHECK(MatPreallocatorPreallocate(pattern, PETSC_FALSE, made.matrix));
    CHECK(MatDestroy(&pattern));
    /* BoomerAMG is faster without the exact zeros of a structured mesh; GAMG needs whole blocks. */
    PetscBool drop_zeros;
    CHECK(PetscOptionsHasName(NULL, NULL, "-pc_hypre_type", &drop_zeros));
    CHECK(MatSetOption(made.matrix, MAT_IGNORE_ZERO_ENTRIES, drop_zeros));
    add_blocks(&solver->system, rows, made.matrix);
    CHECK(MatSetOption(made.matrix, MAT_SPD, PETSC_TRUE));

    synge_loads loads = {0};
    double *force = SYNGE_NEW(&pool, double, mesh->slot_count *dim);
    assert_ok(solver, synge_apply_load(&pool, &solver->piece, &solver->model, solver->loads.items,
                                       1, &loads));
    synge_loads_assemble(mesh, &loads, force);
    CHECK(MatCreateVecs(made.matrix, &made.load, &made.coordinates));
    for (int32_t slot = 0; slot < mesh->slot_count; slot++) {
        const int32_t node = mesh->slot_nodes[slot];
        if (rows[node] < 0) continue;
        CHECK(VecSetValuesBlocked(made.load, 1, &rows[node], &force[slot * dim], ADD_VALUES));
        CHECK(VecSetValuesBlocked(made.coordinates, 1, &rows[node], &mesh->coordinates[node * dim],
                                  INSERT_VALUES));
    }
    for (int i = 0; i < 2; i++) {
        CHECK(VecAssemblyBegin(i ? made.load : made.coordinates));
        CHECK(VecAssemblyEnd(i ? made.load : made.coordinates));
    }
    return made;
}

static void forget_peak_memory(void)
{
    malloc_trim(0);
    FILE *control = fopen("/proc/self/clear_refs", "w");
    require(control && fputs("5", control) >= 0 && fclose(control) == 0, "cannot reset the peak");
}

static double now(void)
{
    MPI_Barrier(MPI_COMM_WORLD);
    return MPI_Wtime();
}

int main(int argc, char **argv)
{
    CHECK(PetscInitialize(&argc, &argv, NULL, NULL));
    synge_solver *solver = read_case(argc, argv);
    problem given = hand_over(solver);
    synge_destroy(&solver);
    forget_peak_memory();

    KSP krylov;
    Vec solution;
    MatNullSpace rigid;
    const double start = now();
    CHECK(MatNullSpaceCreateRigidBody(given.coordinates, &rigid));
    CHECK(MatSetNearNullSpace(given.matrix, rigid));
    CHECK(KSPCreate(PETSC_COMM_WORLD, &krylov));
    CHECK(KSPSetOperators(krylov, given.matrix, given.matrix));
    CHECK(KSPSetFromOptions(krylov));
    CHECK(KSPSetUp(krylov));
    const double ready = now();
    CHECK(VecDuplicate(given.load, &solution));
    CHECK(KSPSolve(krylov, given.load, solution));
    const double solved = now(), memory = peak_memory();

    PetscInt iterations;
    double energy;
    CHECK(KSPGetIterationNumber(krylov, &iterations));
    CHECK(VecDot(solution, given.load, &energy));
    CHECK(PetscPrintf(PETSC_COMM_WORLD,
                      "{\"setup\": %f, \"solve\": %f, \"iterations\": %d, \"memory_mb\": %f, "
                      "\"energy\": %.12e}\n",
                      ready - start, solved - ready, (int)iterations, memory, energy));
    return PetscFinalize();
}
