/* The nodes and elements of an Abaqus deck. */
#include "core/dense.h"
#include "core/text.h"
#include "io/abaqus_model.h"
#include "io/numbers.h"

#include <math.h>
#include <string.h>

/* What a node and a cell take from the allowance. */
enum { NODE_WORDS = 12, CELL_WORDS = 8 };

/* Exact at right angles, so that a turned plane mesh stays in its plane. */
static void turn(double degrees, double *cosine, double *sine)
{
    const double angle = fmod(degrees, 360);
    *cosine = cos(angle * M_PI / 180);
    *sine = sin(angle * M_PI / 180);
    if (fmod(angle, 90) != 0) return;
    *cosine = round(*cosine);
    *sine = round(*sine);
}

static void read_point(synge_fields *fields, double point[3])
{
    for (int c = 0; c < 3; c++) point[c] = synge_field_real(fields);
}

/* The unit vector from `origin` to the next three fields; false if there is none. */
static bool read_direction(synge_fields *fields, const double origin[3], double direction[3])
{
    read_point(fields, direction);
    for (int c = 0; c < 3; c++) direction[c] -= origin[c];
    const double length = sqrt(synge_dot(3, direction, direction));
    for (int c = 0; c < 3; c++) direction[c] /= length;
    return length > 0 && isfinite(length);
}

/* An origin; a point of the x axis; and a point of the xy plane, without which z stays. */
synge_placement synge_read_system(const synge_deck *deck, const synge_card *card)
{
    synge_placement system = SYNGE_IN_PLACE;
    synge_fields fields = synge_card_fields(deck, card);
    double(*axes)[3] = system.axes;
    if (!synge_next_line(&fields)) return system;
    read_point(&fields, system.origin);
    if (!synge_has_field(&fields)) return system;
    bool spans = read_direction(&fields, system.origin, axes[0]);
    if (synge_next_line(&fields)) {
        spans &= read_direction(&fields, system.origin, axes[1]);
        synge_cross(axes[0], axes[1], axes[2]);
    }
    synge_cross(axes[2], axes[0], axes[1]);
    synge_cross(axes[1], axes[2], axes[0]);
    for (int k = 0; k < 3; k++) {
        const double length = sqrt(synge_dot(3, axes[k], axes[k]));
        for (int c = 0; c < 3; c++) axes[k][c] /= length;
        spans &= length > 0;
    }
    if (!spans) synge_fail_at(&fields.cursor, "the points of *SYSTEM span no plane");
    return system;
}

/* A translation; then two points of an axis and an angle, to turn the translated part by. */
synge_placement synge_read_position(const synge_deck *deck, const synge_card *card)
{
    synge_placement position = SYNGE_IN_PLACE;
    synge_fields fields = synge_card_fields(deck, card);
    double shift[3], centre[3], axis[3], cosine = 1, sine = 0;
    if (!synge_next_line(&fields)) return position;
    read_point(&fields, position.origin);
    synge_end_fields(&fields, "no more than the 3 numbers of a translation");
    if (!synge_next_line(&fields)) return position;
    read_point(&fields, centre);
    const bool has_axis = read_direction(&fields, centre, axis);
    turn(synge_field_real(&fields), &cosine, &sine);
    synge_end_fields(&fields, "no more than the 7 numbers of a rotation");
    if (cosine == 1 && sine == 0) return position;
    if (!has_axis) synge_fail_at(&fields.cursor, "the two points of the axis of rotation are one");
    for (int k = 0; k < 3; k++) {
        double across[3];
        synge_cross(axis, position.axes[k], across);
        for (int c = 0; c < 3; c++)
            position.axes[k][c] =
                (k == c) * cosine + sine * across[c] + (1 - cosine) * axis[k] * axis[c];
        shift[k] = position.origin[k] - centre[k];
        position.origin[k] = centre[k];
    }
    synge_place_point(&position, shift);
    memcpy(position.origin, shift, sizeof shift);
    return position;
}

