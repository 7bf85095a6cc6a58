/* The guarantee on random problems with known solutions. Ranks: 1 2 3 5
 *
 * SYNGE_CASES sets how many, and SYNGE_FIRST_SEED where they start. A single case is
 * described. SYNGE_OPTIONS, as "name value ...", overrides the random ones. */
#include "guarantee/exact.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* Multiples of the data's own uncertainty that a comparison allows for. */
static const double noise_margin = 100;

typedef struct tally {
    int cases, violations, failures, withheld, outputs_withheld;
    int sharp, sharp_above,
        sharp_below; /* Converged default bounds; those within 2 times of the error. */
} tally;

typedef struct trial {
    uint64_t seed, state;
    exact_problem problem;
    char options[400];
    bool is_sharp, is_foreign, is_alone;
    exact_output output;
} trial;

static int pick(uint64_t *state, int count)
{
    return (int)(random_uniform(state) * count);
}

static bool chance(uint64_t *state, double probability)
{
    return random_uniform(state) < probability;
}

#define ONE_OF(state, type, ...)                                                                   \
    ((type[]){__VA_ARGS__})[pick(state, SYNGE_COUNT(((type[]){__VA_ARGS__})))]

static int scattered(const double *point, int ranks)
{
    uint64_t seed = (uint64_t)(1e3 * point[0] + 1e6 * point[1] + 1e9 * point[2]);
    return pick(&seed, ranks);
}

/* Sizes and corners have few bits, so that the box's planes are where the solution has them. */
static box_spec random_box(uint64_t *state)
{
    box_spec shape = {.dim = 2 + chance(state, 0.4), .seed = *state >> 40};
    shape.order = 1 + pick(state, 2);
    shape.distortion = ONE_OF(state, double, 0, 0.1, 0.3, 0.3);
    const int placement = pick(state, 4);
    shape.rank_of = placement == 0 ? scattered : placement == 1 ? on_the_last_rank : NULL;
    const double unit = chance(state, 0.5) ? ldexp(1, pick(state, 41) - 20) : 1;
    const double distance = ONE_OF(state, double, 0, 0, 0, 3, 1e3, 1e6);
    for (int k = 0; k < shape.dim; k++) {
        shape.cells[k] = 2 + 2 * (shape.dim == 2 ? pick(state, 5) : chance(state, 0.25));
        shape.size[k] = unit * ONE_OF(state, double, 1, 1, 1, 0.75, 2.5, 8);
        shape.corner[k] = unit * round(distance * (2 * random_uniform(state) - 1));
    }
    return shape;
}

/* A clamped plane or rollers hold the body; other planes add components at random. */
static void choose_supports(uint64_t *state, exact_spec *spec)
{
    const int dim = spec->box.dim, clamped = pick(state, 2 * dim);
    for (int k = 0; k < dim; k++) {
        spec->supports[k][pick(state, 3)] = clamped >= dim ? 1 << k
                                            : k == clamped ? (1 << dim) - 1
                                                           : 0;
        for (int level = 0; level < 3; level++)
            if (chance(state, 0.1)) spec->supports[k][level] |= pick(state, 1 << dim);
    }
}

static exact_spec random_spec(uint64_t *state)
{
    exact_spec spec = {.box = random_box(state)};
    spec.seed = *state ^ 0x5555;
    spec.log_young = ONE_OF(state, double, 0, 5.3, 11.3, -6);
    spec.log_contrast = ONE_OF(state, double, 0, 0, 1, -3, 3, -6, 6);
    spec.poisson = ONE_OF(state, double, 0.3, 0.3, 0, -0.5, 0.45, 0.499, 0.4999);
    spec.anisotropic = chance(state, 0.25);
    spec.plane_strain = chance(state, 0.5);
    spec.thickness = ONE_OF(state, double, 1, 0.01, 7);
    spec.within_mesh_space = chance(state, 0.08);
    spec.rigid_motion = ONE_OF(state, double, 0, 0, 0, 1, 1e3);
    choose_supports(state, &spec);
    return spec;
}

