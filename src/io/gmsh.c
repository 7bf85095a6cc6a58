/* Gmsh's formats 2, 4.0 and 4.1, as text or binary in either byte order. */
#include "core/text.h"
#include "io/gmsh_values.h"
#include "io/read.h"
#include "io/tags.h"

#include <stdlib.h>

#define LARGEST_TAG (INT64_MAX / 8)

/* A point, curve, surface or volume of the geometry. Its cells are in all its groups. */
typedef struct entity {
    int64_t group_count;
    synge_set **groups;
} entity;

typedef struct reader {
    synge_gmsh_stream stream;
    synge_draft *draft;
    int version; /* 20, 40 or 41; 0 before the header. */
    bool is_binary;
    int size_bytes, tag_bytes; /* Of counts, and of the numbers of nodes and elements. */

    int32_t entity_count;
    entity *entities;
    int64_t *entity_keys, entity_capacity, key_capacity;
    bool has_elements; /* The two indices are then complete. */
    synge_tags node_index, entity_index;
} reader;

typedef struct cell_type {
    uint8_t family, nodes;
} cell_type;

static bool going(const reader *in)
{
    return synge_ok(in->stream.cursor.ctx);
}

SYNGE_INLINE int64_t read_int(reader *in, const char *what)
{
    return synge_gmsh_integer(&in->stream, 4, INT32_MIN, INT32_MAX, what);
}

static int read_dim(reader *in)
{
    return (int)synge_gmsh_integer(&in->stream, 4, 0, 3, "a dimension");
}

SYNGE_INLINE int64_t read_tag(reader *in, const char *what)
{
    return synge_gmsh_integer(&in->stream, in->tag_bytes, 0, LARGEST_TAG, what);
}

/* A count of records of `values` numbers each, which the rest of the file must have room for. */
static int64_t read_count(reader *in, int values, const char *what)
{
    const synge_cursor *cursor = &in->stream.cursor;
    const int64_t count = synge_gmsh_integer(&in->stream, in->size_bytes, 0, INT64_MAX, what);
    const int64_t room = (cursor->input->end - cursor->at) >> (in->stream.binary ? 2 : 1);
    if (count <= room && count * values <= room) return count;
    synge_fail_at(cursor, "%s is %lld, more than the rest of the file holds: is it cut short?",
                  what, (long long)count);
    return 0;
}

static cell_type read_type(reader *in)
{
    enum { P = SYNGE_POINT, L, T, Q, S, H, W, Y };
    /* clang-format off */
    static const cell_type types[] = {
        [1] = {L, 2}, {T, 3}, {Q, 4}, {S, 4}, {H, 8}, {W, 6}, {Y, 5}, {L, 3}, {T, 6}, {Q, 9},
        {S, 10}, {H, 27}, {W, 18}, {Y, 14}, {P, 1}, {Q, 8}, {H, 20}, {W, 15}, {Y, 13}, {T, 9},
        {T, 10}, {T, 12}, {T, 15}, {T, 15}, {T, 21}, {L, 4}, {L, 5}, {L, 6}, {S, 20}, {S, 35},
        {S, 56}, {S, 22}, {S, 28}, [36] = {Q, 16}, {Q, 25}, {Q, 36}, {Q, 12}, {Q, 16}, {Q, 20},
        [90] = {W, 40}, {W, 75}, {H, 64}, {H, 125}, [99] = {H, 32}, [118] = {Y, 30}, {Y, 55},
        [137] = {S, 16}};
    /* clang-format on */
    const int64_t code = read_int(in, "an element type");
    if (code > 0 && code < SYNGE_COUNT(types) && types[code].nodes) return types[code];
    synge_fail_at(&in->stream.cursor, "element type %lld is not known", (long long)code);
    return types[15];
}

static void skip_blanks(reader *in)
{
    while (synge_is_blank(*in->stream.cursor.at)) in->stream.cursor.at++;
}

/* Ends a line of text. Binary data start right after its line feed. */
static void end_line(reader *in)
{
    synge_cursor *cursor = &in->stream.cursor;
    skip_blanks(in);
    if (*cursor->at == '\n')
        cursor->at++;
    else
        synge_fail_expected(cursor, "the end of the line");
}