void synge_place_point(const synge_placement *placement, double point[3])
{
    const double x = point[0], y = point[1], z = point[2];
    for (int c = 0; c < 3; c++)
        point[c] = placement->origin[c] + (x * placement->axes[0][c] + y * placement->axes[1][c] +
                                           z * placement->axes[2][c]);
}

/* From (r, theta, z), or with `spherical` from (r, theta, latitude). */
static void from_polar(bool spherical, double point[3])
{
    double cosine, sine, radius = point[0];
    if (spherical) {
        turn(point[2], &cosine, &sine);
        point[2] = radius * sine;
        radius *= cosine;
    }
    turn(point[1], &cosine, &sine);
    point[0] = radius * cosine;
    point[1] = radius * sine;
}

void synge_read_nodes(synge_abaqus_model *model, const synge_scope *scope, const synge_card *card,
                      const synge_placement *system)
{
    synge_draft *draft = model->draft;
    synge_set *set = synge_set_of_card(model, scope, card, "NSET", SYNGE_SET_OF_NODES);
    synge_word word;
    synge_card_parameter(&model->deck, card, "SYSTEM", &word);
    const char kind = synge_capital(word.text[0]);
    synge_fields fields = synge_card_fields(&model->deck, card);
    while (synge_next_line(&fields) && synge_draft_spend(draft, &fields.cursor, NODE_WORDS) &&
           synge_draft_reserve_nodes(draft, 1)) {
        const char *line = fields.cursor.at;
        double *point = &draft->coordinates[3 * (int64_t)draft->node_count];
        draft->node_tags[draft->node_count] = synge_field_label(&fields, "a node's number");
        read_point(&fields, point);
        /* A shell's normal may follow; but more fields without any point are decimal commas. */
        if (synge_has_field(&fields) && !memchr(line, '.', (size_t)(fields.line_end - line)))
            synge_end_fields(&fields, "at most 3 coordinates, with decimal points");
        if (kind == 'C' || kind == 'S') from_polar(kind == 'S', point);
        synge_place_point(system, point);
        if (set) synge_set_add(draft, set, draft->node_count);
        draft->node_count++;
    }
}

typedef struct element_type {
    synge_family family;
    int nodes; /* 0 if the type is not known. */
    bool is_axisymmetric;
} element_type;

static element_type type_of(int dim, int64_t nodes)
{
    static const element_type types[] = {
        {SYNGE_LINE, 2, false},          {SYNGE_LINE, 3, false},
        {SYNGE_TRIANGLE, 3, false},      {SYNGE_TRIANGLE, 6, false},
        {SYNGE_QUADRILATERAL, 4, false}, {SYNGE_QUADRILATERAL, 8, false},
        {SYNGE_QUADRILATERAL, 9, false}, {SYNGE_TETRAHEDRON, 4, false},
        {SYNGE_TETRAHEDRON, 10, false},  {SYNGE_HEXAHEDRON, 8, false},
        {SYNGE_HEXAHEDRON, 20, false},   {SYNGE_HEXAHEDRON, 27, false},
        {SYNGE_WEDGE, 6, false},         {SYNGE_WEDGE, 15, false},
        {SYNGE_PYRAMID, 5, false},       {SYNGE_PYRAMID, 13, false}};
    for (int i = 0; i < SYNGE_COUNT(types); i++)
        if (synge_families[types[i].family].dim == dim && types[i].nodes == nodes) return types[i];
    return (element_type){0};
}

