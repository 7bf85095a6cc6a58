/* Each allocation of a whole job fails in turn, on one rank. Ranks: 2 */
#include "api/handle.h"
#include "api/refusal.h"
#include "support/box.h"

#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

/* The same solver goes on after each failure, and must end with the right answer. */
static void fail_each_allocation(synge_solver *solver, int rank,
                                 synge_status (*job)(synge_solver *, const void *),
                                 const void *data)
{
    synge_context *ctx = &solver->ctx;
    assert_ok(solver, job(solver, data));
    const synge_report clean = *synge_get_report(solver);
    for (int64_t turn = 1;; turn++) {
        ctx->allocations = 0;
        ctx->failing_allocation = ctx->rank == rank ? turn : 0;
        const synge_status status = job(solver, data);
        if (synge_any(ctx, ctx->allocations < ctx->failing_allocation)) {
            assert_ok(solver, status);
            assert_true(turn > 100);
            break;
        }
        expect(solver, status, SYNGE_ERROR_MEMORY, "out of memory");
    }
    ctx->failing_allocation = 0;
    assert_close(synge_get_report(solver)->energy, clean.energy, 1e-12);
    assert_close(synge_get_report(solver)->upper, clean.upper, 1e-9);
}

static synge_status load_and_solve(synge_solver *s, int dim)
{
    double reaction[3];
    SYNGE_TRY(synge_set_model(s, dim == 2 ? SYNGE_PLANE_STRAIN : SYNGE_SOLID, 1));
    SYNGE_TRY(synge_set_material(s, "all", 1, 0.3));
    SYNGE_TRY(synge_set_material(s, "hard", 1e4, 0.3));
    SYNGE_TRY(synge_add_support(s, "base", (1 << dim) - 1, (double[]){0.1, 0, 0}));
    SYNGE_TRY(synge_add_load(s, "all", SYNGE_BODY_FORCE, (double[]){1, -1, 0}));
    SYNGE_TRY(synge_solve(s));
    return synge_get_reaction(s, "base", reaction);
}

static synge_status host_job(synge_solver *s, const void *data)
{
    const box *mesh = data;
    int32_t base[64], count = 0;
    double sizes[64];
    for (int32_t n = 0; n < mesh->node_count; n++)
        if (mesh->coordinates[n * mesh->dim + 1] == 0) base[count++] = n;
    SYNGE_TRY(synge_set_mesh(s, mesh->dim, mesh->order, mesh->node_count, mesh->node_ids,
                             mesh->coordinates, mesh->element_count, mesh->elements));
    SYNGE_TRY(synge_add_group(s, "base", SYNGE_NODES, count, base));
    SYNGE_TRY(synge_add_group(s, "hard", SYNGE_ELEMENTS, 3, (int32_t[]){0, 1, 2}));
    if (s->options.method == SYNGE_BDDC)
        SYNGE_TRY(synge_add_output(s, "sag", SYNGE_MEAN_STRESS, 1, "hard"));
    SYNGE_TRY(load_and_solve(s, mesh->dim));
    return synge_get_array(s, SYNGE_SUGGESTED_SIZE, sizes);
}

TEST(from_the_hosts_mesh)
{
    static const char *const options[] = {"order 2", "method fetidp",
                                          "method feti estimator spet interface multipoint",
                                          "method bdd estimator eet elements p3 stop-ratio 0.1"};
    for (int i = 0; i < SYNGE_COUNT(options); i++) {
        box mesh = box_create(i == 1 ? &(box_spec){.dim = 3, .cells = {2, 1, 1}}
                                     : &(box_spec){.dim = 2, .cells = {4, 2}});
        set_options(mesh.solver, "subdomains 4 %s", options[i]);
        fail_each_allocation(mesh.solver, i % 2, host_job, &mesh);
        box_destroy(&mesh);
    }
}

typedef struct paths {
    char folder[32], deck[64], result[64];
} paths;

static synge_status file_job(synge_solver *s, const void *data)
{
    const paths *files = data;
    SYNGE_TRY(synge_read_mesh(s, files->deck));
    SYNGE_TRY(load_and_solve(s, 2));
    return synge_write_vtk(s, files->result);
}

TEST(from_a_file_to_a_file)
{
    const int rank = world_context().rank;
    paths files = {.folder = "/tmp/synge-XXXXXX"};
    if (rank == 0) {
        require(mkdtemp(files.folder), "no folder");
        snprintf(files.deck, sizeof files.deck, "%s/deck.inp", files.folder);
        snprintf(files.result, sizeof files.result, "%s/result.vtu", files.folder);
        FILE *deck = fopen(files.deck, "w");
        require(deck, "no file");
        fputs("*Node\n1, 0, 0\n2, 1, 0\n3, 0, 1\n4, 1, 1\n*Element, type=CPE3\n1, 1, 2, 3\n2, 2, "
              "4, 3\n"
              "*Nset, nset=base\n1, 2\n*Elset, elset=hard\n2\n",
              deck);
        fclose(deck);
    }
    MPI_Bcast(&files, sizeof files, MPI_BYTE, 0, MPI_COMM_WORLD);
    synge_solver *solver = NULL;
    assert_int_equal(synge_create(MPI_COMM_WORLD, &solver), SYNGE_OK);
    set_options(solver, "subdomains 2 estimator eet");
    for (int failing = 0; failing < 2; failing++)
        fail_each_allocation(solver, failing, file_job, &files);
    synge_destroy(&solver);
    /* The folder is empty then only if no failure left a file behind. */
    if (rank == 0)
        assert_true(unlink(files.deck) == 0 && unlink(files.result) == 0 &&
                    rmdir(files.folder) == 0);
}

TEST_MAIN(cmocka_unit_test(from_the_hosts_mesh), cmocka_unit_test(from_a_file_to_a_file))