static void choose_options(trial *run, const char *overrides)
{
    uint64_t *state = &run->state;
    const char *grid = run->problem.mesh.dim == 2 ? "3x2" : "2x2x2";
    const char *words[][2] = {
        {"method", ONE_OF(state, const char *, "bddc", "fetidp", "feti", "bdd")},
        {"subdomains", ONE_OF(state, const char *, "auto", "1", "2", "5", "8", grid, "materials")},
        {"scaling",
         ONE_OF(state, const char *, "auto", "auto", "multiplicity", "stiffness", "deluxe")},
        {"preconditioner", ONE_OF(state, const char *, "dirichlet", "dirichlet", "lumped")},
        {"coarse",
         ONE_OF(state, const char *, "auto", "auto", "corners", "edges", "faces", "adaptive")},
        {"levels", ONE_OF(state, const char *, "auto", "auto", "auto", "3")},
        {"max-iterations", ONE_OF(state, const char *, "1000", "1000", "1000", "0", "1", "2", "5")},
        {"stop-ratio", ONE_OF(state, const char *, "off", "off", "off", "off", "0.3")},
        {"weights", ONE_OF(state, const char *, "young", "young", "young", "uniform")},
        {"interface",
         ONE_OF(state, const char *, "patch", "patch", "patch", "multipoint", "plain")},
        {"estimator", ONE_OF(state, const char *, "sharp", "sharp", "sharp", "eet")},
        {"effort", ONE_OF(state, const char *, "1", "1", "1", "0", "0.3", "3")}};
    for (int i = 0, used = 0; i < SYNGE_COUNT(words); i++)
        used += snprintf(run->options + used, sizeof run->options - used, "%s %s ", words[i][0],
                         words[i][1]);
    set_options(run->problem.mesh.solver, "%s", run->options);
    if (overrides) set_options(run->problem.mesh.solver, "%s", overrides);
    run->is_sharp = strstr(run->options, "estimator sharp effort 1 ");
    run->is_foreign = chance(state, 0.1);
}

static void choose_output(trial *run)
{
    uint64_t *state = &run->state;
    const int dim = run->problem.mesh.dim;
    exact_output *output = &run->output;
    const bool is_stress = chance(state, 0.5);
    output->kind = is_stress ? SYNGE_MEAN_STRESS : SYNGE_MEAN_DISPLACEMENT;
    output->component = pick(state, is_stress ? run->problem.voigt : dim);
    output->orthant = !is_stress && chance(state, 0.5) ? -2 : pick(state, (1 << dim) + 1) - 1;
    output->axis = pick(state, dim);
    output->level = pick(state, 3);
    add_exact_output(&run->problem, "mean", output);
}

static void describe(const trial *run, const char *what)
{
    const exact_spec *spec = &run->problem.spec;
    printf("seed %" PRIu64
           ": %s\n    %dD order %d, size %g at %g, contrast 1e%g, poisson %g%s, rigid %g%s%s; %s\n",
           run->seed, what, spec->box.dim, spec->box.order, spec->box.size[0], spec->box.corner[0],
           spec->log_contrast, spec->poisson, spec->anisotropic ? " (anisotropic)" : "",
           spec->rigid_motion, spec->within_mesh_space ? ", no error" : "",
           run->is_foreign ? ", foreign" : "", run->options);
    fflush(stdout);
}

static void expect_order(const trial *run, const char *what, double low, double high, double noise,
                         tally *counts)
{
    if (low <= high + noise_margin * noise) return;
    char text[200];
    snprintf(text, sizeof text, "VIOLATION of %s: %.12g > %.12g, noise %.2g", what, low, high,
             noise);
    describe(run, text);
    counts->violations++;
}

static void check_error(const trial *run, const synge_report *report, const true_errors *truth,
                        tally *counts)
{
    if (run->is_alone)
        printf("lower %.9g, true %.9g, upper %.9g after %d steps; identity %.9g, defect %.2g\n",
               report->lower, truth->displacement, report->upper, report->sharpening_steps,
               hypot(truth->displacement, truth->stress), report->equilibrium_defect);
    const double error = truth->displacement, noise = truth->noise + 1e-12 * error;
    if (!isnan(report->lower)) {
        expect_order(run, "lower <= error", report->lower, error, noise, counts);
        expect_order(run, "lower <= upper", report->lower, report->upper, 0, counts);
    }
    if (!report->guaranteed) {
        describe(run, report->reason);
        counts->withheld++;
        return;
    }
    expect_order(run, "error <= upper", error, report->upper, noise, counts);
    /* Prager-Synge. It fails as soon as the stress leaves equilibrium by more than the report says,
     * even where the bound holds. */
    const double gap = fabs(hypot(error, truth->stress) - report->upper);
    const double admitted =
        10 * report->equilibrium_defect * fmax(sqrt(report->energy), report->upper);
    expect_order(run, "the identity", gap, 1e-6 * report->upper + admitted, noise, counts);
    if (!run->is_sharp || report->stop != SYNGE_STOP_TOLERANCE || error < 1e6 * truth->noise)
        return;
    counts->sharp++;
    counts->sharp_above += report->upper <= 2 * error;
    counts->sharp_below += 2 * report->lower >= error;
}

