/* Finds a motion that the links between bodies allow, by inverse iteration on the sum of their
 * squares. It counts only if the links themselves, not squared, confirm it. */
#include "core/dense.h"
#include "core/lists.h"
#include "core/text.h"
#include "solver/assembly.h"
#include "solver/factor.h"
#include "solver/mobility.h"

#include <math.h>
#include <string.h>

/* Links that a motion of size 1 opens by less than this do not stop it. */
static const double slack = 1e-7;

typedef struct linkage {
    const synge_system *system;
    const synge_frame *frame;
    int modes;
    int32_t body_count, link_count;
    synge_link *bodies, *links; /* The latter are supports and hinges. */
} linkage;

/* Numbers the welded bodies anew, and scales the links to a size of 1 at most. */
static synge_status merge_welded(synge_pool *pool, int32_t count, synge_link *links, linkage *l)
{
    int32_t *parents = synge_identity(pool, count), *numbers = SYNGE_NEW(pool, int32_t, count);
    l->bodies = SYNGE_NEW(pool, synge_link, count);
    l->links = links;
    SYNGE_TRY(pool->ctx->status);
    for (int32_t i = 0; i < count; i++)
        if (links[i].kind == SYNGE_LINK_WELD)
            synge_set_join(parents, links[i].body, links[i].other);
    for (int32_t i = 0; i < count; i++) {
        if (links[i].kind != SYNGE_LINK_BODY) continue;
        const int32_t body = links[i].body, first = synge_set_find(parents, body);
        if (first == body) l->bodies[l->body_count] = links[i];
        numbers[body] = first == body ? l->body_count++ : numbers[first];
    }
    for (int32_t i = 0; i < count; i++) {
        synge_link link = links[i];
        link.body = numbers[link.body];
        if (link.other >= 0) link.other = numbers[link.other];
        if (link.kind == SYNGE_LINK_BODY || link.body == link.other) continue;
        double square = 0;
        for (int k = 0; k < l->modes; k++)
            square += synge_dot(l->modes, link.rows[k], link.rows[k]);
        for (int k = 0; square > 1 && k < l->modes * l->modes; k++)
            link.rows[k / l->modes][k % l->modes] /= sqrt(square);
        links[l->link_count++] = link;
    }
    return SYNGE_OK;
}

static void add_square(synge_assembly *assembly, const synge_link *link, int32_t a, int32_t b)
{
    const int modes = assembly->block;
    double *block = synge_assembly_block(assembly, SYNGE_MAX(a, b), SYNGE_MIN(a, b));
    for (int i = 0; block && i < modes * modes; i++)
        for (int k = 0; k < modes; k++)
            block[i] += (a == b ? 1 : -1) * link->rows[k][i / modes] * link->rows[k][i % modes];
}

static synge_status assemble(synge_pool *pool, const linkage *l, synge_block_matrix *matrix)
{
    synge_assembly assembly = {.pool = pool, .block = l->modes};
    for (int32_t b = 0; b < l->body_count; b++) synge_assembly_block(&assembly, b, b);
    for (const synge_link *link = l->links; link < l->links + l->link_count; link++) {
        add_square(&assembly, link, link->body, link->body);
        if (link->other < 0) continue;
        add_square(&assembly, link, link->other, link->other);
        add_square(&assembly, link, link->body, link->other);
    }
    return synge_assembly_finish(&assembly, l->body_count, matrix);
}

/* With the weakest springs that rounding allows. NULL on failure. */
static const synge_factor *factorize(synge_pool *pool, const linkage *l)
{
    synge_block_matrix matrix;
    synge_factorizer *factorizer = synge_factorizer_create(pool);
    double *springs = SYNGE_NEW(pool, double, l->body_count * l->modes);
    if (assemble(pool, l, &matrix) != SYNGE_OK) return NULL;
    const synge_factor *factor = NULL;
    for (int exponent = -14; !factor && exponent < 0 && synge_ok(pool->ctx); exponent++) {
        for (int32_t i = 0; i < l->body_count * l->modes; i++) springs[i] = pow(10, exponent);
        factor = synge_factor_create(
            factorizer, pool, &(synge_factor_request){.matrix = &matrix, .springs = springs});
    }
    return factor;
}