static void read_header(reader *in, synge_input *input)
{
    synge_gmsh_stream *stream = &in->stream;
    double version = 0;
    synge_gmsh_skip_space(stream);
    if (!synge_gmsh_accept(stream, synge_parse_real(stream->cursor.at, &version), "a version"))
        return;
    if (!(version >= 2 && version < 3) && version != 4 && version != 4.1)
        synge_fail_at(&stream->cursor, "Gmsh's format %g is not known: save as 2.2 or 4.1",
                      version);
    in->version = version < 3 ? 20 : 40 + (version > 4);
    in->is_binary = synge_gmsh_integer(stream, 4, 0, 1, "0 for text or 1 for binary");
    const int64_t bytes = read_int(in, "the size of a number");
    if (in->is_binary && bytes != 8 && (bytes != 4 || in->version != 41))
        synge_fail_at(&stream->cursor, "numbers of %lld bytes are not known", (long long)bytes);
    in->size_bytes = in->version == 20 || bytes == 4 ? 4 : 8;
    in->tag_bytes = in->version == 41 ? in->size_bytes : 4;
    in->draft->no_body_advice = "Once there is a physical group, Gmsh saves only the elements of "
                                "such groups: put the body in one";
    synge_format(in->draft->format, sizeof in->draft->format, "Gmsh %.1f %s", version,
                 in->is_binary ? "binary" : "ASCII");
    if (!in->is_binary) return;
    end_line(in);
    input->is_binary = true;
    stream->swapped = false;
    const uint64_t one = synge_gmsh_bits(stream, 4, "the byte order");
    stream->swapped = one != 1;
    if (one != 1 && one != 1 << 24)
        synge_fail_at(&stream->cursor, "the mark of the byte order is corrupt");
}

static void read_names(reader *in)
{
    synge_cursor *cursor = &in->stream.cursor;
    for (int64_t left = read_count(in, 2, "the number of names"); left > 0 && going(in); left--) {
        const int64_t lead = read_int(in, "a dimension");
        skip_blanks(in);
        /* Format 2.0 gives no dimension. */
        const bool has_dim = *cursor->at != '"';
        if (has_dim && (lead < 0 || lead > 3))
            synge_fail_at(cursor, "expected a dimension, found %lld", (long long)lead);
        const int64_t number = llabs(has_dim ? read_int(in, "a group's number") : lead);
        skip_blanks(in);
        const char *first = cursor->at, *end = synge_line_end(first, cursor->input->end);
        cursor->at = end;
        while (end > first && synge_is_blank(end[-1])) end--;
        if (end - first >= 2 && *first == '"' && end[-1] == '"') first++, end--;
        if (end - first > SYNGE_MAX_NAME)
            synge_fail_at(cursor, "a name is longer than %d bytes", SYNGE_MAX_NAME);
        const char *name = synge_as_name(in->draft->pool, first, (size_t)(end - first));
        for (int dim = 0; name && dim <= 3; dim++) {
            if (has_dim && dim != lead) continue;
            synge_set *set = synge_draft_numbered_set(in->draft, dim, number);
            if (!set) return;
            set->name = name;
            set->is_tentative = !has_dim;
        }
    }
}

static int64_t entity_key(int dim, int64_t tag)
{
    return 4 * (tag - INT32_MIN) + dim;
}

static void skip_ints(reader *in, int per_item, const char *what)
{
    for (int64_t left = per_item * read_count(in, per_item, what); left > 0 && going(in); left--)
        read_int(in, "an integer");
}

static void read_entity(reader *in, int dim, bool partitioned)
{
    synge_pool *pool = in->draft->pool;
    const int64_t tag = read_int(in, "an entity's number");
    /* A cut between partitions carries the groups of the body that it cuts. */
    const bool is_cut = partitioned && read_dim(in) != dim;
    if (partitioned) {
        read_int(in, "an entity's number");
        skip_ints(in, 1, "the number of partitions");
    }
    synge_gmsh_skip_reals(&in->stream, dim == 0 && in->version == 41 ? 3 : 6);
    const int64_t count = read_count(in, 1, "the number of an entity's groups");
    entity item = {.groups = count > 0 ? SYNGE_NEW(pool, synge_set *, count) : NULL};
    for (int64_t i = 0; i < count && going(in); i++) {
        const int64_t number = llabs(read_int(in, "a group's number"));
        if (!is_cut)
            item.groups[item.group_count++] = synge_draft_numbered_set(in->draft, dim, number);
    }
    if (dim > 0) skip_ints(in, 1, "the number of bounding entities");
    if (!SYNGE_RESERVE(pool, in->entities, in->entity_capacity, in->entity_count + 1) ||
        !SYNGE_RESERVE(pool, in->entity_keys, in->key_capacity, in->entity_count + 1))
        return;
    in->entity_keys[in->entity_count] = entity_key(dim, tag);
    in->entities[in->entity_count++] = item;
}

