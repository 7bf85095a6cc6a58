/* A, B, B_F, their scaled forms and R: on the paper's figure, and on random partitions.
 * Ranks: 1 2 3 5 */
#include "bound/paper/faces.h"
#include "core/dense.h"
#include "paper/cuts.h"
#include "solver/scaling.h"

#include <lapack.h>
#include <string.h>

/* The paper's figure: four squares, each with three nodes on the interface. Column 3 s + i is node
 * i + 1 of subdomain s + 1. A row of B is +1 in its first column and -1 in its second; B_F is the
 * first eight rows. */
enum { COLUMNS = 12, CENTRE = 4 };
static const int A_ROWS[COLUMNS] = {0, 4, 1, 1, 4, 2, 2, 4, 3, 3, 4, 0};
static const int B_ROWS[10][2] = {{0, 11}, {2, 3}, {5, 6},  {8, 9}, {10, 1},
                                  {1, 4},  {4, 7}, {7, 10}, {1, 7}, {4, 10}};
static const double NODE_PLACES[5][2] = {{0.5, 1}, {0, 0.5}, {0.5, 0}, {1, 0.5}, {0.5, 0.5}};

static int figure_subdomain(const double *point)
{
    return point[0] < 0.5 ? point[1] < 0.5 : 2 + (point[1] > 0.5);
}

static int figure_rank(const double *point, int ranks)
{
    return figure_subdomain(point) % ranks;
}

static box figure_box(void)
{
    box mesh = box_create(&(box_spec){.dim = 2, .cells = {2}, .rank_of = figure_rank});
    int32_t labels[8] = {0};
    for (int e = 0; e < mesh.element_count; e++)
        labels[e] = figure_subdomain(&mesh.unit_centres[2 * e]);
    assert_ok(mesh.solver, synge_set_subdomains(mesh.solver, labels));
    assert_ok(mesh.solver, synge_set_material(mesh.solver, "all", 1, 0.3));
    return mesh;
}

typedef struct operators {
    synge_interface interface;
    synge_schur *schur;
    synge_scaling scaling;
    synge_faces faces;
} operators;

static void make_operators(synge_pool *pool, synge_solver *solver, synge_scaling_kind kind,
                           operators *made)
{
    assert_ok(solver, synge_advance(solver, SYNGE_HAS_MATRICES));
    assert_ok(solver, synge_mesh_add_stars(&solver->mesh_pool, &solver->mesh));
    assert_ok(solver, synge_interface_create(pool, &solver->system, &made->interface));
    assert_ok(solver, synge_schur_create(pool, &made->interface, &made->schur));
    assert_ok(solver,
              synge_scaling_create(pool, &made->interface, made->schur, kind, &made->scaling));
    assert_ok(solver, synge_faces_create(pool, &solver->model, &made->faces));
}

static int figure_column(const synge_mesh *mesh, int32_t slot)
{
    const double *place = &mesh->coordinates[2 * mesh->slot_nodes[slot]];
    double centre[2] = {0};
    for (int i = 0; i < 3 * mesh->element_count; i++)
        for (int k = 0; mesh->element_slots[i] == slot && k < 6; k++)
            centre[k % 2] +=
                mesh->coordinates[2 * mesh->element_nodes[i - i % 3 + k / 2] + k % 2] - 0.5;
    const int first = 3 * figure_subdomain((double[]){centre[0] + 0.5, centre[1] + 0.5});
    for (int column = first; column < first + 3; column++)
        if (place[0] == NODE_PLACES[A_ROWS[column]][0] &&
            place[1] == NODE_PLACES[A_ROWS[column]][1])
            return column;
    fail_run(__FILE__, __LINE__, "slot %d is not on the figure's interface", slot);
}

/* The solvers apply A^T A, and B^T times the scaled B, which is B over the multiplicity. */
TEST(a_and_b_are_those_of_the_figure)
{
    box mesh = figure_box();
    SYNGE_SCOPED_POOL(pool, &mesh.solver->ctx);
    operators made;
    make_operators(&pool, mesh.solver, SYNGE_SCALING_MULTIPLICITY, &made);
    const int traces = made.interface.trace_count;
    int columns[COLUMNS];
    assert_int_equal(traces, 3 * mesh.solver->mesh.subdomain_count);
    for (int t = 0; t < traces; t++)
        columns[t] = figure_column(&mesh.solver->mesh, made.interface.trace_slots[t]);
    for (int j = 0; j < COLUMNS; j++) {
        double x[COLUMNS][2] = {{0}}, sum[COLUMNS][2], average[COLUMNS][2];
        for (int t = 0; t < traces; t++) x[t][1] = columns[t] == j;
        synge_interface_sum(&made.interface, x[0], sum[0]);
        synge_scaling_average(&made.scaling, x[0], average[0]);
        for (int t = 0; t < traces; t++) {
            const int i = columns[t];
            double product = 0;
            for (int r = 0; r < 10; r++)
                product += ((B_ROWS[r][0] == i) - (B_ROWS[r][1] == i)) *
                           ((B_ROWS[r][0] == j) - (B_ROWS[r][1] == j));
            assert_near(sum[t][1], A_ROWS[i] == A_ROWS[j], 0);
            assert_near(x[t][1] - average[t][1], product / (A_ROWS[i] == CENTRE ? 4 : 2), 1e-15);
        }
    }
    synge_pool_release(&pool);
    box_destroy(&mesh);
}