/* Multiplies the motion of a body by its Gram matrix, and returns its squared size. */
static double weigh(const linkage *l, int32_t body, const double *motions, double *product)
{
    const double *motion = &motions[body * l->modes];
    double weighted[SYNGE_MAX_MODES];
    for (int k = 0; k < l->modes; k++)
        weighted[k] = synge_dot(l->modes, l->bodies[body].rows[k], motion);
    const double square = synge_dot(l->modes, weighted, motion);
    if (product) memcpy(&product[body * l->modes], weighted, l->modes * sizeof *product);
    return square;
}

static double squared_opening(const linkage *l, const double *motions)
{
    double sum = 0;
    for (const synge_link *link = l->links; link < l->links + l->link_count; link++) {
        for (int k = 0; k < l->modes; k++) {
            double gap = synge_dot(l->modes, link->rows[k], &motions[link->body * l->modes]);
            if (link->other >= 0)
                gap -= synge_dot(l->modes, link->rows[k], &motions[link->other * l->modes]);
            sum += gap * gap;
        }
    }
    return sum;
}

/* Filters what the links stop out of `motions`, and scales the rest so that the body that moves
 * most does so by 1. Returns that body, or -1 if no free motion is left. */
static int32_t relax(const linkage *l, const synge_factor *factor, double *motions)
{
    int32_t liveliest = -1;
    for (int step = 0; step < 4; step++) {
        for (int32_t b = 0; b < l->body_count; b++) weigh(l, b, motions, motions);
        synge_factor_solve(factor, 1, motions, motions);
        double largest = 0;
        for (int32_t b = 0; b < l->body_count; b++) {
            const double square = weigh(l, b, motions, NULL);
            if (square > largest) liveliest = b;
            largest = SYNGE_MAX(largest, square);
        }
        if (!(largest > 0)) return -1;
        for (int32_t i = 0; i < l->body_count * l->modes; i++) motions[i] /= sqrt(largest);
    }
    return squared_opening(l, motions) <= slack * slack ? liveliest : -1;
}

static void spell_point(const linkage *l, const double *point, char *text, size_t size)
{
    double shown[3] = {0};
    for (int c = 0; c < l->system->dim; c++) {
        shown[c] = point[c] + l->system->origin[c];
        if (fabs(shown[c]) < slack * l->frame->radius) shown[c] = 0;
    }
    if (l->system->dim == 1) synge_format(text, size, "(%g)", shown[0]);
    if (l->system->dim == 2) synge_format(text, size, "(%g, %g)", shown[0], shown[1]);
    if (l->system->dim == 3) synge_format(text, size, "(%g, %g, %g)", shown[0], shown[1], shown[2]);
}

static void spell_direction(int dim, const double *vector, char *text, size_t size)
{
    const double length = sqrt(synge_dot(dim, vector, vector));
    double unit[3] = {0}, sign = 0;
    int used = 0, axis = 0;
    for (int c = 0; c < dim; c++) {
        if (fabs(vector[c]) < 1e-5 * length) continue;
        if (used++ == 0) sign = vector[c] > 0 ? 1 : -1;
        unit[axis = c] = sign * vector[c] / length;
    }
    if (used == 1)
        synge_format(text, size, "%c", "xyz"[axis]);
    else if (dim == 2)
        synge_format(text, size, "(%.3g, %.3g)", unit[0], unit[1]);
    else
        synge_format(text, size, "(%.3g, %.3g, %.3g)", unit[0], unit[1], unit[2]);
}