static void read_entities(reader *in, bool partitioned)
{
    if (partitioned) {
        synge_gmsh_integer(&in->stream, in->size_bytes, 0, INT32_MAX, "the number of partitions");
        skip_ints(in, 2, "the number of ghost entities");
    }
    int64_t counts[4];
    for (int dim = 0; dim < 4; dim++) counts[dim] = read_count(in, 5, "the number of entities");
    for (int dim = 0; dim < 4; dim++)
        for (int64_t i = 0; i < counts[dim] && going(in); i++) read_entity(in, dim, partitioned);
}

/* `parameters` is their number a node, or -1 where each node tells, as in $ParametricNodes. */
static void read_node_block(reader *in, int64_t count, int parameters)
{
    synge_draft *draft = in->draft;
    if (count == 0 || !synge_draft_reserve_nodes(draft, count)) return;
    int64_t *tags = &draft->node_tags[draft->node_count];
    double *coordinates = &draft->coordinates[3 * (int64_t)draft->node_count];
    for (int64_t i = 0; in->version == 41 && i < count && going(in); i++)
        tags[i] = read_tag(in, "a node's number");
    for (int64_t i = 0; i < count && going(in); i++) {
        if (in->version != 41) tags[i] = read_tag(in, "a node's number");
        for (int c = 0; c < 3; c++) *coordinates++ = synge_gmsh_coordinate(&in->stream);
        const int extra = parameters < 0 ? read_dim(in) % 3 : parameters;
        if (parameters < 0) read_int(in, "an entity's number");
        if (extra > 0) synge_gmsh_skip_reals(&in->stream, extra);
        if (in->version == 20 && !in->is_binary) end_line(in);
    }
    draft->node_count += (int32_t)count;
}

/* Reads the head of $Nodes or $Elements and returns the number of blocks. */
static int64_t read_totals(reader *in, int values, const char *what, int64_t *total)
{
    if (in->version == 20) {
        in->stream.binary = false;
        *total = read_count(in, values, what);
        end_line(in);
        in->stream.binary = in->is_binary;
        return 0;
    }
    const int64_t blocks = read_count(in, 4, "the number of blocks");
    *total = read_count(in, values, what);
    for (int k = 0; k < 2 && in->version == 41; k++)
        synge_gmsh_integer(&in->stream, in->size_bytes, INT64_MIN, INT64_MAX, "a range of numbers");
    return blocks;
}

static int64_t read_block_entity(reader *in)
{
    const int64_t early = in->version == 40 ? read_int(in, "an entity's number") : 0;
    const int dim = read_dim(in);
    return entity_key(dim, in->version == 40 ? early : read_int(in, "an entity's number"));
}

static void check_total(reader *in, int64_t found, int64_t total, const char *what)
{
    if (found != total)
        synge_fail_at(&in->stream.cursor, "the section announces %lld %s, but holds %lld",
                      (long long)total, what, (long long)found);
}

static void read_nodes(reader *in, bool parametric)
{
    const int32_t before = in->draft->node_count;
    int64_t total = 0, blocks = read_totals(in, 4, "the number of nodes", &total);
    synge_draft_reserve_nodes(in->draft, total);
    if (in->version == 20) read_node_block(in, total, parametric ? -1 : 0);
    for (; blocks > 0 && going(in); blocks--) {
        const int dim = (int)(read_block_entity(in) % 4);
        const bool has_parameters = synge_gmsh_integer(&in->stream, 4, 0, 1, "0 or 1");
        read_node_block(in, read_count(in, 4, "the number of nodes"), has_parameters ? dim : 0);
    }
    check_total(in, in->draft->node_count - before, total, "nodes");
}

