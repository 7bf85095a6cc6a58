#include "document.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>
#include <yaml.h>

enum { MAX_DEPTH = 16, MAX_NODES = 100000, MAX_ANCHORS = 1000, MAX_SCALAR = 4096 };

typedef struct anchor {
    const char *name;
    const node *target;
    int weight; /* The nodes that it stands for. */
} anchor;

typedef struct parser {
    driver *run;
    const char *path, *text;
    yaml_parser_t yaml;
    yaml_event_t event;
    int weight, anchor_count;
    anchor anchors[MAX_ANCHORS];
} parser;

static place here(const parser *in)
{
    return (place){in->path, (int)in->event.start_mark.line + 1};
}

static bool refuse_syntax(parser *in)
{
    const yaml_parser_t *yaml = &in->yaml;
    const bool by_offset = yaml->error == YAML_READER_ERROR;
    place where = {in->path, 1};
    const char *line = in->text;
    for (const char *at = line; *at; at++) {
        if (by_offset ? (size_t)(at - in->text) >= yaml->problem_offset
                      : (size_t)where.line > yaml->problem_mark.line)
            break;
        if (*at == '\n') where.line++, line = at + 1;
    }
    const char *problem = yaml->problem ? yaml->problem : "out of memory";
    if (line[strspn(line, " ")] == '\t')
        return refuse(in->run, where, "a tab indents this line: YAML takes spaces only");
    if (strncmp(line, "```", 3) == 0)
        return refuse(in->run, where, "this line is a fence of Markdown, not YAML: remove it");
    if (!yaml->context) return refuse(in->run, where, "not valid YAML: %s", problem);
    return refuse(in->run, where, "not valid YAML: %s, %s from line %d", problem, yaml->context,
                  (int)yaml->context_mark.line + 1);
}

static bool advance(parser *in)
{
    yaml_event_delete(&in->event);
    return yaml_parser_parse(&in->yaml, &in->event) || refuse_syntax(in);
}

static bool add_weight(parser *in, int weight)
{
    in->weight += weight;
    return in->weight <= MAX_NODES ||
           refuse(in->run, here(in), "more than the limit of %d values, with aliases expanded",
                  MAX_NODES);
}

static bool read_scalar(parser *in, node *item)
{
    const char *text = (const char *)in->event.data.scalar.value;
    size_t length = in->event.data.scalar.length;
    while (length > 0 && text[length - 1] == '\n') length--;
    if (length > MAX_SCALAR)
        return refuse(in->run, here(in), "a value is longer than %d bytes", MAX_SCALAR);
    for (size_t i = 0; i < length; i++)
        if (iscntrl((unsigned char)text[i]))
            return refuse(in->run, here(in),
                          "a name or value holds a control character; in double quotes, a "
                          "backslash starts one");
    const bool empty = in->event.data.scalar.style == YAML_PLAIN_SCALAR_STYLE &&
                       (length == 0 || strcmp(text, "~") == 0 || same_word(text, "null"));
    item->kind = empty ? NODE_EMPTY : NODE_SCALAR;
    if (!empty) item->text = text_of(in->run, "%.*s", (int)length, text);
    return true;
}

static bool read_alias(parser *in, node *item)
{
    const char *name = (const char *)in->event.data.alias.anchor;
    for (int i = in->anchor_count - 1; i >= 0; i--) {
        if (strcmp(in->anchors[i].name, name) != 0) continue;
        *item = *in->anchors[i].target;
        item->next = NULL;
        item->where = here(in);
        return add_weight(in, in->anchors[i].weight);
    }
    return refuse(in->run, here(in), "the alias *%.80s names no complete value above it", name);
}

/* A key, and the rank of its entry among those of its map. */
typedef struct ranked_entry {
    const node *entry;
    int rank;
} ranked_entry;

static int by_key(const void *a, const void *b)
{
    const ranked_entry *first = a, *second = b;
    const int order = strcmp(first->entry->key, second->entry->key);
    return order ? order : first->rank - second->rank;
}

static bool is_merge(const node *entry)
{
    return strcmp(entry->key, "<<") == 0;
}

/* Lists a map's own entries, then those that `<<` merges in. `list` may be NULL, to count them. */
static int list_entries(const node *map, ranked_entry *list, int *own)
{
    int count = 0;
    FOR_ITEMS (entry, map) {
        if (is_merge(entry)) continue;
        if (list) list[count] = (ranked_entry){entry, count};
        count++;
    }
    *own = count;
    FOR_ITEMS (merge, map) {
        const bool several = merge->kind == NODE_LIST;
        for (const node *other = several ? merge->first : merge; other && is_merge(merge);
             other = several ? other->next : NULL) {
            if (other->kind != NODE_MAP) return -1;
            FOR_ITEMS (entry, other) {
                if (list) list[count] = (ranked_entry){entry, count};
                count++;
            }
        }
    }
    return count;
}

