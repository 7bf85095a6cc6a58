/* The public functions for files, on several ranks and when things fail. Ranks: 1 2 3 5 */
#include "api/handle.h"
#include "io/scratch.h"

#include <signal.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <unistd.h>

static synge_solver *make_solver(void)
{
    synge_solver *solver = NULL;
    assert_int_equal(synge_create(MPI_COMM_WORLD, &solver), SYNGE_OK);
    return solver;
}

/* Two cubes pressed on their tops. */
static synge_solver *solve_assembly(void)
{
    synge_solver *solver = make_solver();
    assert_ok(solver, synge_read_mesh(solver, sample_path("assembly.inp")));
    assert_ok(solver, synge_set_material(solver, "Whole", 100, 0));
    assert_ok(solver, synge_add_support(solver, "Soles", SYNGE_X | SYNGE_Y | SYNGE_Z, NULL));
    assert_ok(solver, synge_add_load(solver, "Lids", SYNGE_PRESSURE, (double[]){10}));
    assert_ok(solver, synge_solve(solver));
    assert_close(synge_get_report(solver)->energy, 2, 1e-9);
    return solver;
}

static void check_content(synge_solver *solver, const char *path, const char *expected)
{
    char text[64];
    assert_ok(solver, synge_read_text(solver, path, text, sizeof text));
    assert_string_equal(text, expected);
}

TEST(every_rank_gets_the_listing)
{
    synge_solver *solver = make_solver();
    put_text("quad", "*Node\n1,0,0\n2,2,0\n3,2,1\n4,0,1\n*Element,type=CPS4,elset=E\n1,1,2,3,4\n"
                     "*Elset,elset=F\n2\n*Step\n");
    assert_int_equal(synge_read_mesh(solver, "quad"), SYNGE_ERROR_INPUT);
    assert_non_null(strstr(synge_message(solver), "quad4"));
    assert_null(synge_get_mesh_info(solver));
    assert_ok(solver, synge_inspect_mesh(solver, "quad"));
    const synge_mesh_info *info = synge_get_mesh_info(solver);
    assert_string_equal(info->format, "Abaqus");
    assert_string_equal(info->types[0].name, "quad4");
    assert_string_equal(info->groups[1].name, "F");
    assert_string_equal(info->passed_over[0], "*STEP");
    assert_non_null(strstr(info->notes[0], "'F'"));
    assert_non_null(strstr(info->refusal, "quadrilaterals"));
    assert_int_equal(synge_solve(solver), SYNGE_ERROR_STATE);
    synge_destroy(&solver);
}

TEST(a_failed_reading_keeps_the_problem)
{
    synge_solver *solver = solve_assembly();
    assert_int_equal(synge_read_mesh(solver, "absent"), SYNGE_ERROR_INPUT);
    assert_int_equal(synge_read_mesh(solver, NULL), SYNGE_ERROR_INPUT);
    assert_int_equal(synge_get_mesh_info(solver)->elements, 10);
    assert_non_null(synge_get_report(solver));
    synge_destroy(&solver);
}

TEST(outputs_are_tried_without_a_trace)
{
    synge_solver *solver = make_solver();
    put_text("old.vtu", "old");
    for (synge_file_kind kind = 0; kind <= SYNGE_SIZE_FIELD_FILE; kind++) {
        assert_ok(solver, synge_check_output(solver, kind, "old.vtu"));
        assert_ok(solver, synge_check_output(solver, kind, "new.pvtu"));
        assert_int_equal(synge_check_output(solver, kind, "absent/a.vtu"), SYNGE_ERROR_WRITE);
        assert_int_equal(synge_check_output(solver, kind, "old.vtu/a.pvtu"), SYNGE_ERROR_WRITE);
    }
    assert_int_equal(synge_check_output(solver, SYNGE_TEXT_FILE, "."), SYNGE_ERROR_WRITE);
    assert_int_equal(synge_check_output(solver, SYNGE_VTK_FILE, "a.vtk"), SYNGE_ERROR_INPUT);
    check_content(solver, "old.vtu", "old");
    assert_int_equal(files_in_scratch(), 1);
    synge_destroy(&solver);
}