/* Takes a cell's nodes if they are text in the usual form, and all defined. */
SYNGE_INLINE bool read_usual_nodes(reader *in, int count, int32_t *nodes)
{
    if (in->is_binary) return false;
    const char *end = synge_parse_row(in->stream.cursor.at, ' ', count, nodes);
    if (!end || !synge_is_space(*end) || !synge_tags_translate(&in->node_index, 0, count, nodes))
        return false;
    in->stream.cursor.at = end;
    return true;
}

static void read_any_nodes(reader *in, int64_t tag, int count, int32_t *nodes)
{
    for (int a = 0; a < count; a++) {
        const int64_t node = read_tag(in, "a node's number");
        nodes[a] = synge_tags_find(&in->node_index, node);
        if (nodes[a] < 0)
            synge_fail_at(&in->stream.cursor, "element %lld has node %lld, which is not defined",
                          (long long)tag, (long long)node);
    }
}

SYNGE_INLINE void read_cell(reader *in, int64_t tag, cell_type type)
{
    int32_t *nodes = synge_draft_add_cell(in->draft, tag, type.family, type.nodes);
    if (!nodes) return;
    if (!read_usual_nodes(in, type.nodes, nodes)) read_any_nodes(in, tag, type.nodes, nodes);
    if (type.family == SYNGE_TETRAHEDRON && type.nodes == 10)
        SYNGE_SWAP(int32_t, nodes[8], nodes[9]);
    if (in->version == 20 && !in->is_binary) end_line(in);
}

/* What stands before a cell's nodes in format 2. Its first label is its group. */
typedef struct cell_head {
    cell_type type;
    int64_t tag, label_count, group;
    /* Of a binary file: the cells left with this type and label count. */
    int64_t run;
    /* Of a text file: all but the tag, which the next cell often repeats. */
    const char *text, *end;
} cell_head;

static void read_labels(reader *in, cell_head *head)
{
    head->group = head->label_count > 0 ? llabs(read_int(in, "a group's number")) : 0;
    for (int64_t i = 1; i < head->label_count && going(in); i++) read_int(in, "an element's tag");
}

static void read_binary_head(reader *in, int64_t cells_left, cell_head *head)
{
    if (head->run <= 0) {
        head->type = read_type(in);
        head->run = synge_gmsh_integer(&in->stream, 4, 1, cells_left, "the size of a block");
        head->label_count = read_count(in, 1, "the number of an element's tags");
    }
    head->run--;
    head->tag = read_tag(in, "an element's number");
    read_labels(in, head);
}

static void read_text_head(reader *in, cell_head *head)
{
    synge_cursor *cursor = &in->stream.cursor;
    head->tag = read_tag(in, "an element's number");
    const ptrdiff_t length = head->text ? head->end - head->text : 0;
    if (length > 0 && length < cursor->input->end - cursor->at &&
        memcmp(cursor->at, head->text, (size_t)length + 1) == 0) {
        cursor->at += length;
        return;
    }
    head->text = cursor->at;
    head->type = read_type(in);
    head->label_count = read_count(in, 1, "the number of an element's tags");
    read_labels(in, head);
    head->end = cursor->at;
}

static void read_labelled_cells(reader *in, int64_t total)
{
    synge_draft *draft = in->draft;
    synge_set *set = NULL;
    for (cell_head head = {0}; total > 0 && going(in); total--) {
        if (in->is_binary)
            read_binary_head(in, total, &head);
        else
            read_text_head(in, &head);
        read_cell(in, head.tag, head.type);
        const int dim = synge_families[head.type.family].dim;
        if (head.group == 0) continue;
        if (!set || set->number != head.group || set->dim != dim)
            set = synge_draft_numbered_set(draft, dim, head.group);
        if (set) synge_set_add(draft, set, draft->cell_count - 1);
    }
    if (!set && draft->set_count > 0)
        synge_draft_remark(draft, &draft->notes,
                           "its groups are empty: with Mesh.SaveAll, format 2 loses them. Save "
                           "without it, or in format 4.1");
}

