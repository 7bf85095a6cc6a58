#include "io/draft.h"

#include "core/text.h"

#include <string.h>

enum { BASE_ALLOWANCE = 1 << 24, ALLOWANCE_PER_BYTE = 64 };

synge_draft *synge_draft_create(synge_pool *pool, const char *path)
{
    synge_draft *draft = SYNGE_ZERO(pool, synge_draft, 1);
    if (!draft) return NULL;
    draft->pool = pool;
    draft->path = path;
    draft->allowance = BASE_ALLOWANCE;
    return draft;
}

void synge_draft_earn(synge_draft *draft, const synge_input *input)
{
    draft->allowance += ALLOWANCE_PER_BYTE * (int64_t)(input->end - input->data);
}

bool synge_draft_spend(synge_draft *draft, const synge_cursor *cursor, int64_t amount)
{
    if (amount > draft->allowance)
        synge_fail_at(
            cursor, "the mesh expands past the limit of %d MiB plus %d times the size of its files",
            4 * BASE_ALLOWANCE >> 20, 4 * ALLOWANCE_PER_BYTE);
    else
        draft->allowance -= amount;
    return synge_ok(cursor->ctx);
}

static bool within_limit(synge_draft *draft, int64_t count, int64_t limit, const char *what)
{
    if (count > limit)
        synge_fail(draft->pool->ctx, SYNGE_ERROR_INPUT, "%s: more than the limit of %lld %s",
                   draft->path, (long long)limit, what);
    return synge_ok(draft->pool->ctx);
}

bool synge_draft_reserve_nodes(synge_draft *draft, int64_t nodes)
{
    nodes += draft->node_count;
    return within_limit(draft, nodes, INT32_MAX, "nodes") &&
           SYNGE_RESERVE(draft->pool, draft->node_tags, draft->capacity.node_tags, nodes) &&
           SYNGE_RESERVE(draft->pool, draft->coordinates, draft->capacity.coordinates, 3 * nodes);
}

bool synge_draft_reserve_cells(synge_draft *draft, int64_t cells, int64_t cell_nodes)
{
    cells += draft->cell_count;
    cell_nodes += draft->cell_node_count;
    return within_limit(draft, cells, SYNGE_MAX_CELLS, "elements") &&
           within_limit(draft, cell_nodes, INT32_MAX, "nodes of elements") &&
           SYNGE_RESERVE(draft->pool, draft->cells, draft->capacity.cells, cells) &&
           SYNGE_RESERVE(draft->pool, draft->cell_tags, draft->capacity.cell_tags, cells) &&
           SYNGE_RESERVE(draft->pool, draft->cell_nodes, draft->capacity.cell_nodes, cell_nodes);
}

static synge_set **bucket_of(synge_draft *draft, uint64_t key)
{
    return &draft->buckets[(key * 0x9e3779b97f4a7c15U >> 40) % SYNGE_SET_BUCKETS];
}

static synge_set *add_set(synge_draft *draft, synge_set **bucket, synge_set model)
{
    if (!within_limit(draft, draft->set_count + 1, SYNGE_MAX_SETS, "groups")) return NULL;
    synge_set *set = SYNGE_COPY(draft->pool, synge_set, &model, 1);
    if (!set) return NULL;
    set->next_in_bucket = *bucket;
    *(draft->last_set ? &draft->last_set->next : &draft->first_set) = set;
    *bucket = draft->last_set = set;
    draft->set_count++;
    return set;
}

synge_set *synge_draft_named_set(synge_draft *draft, synge_set_kind kind, const char *name,
                                 bool create)
{
    uint64_t key = kind;
    for (const char *at = name; *at; at++) key = 131 * key + (uint8_t)synge_capital(*at);
    synge_set **bucket = bucket_of(draft, key);
    for (synge_set *set = *bucket; set; set = set->next_in_bucket)
        if (set->kind == kind && synge_same_name(set->name, name)) return set;
    if (!create) return NULL;
    const char *copy = synge_duplicate_text(draft->pool, name);
    return add_set(draft, bucket, (synge_set){.kind = kind, .name = copy, .number = -1, .dim = -1});
}

synge_set *synge_draft_numbered_set(synge_draft *draft, int dim, int64_t number)
{
    synge_set **bucket = bucket_of(draft, 4 * (uint64_t)number + (uint64_t)dim);
    for (synge_set *set = *bucket; set; set = set->next_in_bucket)
        if (set->dim == dim && set->number == number) return set;
    return add_set(draft, bucket, (synge_set){.name = "", .number = number, .dim = dim});
}

void synge_set_add_latest(synge_draft *draft, synge_set *set, int32_t first)
{
    const int32_t count = draft->cell_count - first;
    if (!SYNGE_RESERVE(draft->pool, set->items, set->capacity, set->count + count)) return;
    for (int32_t i = 0; i < count; i++) set->items[set->count + i] = first + i;
    set->count += count;
}

void synge_draft_remark(synge_draft *draft, synge_remarks *list, const char *format, ...)
{
    if (list->count == SYNGE_MAX_REMARKS) return;
    char text[2 * SYNGE_MAX_NAME];
    va_list arguments;
    va_start(arguments, format);
    synge_format_list(text, sizeof text, format, arguments);
    va_end(arguments);
    for (int i = 0; i < list->count; i++)
        if (strcmp(list->texts[i], text) == 0) return;
    list->texts[list->count] = synge_as_name(draft->pool, text, strlen(text));
    if (list->texts[list->count]) list->count++;
}