/* Refuses repeated keys, and resolves merges: the first entry of a key wins. */
static bool settle_map(parser *in, node *map)
{
    int own = 0;
    const int count = list_entries(map, NULL, &own);
    if (count < 0) return refuse(in->run, map->where, "'<<' merges maps only");
    ranked_entry *list = allocate(in->run, (size_t)count, sizeof *list);
    node *kept = allocate(in->run, (size_t)count, sizeof *kept);
    list_entries(map, list, &own);
    qsort(list, (size_t)count, sizeof *list, by_key);
    for (int i = 0; i < count; i++) {
        const node *entry = list[i].entry;
        if (i == 0 || strcmp(entry->key, list[i - 1].entry->key) != 0)
            kept[list[i].rank] = *entry;
        else if (list[i].rank < own)
            return refuse(in->run, entry->where,
                          "'%.80s' is given twice, first on line %d: join the two entries, or put "
                          "several loads in a list",
                          entry->key, list[i - 1].entry->where.line);
    }
    map->first = NULL;
    map->count = 0;
    for (int i = count - 1; i >= 0; i--) {
        if (!kept[i].key) continue;
        kept[i].next = map->first;
        map->first = &kept[i];
        map->count++;
    }
    return true;
}

static node *read_node(parser *in, int depth);

static bool read_items(parser *in, node *parent, int depth)
{
    const bool is_map = parent->kind == NODE_MAP;
    const node **link = &parent->first;
    while (advance(in)) {
        if (in->event.type == YAML_MAPPING_END_EVENT || in->event.type == YAML_SEQUENCE_END_EVENT)
            return !is_map || settle_map(in, parent);
        node *key = read_node(in, depth + 1), *item = key;
        if (key && is_map) {
            if (!key->text[0]) return refuse(in->run, key->where, "a key must be a name");
            item = advance(in) ? read_node(in, depth + 1) : NULL;
        }
        if (!item) return false;
        item->key = is_map ? key->text : NULL;
        item->where = key->where;
        *link = item;
        link = &item->next;
        parent->count++;
    }
    return false;
}

static const yaml_char_t *anchor_of(const yaml_event_t *event)
{
    switch (event->type) {
    case YAML_SCALAR_EVENT: return event->data.scalar.anchor;
    case YAML_SEQUENCE_START_EVENT: return event->data.sequence_start.anchor;
    case YAML_MAPPING_START_EVENT: return event->data.mapping_start.anchor;
    default: return NULL;
    }
}

static bool read_content(parser *in, node *item, int depth)
{
    if (depth > MAX_DEPTH)
        return refuse(in->run, here(in), "nested deeper than the limit of %d levels", MAX_DEPTH);
    if (in->event.type == YAML_ALIAS_EVENT) return read_alias(in, item);
    if (!add_weight(in, 1)) return false;
    if (in->event.type == YAML_SCALAR_EVENT) return read_scalar(in, item);
    item->kind = in->event.type == YAML_MAPPING_START_EVENT ? NODE_MAP : NODE_LIST;
    return read_items(in, item, depth);
}

/* The node that starts with the current event. */
static node *read_node(parser *in, int depth)
{
    node *item = allocate(in->run, 1, sizeof *item);
    *item = (node){.text = "", .where = here(in)};
    const yaml_char_t *given = anchor_of(&in->event);
    const char *name = given ? text_of(in->run, "%s", (const char *)given) : NULL;
    const int before = in->weight;
    if (!read_content(in, item, depth)) return NULL;
    if (name && in->anchor_count == MAX_ANCHORS) {
        stop_with(in->run, EXIT_BAD_INPUT, item->where, "more than the limit of %d anchors",
                  MAX_ANCHORS);
        return NULL;
    }
    if (name) in->anchors[in->anchor_count++] = (anchor){name, item, in->weight - before};
    return item;
}

/* The one document that is not empty. */
static const node *read_stream(parser *in)
{
    const node *root = NULL;
    while (advance(in) && in->event.type != YAML_STREAM_END_EVENT) {
        if (in->event.type != YAML_DOCUMENT_START_EVENT) continue;
        const node *document = advance(in) ? read_node(in, 0) : NULL;
        if (!document) return NULL;
        if (document->kind == NODE_EMPTY) continue;
        if (root) {
            stop_with(in->run, EXIT_BAD_INPUT, document->where,
                      "a second document starts here: a file holds one case");
            return NULL;
        }
        root = document;
    }
    if (!root) stop_with(in->run, EXIT_BAD_INPUT, (place){in->path, 1}, "the file is empty");
    return in->run->status == EXIT_DONE ? root : NULL;
}

/* Text pasted from a web page has no-break spaces, and files from Windows carriage returns. */
static const char *with_plain_spaces(driver *run, const char *text)
{
    char *plain = allocate(run, strlen(text) + 1, 1), *out = plain;
    for (const char *at = text; *at; at++) {
        if (at[0] == '\xc2' && at[1] == '\xa0')
            *out++ = ' ', at++;
        else if (at[0] != '\r' || (at[1] != '\n' && at[1] != '\r'))
            *out++ = (char)(*at == '\r' ? '\n' : *at);
    }
    return plain;
}

const node *parse_document(driver *run, const char *path, const char *text)
{
    parser *in = allocate(run, 1, sizeof *in);
    in->run = run;
    in->path = path;
    in->text = with_plain_spaces(run, text);
    or_abort(yaml_parser_initialize(&in->yaml) ? in : NULL);
    yaml_parser_set_input_string(&in->yaml, (const unsigned char *)in->text, strlen(in->text));
    const node *root = read_stream(in);
    yaml_event_delete(&in->event);
    yaml_parser_delete(&in->yaml);
    return root;
}
