/* The numerical results of Parret-Freaud, Rey, Gosselet and Rey, beside those of our default.
 *
 *     mpirun -n 2 paper [tables] [sweep] [maps] [iterations]
 *
 * Without arguments it prints the tables and the sweep. Errors are over the energy norm. */
#include "square.h"

#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

typedef struct variant {
    const char *name, *estimator, *weights, *interface, *elements;
} variant;

enum { EET, EET_OPTIM, SPET, SPET_OPTIM, EET_PATCH, DEFAULT, VARIANTS };

static const variant variants[VARIANTS] = {{"EET", "eet", "uniform", "plain", "p3"},
                                           {"EEToptim", "eet", "young", "multipoint", "p3"},
                                           {"SPET", "spet", "uniform", "plain", "p3"},
                                           {"SPEToptim", "spet", "young", "multipoint", "p3"},
                                           {"EETpatch", "eet", "young", "patch", "p3"},
                                           {"default", "sharp", "young", "patch", "equilibrium"}};

static const double SOFT = 1e-5, STIFF = 1e5;

__attribute__((format(printf, 1, 2))) static void say(const char *format, ...)
{
    int rank = 0;
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    va_list arguments;
    va_start(arguments, format);
    if (rank == 0) vprintf(format, arguments);
    va_end(arguments);
}

static const synge_report *estimate(const square *body, int which)
{
    const variant *chosen = &variants[which];
    square_set_options(body, (const char *[]){"estimator", chosen->estimator, "weights",
                                              chosen->weights, "interface", chosen->interface,
                                              "elements", chosen->elements, NULL});
    return square_solve(body);
}

static void print_head(const char *first)
{
    say("%10s", first);
    for (int v = 0; v < VARIANTS; v++) say("%11s", variants[v].name);
    say("%11s\n", "lower");
}

/* The last variant, the default, also gives a lower bound. */
static void print_row(const square *body, double first, double ratio)
{
    square_set_ratio(body, ratio);
    say("%10g", first);
    for (int v = 0; v < VARIANTS; v++) say("%#11.4g", estimate(body, v)->relative_upper);
    const synge_report *report = synge_get_report(body->solver);
    say("%#11.4g\n", report->lower / sqrt(report->energy));
}

static void print_tables(square *body)
{
    const int counts[] = {1, 5, 9, 18, 36};
    for (int stiff = 0; stiff < 2; stiff++) {
        say("# %s inclusions\n", stiff ? "stiff" : "soft");
        print_head("subdomains");
        for (size_t i = 0; i < sizeof counts / sizeof *counts; i++) {
            square_create(body, counts[i]);
            print_row(body, counts[i], stiff ? STIFF : SOFT);
            synge_destroy(&body->solver);
        }
        say("\n");
    }
}

static void print_sweep(square *body)
{
    for (int cut = 0; cut < 2; cut++) {
        say("# sweep on %s\n", cut ? "36 subdomains" : "1 subdomain");
        print_head("E2/E1");
        square_create(body, cut ? 36 : 1);
        for (int power = -6; power <= 6; power++) print_row(body, pow(10, power), pow(10, power));
        synge_destroy(&body->solver);
        say("\n");
    }
}

static void print_maps(square *body)
{
    enum { MAPS = 4 };
    const int shown[MAPS] = {EET, EET_OPTIM, EET_PATCH, DEFAULT};
    double maps[TRIANGLES][MAPS] = {{0}}, errors[TRIANGLES];
    square_create(body, 18);
    square_set_ratio(body, SOFT);
    say("# element errors on 18 subdomains\n%4s%4s%6s", "x", "y", "above");
    for (int m = 0; m < MAPS; m++) {
        const double norm = sqrt(estimate(body, shown[m])->energy);
        square_check(body, synge_get_array(body->solver, SYNGE_ELEMENT_ERROR, errors));
        for (int t = 0; t < body->triangle_count; t++) maps[body->places[t]][m] = errors[t] / norm;
        say("%11s", variants[shown[m]].name);
    }
    MPI_Allreduce(MPI_IN_PLACE, maps, TRIANGLES * MAPS, MPI_DOUBLE, MPI_SUM, MPI_COMM_WORLD);
    for (int t = 0; t < TRIANGLES; t++) {
        say("\n%4d%4d%6d", t / 2 / CELLS, t / 2 % CELLS, t % 2);
        for (int m = 0; m < MAPS; m++) say("%11.3e", maps[t][m]);
    }
    say("\n\n");
    synge_destroy(&body->solver);
}

static const synge_report *iterate(const square *body, int most, const char *stop_ratio)
{
    char text[16];
    snprintf(text, sizeof text, "%d", most);
    square_set_options(body,
                       (const char *[]){"max-iterations", text, "stop-ratio", stop_ratio, NULL});
    return square_solve(body);
}

static void print_method(const square *body, const char *method)
{
    const char *const ratios[] = {"off", "0.01", "0.1"};
    square_set_options(body, (const char *[]){"method", method, "recycling", "off", NULL});
    say("# %s on 18 subdomains\n%10s%11s%16s%11s\n", method, "iteration", "algebraic",
        "discretization", "upper");
    for (int k = 0, going = 1; going; k++) {
        const synge_report *report = iterate(body, k, "off");
        const double norm = sqrt(report->energy);
        say("%10d%11.3e%#16.4g%#11.4g\n", k, report->algebraic / norm,
            report->discretization / norm, report->relative_upper);
        going = report->stop == SYNGE_STOP_MAX_ITERATIONS;
    }
    say("\n# %s with stop-ratio\n%10s%11s%16s%11s\n", method, "ratio", "iterations",
        "estimator_runs", "upper");
    for (int r = 0; r < 3; r++) {
        const synge_report *report = iterate(body, 1000, ratios[r]);
        say("%10s%11d%16d%#11.4g\n", r > 0 ? ratios[r] : "0", report->iterations,
            report->estimator_runs, report->relative_upper);
    }
    say("\n");
}

static void print_iterations(square *body)
{
    const char *const methods[] = {"feti", "bdd", "fetidp", "bddc"};
    square_create(body, 18);
    square_set_ratio(body, SOFT);
    for (int m = 0; m < 4; m++) print_method(body, methods[m]);
    synge_destroy(&body->solver);
}

int main(int argc, char **argv)
{
    const char *const names[] = {"tables", "sweep", "maps", "iterations"};
    void (*const sections[])(square *) = {print_tables, print_sweep, print_maps, print_iterations};
    MPI_Init(&argc, &argv);
    const char *const *wanted = argc > 1 ? (const char *const *)argv + 1 : names;
    int status = EXIT_SUCCESS;
    square body;
    for (int i = 0; status == EXIT_SUCCESS && i < (argc > 1 ? argc - 1 : 2); i++) {
        int s = 0;
        while (s < 4 && strcmp(wanted[i], names[s]) != 0) s++;
        if (s < 4) {
            sections[s](&body);
        } else {
            say("usage: paper [tables] [sweep] [maps] [iterations]\n");
            status = 2;
        }
    }
    MPI_Finalize();
    return status;
}