TEST(a_write_that_fails_half_way_keeps_the_old_file)
{
    static const char *const paths[] = {"a.vtu", "a.pvtu", "a.pos"};
    synge_solver *solver = solve_assembly();
    for (int i = 0; i < SYNGE_COUNT(paths); i++) put_text(paths[i], "old");
    struct rlimit usual, small;
    getrlimit(RLIMIT_FSIZE, &usual);
    small = (struct rlimit){300, usual.rlim_max};
    signal(SIGXFSZ, SIG_IGN);
    for (int i = 0; i < SYNGE_COUNT(paths); i++) {
        setrlimit(RLIMIT_FSIZE, &small);
        const synge_status status =
            (i < 2 ? synge_write_vtk : synge_write_size_field)(solver, paths[i]);
        setrlimit(RLIMIT_FSIZE, &usual);
        assert_int_equal(status, SYNGE_ERROR_WRITE);
        check_content(solver, paths[i], "old");
    }
    assert_int_equal(files_in_scratch(), SYNGE_COUNT(paths));
    synge_destroy(&solver);
}

TEST(a_replaced_file_keeps_its_link_and_mode)
{
    synge_solver *solver = make_solver();
    put_text("target", "old");
    if (solver->ctx.rank == 0) assert_false(chmod("target", 0640) || symlink("target", "link"));
    assert_ok(solver, synge_write_text(solver, "link", solver->ctx.rank == 0 ? "new" : NULL));
    check_content(solver, "target", "new");
    struct stat facts;
    assert_true(stat("target", &facts) == 0 && (facts.st_mode & 0777) == 0640);
    char small[3];
    assert_int_equal(synge_read_text(solver, "link", small, sizeof small), SYNGE_ERROR_INPUT);
    synge_destroy(&solver);
}

static synge_status take_step(synge_solver *solver, int step)
{
    char text[64];
    switch (step) {
    case 0: return synge_write_vtk(solver, "a.vtu");
    case 1: return synge_write_vtk(solver, "a.pvtu");
    case 2: return synge_write_size_field(solver, "a.pos");
    case 3: return synge_read_text(solver, "text", text, sizeof text);
    case 4: return synge_read_mesh(solver, "gmsh");
    default: return synge_read_mesh(solver, sample_path("assembly.inp"));
    }
}

TEST(each_allocation_may_fail)
{
    synge_solver *solver = solve_assembly();
    synge_context *ctx = &solver->ctx;
    put_text("text", "text");
    put_text("gmsh", "$MeshFormat\n4.1 0 8\n$EndMeshFormat\n$PhysicalNames\n1\n2 1 \"a\"\n"
                     "$EndPhysicalNames\n$Entities\n0 0 1 0\n1 0 0 0 1 1 0 1 1 0\n$EndEntities\n"
                     "$Nodes\n1 3 1 99\n2 1 0 3\n1\n2\n99\n0 0 0\n1 0 0\n0 1 0\n$EndNodes\n"
                     "$Elements\n1 1 1 1\n2 1 2 1\n1 1 2 99\n$EndElements\n");
    for (int step = 0; step < 6; step++) {
        /* Two ranks show all that more would. */
        for (int victim = 0; victim < ctx->size && ctx->size <= 2; victim++) {
            const int before = files_in_scratch();
            int64_t nth = 1;
            for (;; nth++) {
                ctx->failing_allocation = ctx->rank == victim ? ctx->allocations + nth : 0;
                const synge_status status = take_step(solver, step);
                if (status == SYNGE_OK) break;
                require(status == SYNGE_ERROR_MEMORY, "%s", synge_message(solver));
                assert_int_equal(files_in_scratch(), before);
            }
            assert_true(ctx->rank != victim || ctx->failing_allocation > ctx->allocations);
        }
        ctx->failing_allocation = 0;
        assert_ok(solver, take_step(solver, step));
    }
    synge_destroy(&solver);
}

TEST_MAIN(SCRATCH_TEST(every_rank_gets_the_listing),
          SCRATCH_TEST(a_failed_reading_keeps_the_problem),
          SCRATCH_TEST(outputs_are_tried_without_a_trace),
          SCRATCH_TEST(a_write_that_fails_half_way_keeps_the_old_file),
          SCRATCH_TEST(a_replaced_file_keeps_its_link_and_mode),
          SCRATCH_TEST(each_allocation_may_fail))