static void check_output(const trial *run, tally *counts)
{
    synge_solver *solver = run->problem.mesh.solver;
    synge_interval interval;
    assert_ok(solver, synge_get_output(solver, "mean", &interval));
    if (run->is_alone)
        printf("output of kind %d: %.9g in [%.9g, %.9g]\n", run->output.kind, interval.value,
               interval.lower, interval.upper);
    if (!interval.guaranteed) {
        if (synge_get_report(solver)->guaranteed) describe(run, "no guarantee for the output");
        counts->outputs_withheld++;
        return;
    }
    double noise = 0;
    const double exact = true_output(&run->problem, &run->output, &noise);
    expect_order(run, "lower <= output", interval.lower, exact, noise, counts);
    expect_order(run, "output <= upper", exact, interval.upper, noise, counts);
}

static void run_case(uint64_t seed, const char *overrides, bool is_alone, tally *counts)
{
    trial run = {.seed = seed, .state = seed * 0x2545f4914f6cdd1dU, .is_alone = is_alone};
    const exact_spec spec = random_spec(&run.state);
    exact_create(&spec, &run.problem);
    choose_options(&run, overrides);
    choose_output(&run);
    synge_solver *solver = run.problem.mesh.solver;
    double *interpolant = exact_nodal_values(&run.problem);
    counts->cases++;
    if (is_alone) describe(&run, "the problem");
    if ((run.is_foreign ? synge_certify(solver, interpolant) : synge_solve(solver)) == SYNGE_OK) {
        const true_errors truth = measure_true_errors(&run.problem);
        check_error(&run, synge_get_report(solver), &truth, counts);
        check_output(&run, counts);
    } else {
        describe(&run, synge_message(solver));
        counts->failures++;
    }
    free(interpolant);
    box_destroy(&run.problem.mesh);
}

static uint64_t setting(const char *name, uint64_t otherwise)
{
    const char *text = getenv(name);
    return text ? strtoull(text, NULL, 10) : otherwise;
}

TEST(no_bound_is_wrong)
{
    const uint64_t first = setting("SYNGE_FIRST_SEED", 1000 * (uint64_t)world_context().size);
    const uint64_t last = first + setting("SYNGE_CASES", 40);
    tally counts = {0};
    for (uint64_t seed = first; seed < last; seed++)
        run_case(seed, getenv("SYNGE_OPTIONS"), last == first + 1, &counts);
    printf("%d cases: %d violations, %d failed solves; guarantee withheld for %d errors and %d "
           "outputs. Of %d converged "
           "default bounds, %d upper and %d lower ones are within a factor of 2.\n",
           counts.cases, counts.violations, counts.failures, counts.withheld,
           counts.outputs_withheld, counts.sharp, counts.sharp_above, counts.sharp_below);
    fflush(stdout);
    require(counts.violations == 0, "a bound is wrong");
    require(counts.failures == 0, "a solve failed");
    /* Or else withholding it always, or a lower bound of 0, would pass. */
    require(counts.outputs_withheld <= 1 + counts.cases / 20, "the guarantee is often withheld");
    require(4 * counts.sharp_below >= 3 * counts.sharp, "the lower bounds are loose");
}

/* Rounding at contrast 1e6, on stars that `--interface plain` or `multipoint` cuts in parts. */
TEST(an_interface_is_not_taken_for_a_hinge)
{
    tally counts = {0};
    run_case(101339, NULL, false, &counts);
    run_case(108663, NULL, false, &counts);
    assert_int_equal(counts.violations + counts.failures + counts.withheld, 0);
}

/* At contrast 1e6, the elements hold the solution of the first two, and the adjoint of the last. So
 * the errors are the solver's rounding, which the bounds must still enclose. */
TEST(bounds_enclose_the_rounding_of_the_solver)
{
    static const uint64_t seeds[] = {302143, 303325, 200068};
    tally counts = {0};
    for (int i = 0; i < SYNGE_COUNT(seeds); i++)
        run_case(seeds[i],
                 "method bddc scaling auto coarse auto levels auto max-iterations 1000 "
                 "stop-ratio off weights young interface patch estimator sharp effort 1",
                 false, &counts);
    assert_int_equal(counts.violations + counts.failures + counts.withheld, 0);
}

/* Its Neumann matrix is singular to working precision. */
TEST(a_stiff_part_on_a_soft_slender_support_is_solved)
{
    static const char *const methods[] = {"method bdd", "method feti", "method fetidp",
                                          "method bddc levels 2"};
    tally counts = {0};
    for (int i = 0; i < SYNGE_COUNT(methods); i++) run_case(107248, methods[i], false, &counts);
    assert_int_equal(counts.violations + counts.failures, 0);
}

TEST_MAIN(cmocka_unit_test(no_bound_is_wrong),
          cmocka_unit_test(an_interface_is_not_taken_for_a_hinge),
          cmocka_unit_test(bounds_enclose_the_rounding_of_the_solver),
          cmocka_unit_test(a_stiff_part_on_a_soft_slender_support_is_solved))