/* A name is a prefix, a number of nodes, and letters that do not bear on the shape. */
static element_type find_type(const char *name)
{
    static const struct {
        const char *prefix;
        int dim;
    } prefixes[] = {{"C3D", 3},  {"F3D", 3},  {"COH3D", 3}, {"GK3D", 3},  {"SC", 3},   {"CSS", 3},
                    {"CPS", 2},  {"CPE", 2},  {"CPEG", 2},  {"DC2D", 2},  {"AC2D", 2}, {"CAX", 2},
                    {"CGAX", 2}, {"DCAX", 2}, {"COH2D", 2}, {"COHAX", 2}, {"S", 2},    {"STRI", 2},
                    {"DS", 2},   {"M3D", 2},  {"SFM3D", 2}, {"R3D", 2},   {"T2D", 1},  {"T3D", 1},
                    {"R2D", 1},  {"B", 1}};
    if (strstr(name, "C3D")) name = strstr(name, "C3D"); /* DC3D4, AC3D10, ... */
    for (int i = 0; i < SYNGE_COUNT(prefixes); i++) {
        const size_t length = strlen(prefixes[i].prefix);
        int64_t nodes = 0;
        if (strncmp(name, prefixes[i].prefix, length) != 0 ||
            !synge_parse_integer(name + length, &nodes))
            continue;
        if (name[0] == 'B') nodes = nodes % 10 == 2 ? 3 : 2; /* B32 is quadratic. */
        if (strcmp(name, "STRI65") == 0) nodes = 6;
        element_type type = type_of(prefixes[i].dim, nodes);
        type.is_axisymmetric = strstr(name, "AX") != NULL;
        return type;
    }
    return (element_type){0};
}

/* True if nodes are left over, as when C3D10 was edited into C3D4. */
static bool read_element(synge_abaqus_model *model, const synge_scope *scope, synge_fields *fields,
                         element_type type)
{
    const int64_t label = synge_field_label(fields, "an element's number");
    int32_t *nodes = synge_draft_add_cell(model->draft, label, type.family, type.nodes);
    const char *first_line_end = fields->line_end;
    if (!nodes) return false;
    const char *end = synge_parse_row(fields->cursor.at, ',', type.nodes, nodes);
    const bool usual = end && (*end == '\n' || (*end == '\r' && end[1] == '\n')) &&
                       synge_tags_translate(&scope->nodes, scope->first_node, type.nodes, nodes);
    if (usual) fields->cursor.at = fields->line_end;
    for (int a = 0; !usual && a < type.nodes; a++) {
        if (!synge_has_field(fields) && !synge_next_line(fields)) {
            synge_fail_at(&fields->cursor, "element %lld ends after %d of its %d nodes",
                          (long long)label, a, type.nodes);
            return false;
        }
        nodes[a] = synge_field_node(model, scope, fields);
    }
    /* A line has its middle node second, and a beam may have one more, for its orientation. */
    if (type.family == SYNGE_LINE && type.nodes == 3) SYNGE_SWAP(int32_t, nodes[1], nodes[2]);
    /* On a further line, they mean that the line above was short. */
    if (fields->line_end != first_line_end)
        synge_end_fields(fields,
                         "no more nodes: the element above lacks some, or this has too many");
    return type.family != SYNGE_LINE && synge_has_field(fields) && *fields->cursor.at != ',';
}

void synge_read_elements(synge_abaqus_model *model, synge_scope *scope, const synge_card *card)
{
    synge_draft *draft = model->draft;
    synge_word name;
    if (!synge_card_require(&model->deck, card, "TYPE", &name)) return;
    for (char *at = name.text; *at; at++) *at = synge_capital(*at);
    const element_type type = find_type(name.text);
    synge_set *set = synge_set_of_card(model, scope, card, "ELSET", SYNGE_SET_OF_CELLS);
    if (type.nodes == 0) {
        synge_card_pass_over(&model->deck, card, name.text);
        scope->has_skipped_cells = true;
        model->unknown_type = *card;
        return;
    }
    if (type.is_axisymmetric)
        draft->refusal = "its elements are axisymmetric (CAX), and the models are plane stress, "
                         "plane strain and solid";
    synge_fields fields = synge_card_fields(&model->deck, card);
    const int32_t first = draft->cell_count;
    bool has_extra_nodes = false;
    while (synge_next_line(&fields) &&
           synge_draft_spend(draft, &fields.cursor, CELL_WORDS + type.nodes))
        has_extra_nodes |= read_element(model, scope, &fields, type);
    if (set) synge_set_add_latest(draft, set, first);
    if (has_extra_nodes)
        synge_draft_remark(draft, &draft->notes,
                           "elements of type %.20s list more than %d nodes; the rest were left out",
                           name.text, type.nodes);
}