/* The paper's number of a sector's subdomain. */
static int figure_sector(const synge_mesh *mesh, const synge_faces *faces,
                         const synge_junction *junction, int sector)
{
    int32_t item = mesh->stars.start[junction->node];
    while (faces->star_rows[item] != junction->first_row + sector) item++;
    double centre[2] = {0};
    for (int k = 0; k < 6; k++)
        centre[k % 2] +=
            mesh->coordinates[2 * mesh->element_nodes[mesh->stars.items[item] / 3 * 3 + k / 2] +
                              k % 2] /
            3;
    return figure_subdomain(centre);
}

/* Up to the sign of each row, which the paper chooses to go round the centre. */
TEST(b_f_and_r_are_those_of_the_figure)
{
    box mesh = figure_box();
    const synge_mesh *inner = &mesh.solver->mesh;
    SYNGE_SCOPED_POOL(pool, &mesh.solver->ctx);
    operators made;
    make_operators(&pool, mesh.solver, SYNGE_SCALING_MULTIPLICITY, &made);
    double found[8] = {0};
    for (int32_t j = 0; j < made.faces.junction_count; j++) {
        const synge_junction *junction = &made.faces.junctions[j];
        synge_cycles cycles;
        assert_ok(mesh.solver, synge_cycles_create(&pool, junction, 0, &cycles));
        assert_int_equal(cycles.count, junction->sector_count == 4);
        double turn = 0;
        for (int l = 0; l < junction->link_count; l++) {
            const int from =
                figure_sector(inner, &made.faces, junction, junction->links[l].ends[0]);
            const int to = figure_sector(inner, &made.faces, junction, junction->links[l].ends[1]);
            for (int r = 4 * cycles.count; r < 4 + 4 * cycles.count; r++) {
                const int plus = B_ROWS[r][0] / 3, minus = B_ROWS[r][1] / 3;
                const int sign = (plus == from && minus == to) - (plus == to && minus == from);
                found[r] += sign != 0 && inner->node_owned[junction->node];
                turn += cycles.count ? sign * cycles.kernel[l] : 0;
            }
        }
        assert_int_equal(junction->link_count, cycles.count ? 4 : 1);
        assert_near(fabs(turn), 4 * cycles.count, 0);
    }
    synge_sum(&mesh.solver->ctx, found, 8);
    for (int r = 0; r < 8; r++) assert_near(found[r], 1, 0);
    synge_pool_release(&pool);
    box_destroy(&mesh);
}

static double global_dot(const synge_interface *interface, const double *x, const double *y)
{
    double sum = synge_dot(interface->size, x, y);
    synge_sum(interface->ctx, &sum, 1);
    return sum;
}

/* With E = A^T (scaled A): E is a projector on the continuous vectors, its transpose leaves a
 * balanced remainder, and the two ranges are orthogonal. */
static void check_scaling(synge_pool *pool, const operators *made, uint64_t seed)
{
    const synge_interface *interface = &made->interface;
    const int64_t size = interface->size;
    double *x = SYNGE_NEW(pool, double, 6 * size), *force = x + size, *average = force + size;
    double *shares = average + size, *again = shares + size, *sum = again + size;
    for (int64_t i = 0; i < 2 * size; i++) x[i] = random_uniform(&seed);
    synge_scaling_average(&made->scaling, x, average);
    synge_scaling_average(&made->scaling, average, again);
    synge_scaling_split(&made->scaling, force, shares);
    assert_close(global_dot(interface, average, force), global_dot(interface, x, shares), 1e-9);
    for (int64_t i = 0; i < size; i++) force[i] -= shares[i];
    synge_interface_sum(interface, force, sum);
    for (int64_t i = 0; i < size; i++) {
        assert_near(again[i], average[i], 1e-9);
        assert_near(sum[i], 0, 1e-9);
    }
    assert_near(global_dot(interface, average, force), 0, 1e-8);
}