/* The axis of a rotation is given by its point nearest to `anchor`. */
static void spell_rigid_motion(const linkage *l, const double *motion, const double *anchor,
                               char *text, size_t size)
{
    const int dim = l->system->dim;
    double velocity[3] = {0}, spin[3] = {0}, arm[3] = {0}, turn[3], point[3] = {0};
    for (int c = 0; c < dim; c++) {
        velocity[c] = motion[c];
        arm[c] = (anchor[c] - l->frame->centre[c]) / l->frame->radius;
    }
    for (int k = dim; k < l->modes; k++) spin[dim == 2 ? 2 : k - 3] = motion[k];
    const double square = synge_dot(3, spin, spin);
    char direction[64], place[96] = "";
    if (square < 1e-10 * synge_dot(3, velocity, velocity)) {
        spell_direction(dim, velocity, direction, sizeof direction);
        synge_format(text, size, "translate along %s", direction);
        return;
    }
    synge_cross(spin, arm, turn);
    for (int c = 0; c < 3; c++) velocity[c] += turn[c];
    synge_cross(spin, velocity, turn);
    for (int c = 0; c < dim; c++) point[c] = anchor[c] + l->frame->radius * turn[c] / square;
    spell_point(l, point, place, sizeof place);
    spell_direction(3, spin, direction, sizeof direction);
    if (dim == 2)
        synge_format(text, size, "rotate about %s", place);
    else
        synge_format(text, size, "rotate about the axis along %s through %s", direction, place);
}

static synge_status report(synge_context *ctx, const linkage *l, int32_t body,
                           const double *motions)
{
    const synge_system *system = l->system;
    const double *motion = &motions[body * l->modes], *anchor = l->bodies[body].point;
    bool hinged = false;
    for (const synge_link *link = l->links; link < l->links + l->link_count; link++) {
        if (link->body != body && link->other != body) continue;
        anchor = link->point;
        hinged |= link->other >= 0;
    }
    int main_mode = 0;
    for (int k = 0; k < l->modes; k++)
        if (fabs(motion[k]) > fabs(motion[main_mode])) main_mode = k;

    char place[96], what[256];
    synge_format(place, sizeof place, "node %lld", (long long)l->bodies[body].node_id);
    spell_point(l, l->bodies[body].point, place, sizeof place);
    if (system->mode_count > 0)
        synge_format(what, sizeof what, "follow mode %d", main_mode);
    else if (system->block == system->dim)
        spell_rigid_motion(l, motion, anchor, what, sizeof what);
    else
        synge_format(what, sizeof what, "shift component %d by a constant", main_mode);
    return synge_fail(ctx, SYNGE_ERROR_SINGULAR,
                      "the supports leave a body free to move: the %s at %s can %s%s",
                      hinged ? "part" : "body", place, what,
                      hinged ? "; it meets other parts at points or along a line only" : "");
}

/* A body whose motion is the given mode alone, or -1. */
static int32_t body_in_mode(const linkage *l, const double *motions, int mode)
{
    for (int32_t b = 0; b < l->body_count; b++) {
        const double *motion = &motions[b * l->modes], square = synge_dot(l->modes, motion, motion);
        if (square > 0.1 && motion[mode] * motion[mode] > (1 - 1e-10) * square) return b;
    }
    return -1;
}

synge_status synge_find_mechanism(synge_context *ctx, const synge_system *system,
                                  const synge_frame *frame, int32_t count, synge_link *links)
{
    SYNGE_SCOPED_POOL(scratch, ctx);
    linkage l = {.system = system, .frame = frame, .modes = synge_mode_count(system)};
    SYNGE_TRY(merge_welded(&scratch, count, links, &l));
    const int32_t length = l.body_count * l.modes;
    double *any = SYNGE_NEW(&scratch, double, length), *pure = SYNGE_NEW(&scratch, double, length);
    const synge_factor *factor = factorize(&scratch, &l);
    if (!factor) return ctx->status;

    /* A start with no pattern has a share of every free motion. */
    for (int32_t i = 0; i < length; i++) any[i] = sin(1 + (double)i * i);
    const int32_t moving = relax(&l, factor, any);
    if (moving < 0) return SYNGE_OK;

    /* A single mode, translations first, is easier to understand. */
    for (int mode = 0; mode < l.modes; mode++) {
        for (int32_t i = 0; i < length; i++) pure[i] = i % l.modes == mode;
        const int32_t body = relax(&l, factor, pure) < 0 ? -1 : body_in_mode(&l, pure, mode);
        if (body >= 0) return report(ctx, &l, body, pure);
    }
    return report(ctx, &l, moving, any);
}