static void read_cell_block(reader *in)
{
    synge_draft *draft = in->draft;
    const int64_t key = read_block_entity(in);
    const cell_type type = read_type(in);
    const int64_t count = read_count(in, 1 + type.nodes, "the number of elements");
    const int32_t first = draft->cell_count, index = synge_tags_find(&in->entity_index, key);
    if (index < 0 && in->entity_count > 0 && count > 0)
        synge_draft_remark(draft, &draft->notes,
                           "some elements belong to no listed entity, and so to no group");
    synge_draft_reserve_cells(draft, count, count * type.nodes);
    for (int64_t i = 0; i < count && going(in); i++)
        read_cell(in, read_tag(in, "an element's number"), type);
    for (int64_t g = 0; index >= 0 && g < in->entities[index].group_count; g++) {
        if (!synge_draft_spend(draft, &in->stream.cursor, count + 1)) return;
        synge_set_add_latest(draft, in->entities[index].groups[g], first);
    }
}

static void read_elements(reader *in)
{
    synge_draft *draft = in->draft;
    if (!in->has_elements) {
        synge_tags_index(draft->pool, draft->node_count, draft->node_tags, &in->node_index);
        synge_tags_index(draft->pool, in->entity_count, in->entity_keys, &in->entity_index);
        if (in->node_index.repeated >= 0)
            synge_fail_at(&in->stream.cursor, "node %lld is defined twice above",
                          (long long)draft->node_tags[in->node_index.repeated]);
    }
    in->has_elements = true;
    const int32_t before = draft->cell_count;
    int64_t total = 0, blocks = read_totals(in, 2, "the number of elements", &total);
    synge_draft_reserve_cells(draft, total, 4 * total);
    if (in->version == 20) read_labelled_cells(in, total);
    for (; blocks > 0 && going(in); blocks--) read_cell_block(in);
    check_total(in, draft->cell_count - before, total, "elements");
}

/* False for a section that we have no use for. */
static bool read_section(reader *in, synge_input *input, const char *name)
{
    const bool plain = strcmp(name, "Nodes") == 0,
               nodes = plain || strcmp(name, "ParametricNodes") == 0,
               whole = strcmp(name, "Entities") == 0,
               entities = in->version >= 40 && (whole || strcmp(name, "PartitionedEntities") == 0),
               elements = strcmp(name, "Elements") == 0;
    in->stream.binary = in->is_binary && (nodes || entities || elements);
    if (strcmp(name, "MeshFormat") == 0)
        read_header(in, input);
    else if (strcmp(name, "PhysicalNames") == 0)
        read_names(in);
    else if (!nodes && !entities && !elements)
        return false;
    else if (in->version == 0)
        synge_fail_at(&in->stream.cursor, "$%s comes before $MeshFormat", name);
    else if (elements)
        read_elements(in);
    else if (in->has_elements)
        synge_fail_at(&in->stream.cursor, "$%s comes after $Elements: is this two meshes?", name);
    else if (nodes)
        read_nodes(in, !plain);
    else
        read_entities(in, !whole);
    return true;
}

/* Moves to the next `word`, which starts with '$', or to the end of the file. */
static void skip_to(synge_cursor *cursor, const char *word)
{
    const char *end = cursor->input->end, *at = cursor->at;
    while ((at = memchr(at, '$', (size_t)(end - at))) && strncmp(at, word, strlen(word)) != 0) at++;
    cursor->at = at ? at : end;
}

synge_status synge_read_gmsh(synge_draft *draft, synge_input *input)
{
    reader in = {.stream = {.cursor = {draft->pool->ctx, input, input->data}}, .draft = draft};
    synge_cursor *cursor = &in.stream.cursor;
    for (skip_to(cursor, "$"); cursor->at < input->end && going(&in); skip_to(cursor, "$")) {
        char closing[64] = "$End", *name = closing + 4;
        cursor->at++;
        for (char *out = name; out < closing + 63 && *cursor->at > ' ' && *cursor->at < 0x7f;)
            *out++ = *cursor->at++;
        end_line(&in);
        if (read_section(&in, input, name)) {
            synge_gmsh_skip_space(&in.stream);
        } else {
            if (strcmp(name, "Periodic") == 0)
                synge_draft_remark(draft, &draft->passed_over, "$%s", name);
            skip_to(cursor, closing);
        }
        if (strncmp(cursor->at, closing, strlen(closing)) != 0)
            return synge_fail_expected(cursor, closing);
        cursor->at += strlen(closing);
    }
    return cursor->ctx->status;
}