/* The paper's closed form, by LAPACK: Lambda^1 + P^-1 B (B^T P^-1 B)^+ (lambda - B^T Lambda^1).
 * Returns the rank of B_F. */
static int closed_form(synge_pool *pool, const synge_junction *junction, const double *lambda,
                       const double *reference, double *result)
{
    const lapack_int sectors = junction->sector_count, one = 1, length = 10 * sectors;
    double *matrix = SYNGE_ZERO(pool, double, sectors *sectors);
    double *x = SYNGE_COPY(pool, double, lambda, sectors);
    double *values = SYNGE_NEW(pool, double, sectors + length);
    for (int l = 0; l < junction->link_count; l++) {
        const int *ends = junction->links[l].ends;
        result[l] = reference ? 1 / junction->links[l].weight : 1;
        for (int a = 0; a < 2; a++) {
            x[ends[a]] -= reference ? (1 - 2 * a) * reference[l] : 0;
            for (int b = 0; b < 2; b++)
                matrix[ends[a] * sectors + ends[b]] += a == b ? result[l] : -result[l];
        }
    }
    const double cutoff = 1e-11;
    lapack_int rank = 0, info = 0;
    LAPACK_dgelss(&sectors, &sectors, &one, matrix, &sectors, x, &sectors, values, &cutoff, &rank,
                  values + sectors, &length, &info);
    assert_int_equal(info, 0);
    for (int l = 0; l < junction->link_count; l++) {
        const int *ends = junction->links[l].ends;
        result[l] = result[l] * (x[ends[0]] - x[ends[1]]) + (reference ? reference[l] : 0);
    }
    return rank;
}

static int check_junction(synge_pool *pool, const synge_junction *junction, uint64_t seed)
{
    const int sectors = junction->sector_count, links = junction->link_count;
    synge_cycles cycles;
    require(synge_cycles_create(pool, junction, 0, &cycles) == SYNGE_OK, "no cycles");
    double *lambda = SYNGE_ZERO(pool, double, 2 * sectors), *sums = lambda + sectors;
    double *reference = SYNGE_NEW(pool, double, 3 * links), *ours = reference + links;
    double *expected = ours + links;
    for (int k = 0; k < cycles.count; k++) {
        for (int l = 0; l < 2 * links; l++)
            sums[junction->links[l / 2].ends[l % 2]] +=
                (1 - l % 2 * 2) * cycles.kernel[k * links + l / 2];
        for (int s = 0; s < sectors; s++) assert_near(sums[s], 0, 0);
    }
    for (int l = 0; l < links; l++) {
        const double force = random_uniform(&seed);
        lambda[junction->links[l].ends[0]] += force;
        lambda[junction->links[l].ends[1]] -= force;
        reference[l] = random_uniform(&seed);
    }
    for (int optimised = 0; optimised < 2; optimised++) {
        const double *target = optimised ? reference : NULL;
        synge_cycles_solve(&cycles, lambda, target, ours);
        assert_int_equal(cycles.count,
                         links - closed_form(pool, junction, lambda, target, expected));
        for (int l = 0; l < links; l++) assert_near(ours[l], expected[l], 1e-9);
    }
    return cycles.count;
}

TEST(identities_hold_on_random_partitions)
{
    for (int trial = 0; trial < 12; trial++) {
        box mesh = scattered_box(2 + trial % 2, 1 + trial / 2 % 2, 3, (uint64_t)trial);
        synge_solver *solver = mesh.solver;
        SYNGE_SCOPED_POOL(pool, &solver->ctx);
        assert_ok(solver, synge_set_material(solver, "all", 1, 0.3));
        assert_ok(solver, synge_set_material(solver, "right", 300, 0.3));
        operators made;
        make_operators(&pool, solver, SYNGE_SCALING_MULTIPLICITY + trial / 4, &made);
        check_scaling(&pool, &made, (uint64_t)(trial + 100 * solver->ctx.rank));
        double cycles = 0;
        for (int32_t j = 0; j < made.faces.junction_count; j++)
            cycles += check_junction(&pool, &made.faces.junctions[j], (uint64_t)j);
        synge_sum(&solver->ctx, &cycles, 1);
        assert_between(cycles, 5, INFINITY);
        synge_pool_release(&pool);
        box_destroy(&mesh);
    }
}

TEST_MAIN(cmocka_unit_test(a_and_b_are_those_of_the_figure),
          cmocka_unit_test(b_f_and_r_are_those_of_the_figure),
          cmocka_unit_test(identities_hold_on_random_partitions))
