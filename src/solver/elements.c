#include "solver/elements.h"

#include "core/dense.h"

#include <math.h>
#include <string.h>

int64_t synge_element_length(const synge_elements *elements, int32_t count)
{
    const int64_t size = (int64_t)count * elements->block;
    return 1 + 3 * (int64_t)count + size * (elements->mode_count + size);
}

static synge_element view(const synge_elements *elements, int64_t offset)
{
    synge_element element = {.count = (int32_t)elements->data[offset],
                             .ids = &elements->data[offset + 1]};
    element.fixed = element.ids + element.count;
    element.scales = element.fixed + element.count;
    element.modes = element.scales + element.count;
    element.matrix =
        element.modes + (int64_t)element.count * elements->block * elements->mode_count;
    return element;
}

synge_element synge_elements_append(synge_elements *elements, int32_t count)
{
    const int64_t offset = elements->length;
    elements->data[offset] = count;
    elements->length += synge_element_length(elements, count);
    return view(elements, offset);
}

void synge_elements_probe(const synge_elements *elements, double *loads)
{
    for (int64_t at = 0; at < elements->length;) {
        const synge_element element = view(elements, at);
        at += synge_element_length(elements, element.count);
        for (int32_t n = 0; n < element.count; n++) {
            for (int c = 0; c < elements->block; c++) {
                const double number = element.ids[n] * elements->block + c;
                const bool fixed = (unsigned)element.fixed[n] >> c & 1;
                *loads++ = fixed ? 0 : sqrt(element.scales[n]) * cos(number * number);
            }
        }
    }
}

double synge_elements_energy(const synge_elements *elements, const double *displacements)
{
    double energy = 0;
    for (int64_t at = 0; at < elements->length;) {
        const synge_element element = view(elements, at);
        const int64_t size = (int64_t)element.count * elements->block;
        for (int64_t i = 0; i < size; i++)
            energy += displacements[i] * synge_dot(size, &element.matrix[i * size], displacements);
        at += synge_element_length(elements, element.count);
        displacements += size;
    }
    return energy;
}

/* Views of the elements that have nodes, and where their slots start. */
static synge_element *list_elements(synge_pool *scratch, const synge_elements *elements,
                                    synge_system *loose)
{
    int32_t count = 0;
    for (int64_t at = 0; at < elements->length; count++)
        at += synge_element_length(elements, view(elements, at).count);
    synge_element *list = SYNGE_NEW(scratch, synge_element, count);
    loose->slot_start = SYNGE_ZERO(scratch, int32_t, count + 1);
    if (!loose->slot_start) return NULL;
    for (int64_t at = 0; at < elements->length;) {
        const synge_element element = view(elements, at);
        at += synge_element_length(elements, element.count);
        if (element.count == 0) continue;
        const int32_t e = loose->subdomain_count++;
        list[e] = element;
        loose->slot_start[e + 1] = loose->slot_start[e] + element.count;
    }
    return list;
}

/* The arrays of the nodes go to `pool`. */
static synge_status number_nodes(synge_pool *pool, synge_pool *scratch, const synge_element *list,
                                 synge_system *loose)
{
    const int32_t slots = loose->slot_start[loose->subdomain_count];
    const int64_t width = (int64_t)loose->block * loose->mode_count;
    int64_t *ids = SYNGE_NEW(scratch, int64_t, slots);
    loose->slot_nodes = SYNGE_NEW(scratch, int32_t, slots);
    SYNGE_TRY(pool->ctx->status);
    for (int32_t e = 0, slot = 0; e < loose->subdomain_count; e++)
        for (int32_t i = 0; i < list[e].count; i++) ids[slot++] = (int64_t)list[e].ids[i];
    const int32_t *order = synge_sorted_order(scratch, slots, ids, 1);
    for (int32_t i = 0; order && i < slots; i++) {
        loose->node_count += i == 0 || ids[order[i]] != ids[order[i - 1]];
        loose->slot_nodes[order[i]] = loose->node_count - 1;
    }
    loose->node_ids = SYNGE_NEW(pool, int64_t, loose->node_count);
    loose->node_fixed = SYNGE_NEW(pool, uint8_t, loose->node_count);
    loose->modes = SYNGE_NEW(pool, double, loose->node_count *width);
    SYNGE_TRY(pool->ctx->status);
    for (int32_t e = 0, slot = 0; e < loose->subdomain_count; e++) {
        for (int32_t i = 0; i < list[e].count; i++, slot++) {
            const int32_t node = loose->slot_nodes[slot];
            loose->node_ids[node] = ids[slot];
            loose->node_fixed[node] = (uint8_t)list[e].fixed[i];
            memcpy(&loose->modes[node * width], &list[e].modes[i * width], width * sizeof(double));
        }
    }
    return SYNGE_OK;
}

typedef struct assembler {
    const synge_system *loose; /* Its subdomains are the elements. */
    const synge_element *list;
    int32_t *slot_elements; /* [slot of an element] */
    int32_t *places;
} assembler;

/* Gives each group its slots, in the order of the nodes. */
static synge_status make_slots(synge_pool *pool, synge_pool *scratch, const assembler *job,
                               const int32_t *labels, synge_system *system)
{
    const synge_system *loose = job->loose;
    const int32_t count = loose->slot_start[loose->subdomain_count];
    int64_t(*keys)[2] = synge_allocate(scratch, count, sizeof *keys);
    system->slot_start = SYNGE_ZERO(pool, int32_t, system->subdomain_count + 1);
    system->slot_nodes = SYNGE_NEW(pool, int32_t, count);
    SYNGE_TRY(pool->ctx->status);
    for (int32_t e = 0; e < loose->subdomain_count; e++) {
        for (int32_t i = loose->slot_start[e]; i < loose->slot_start[e + 1]; i++) {
            job->slot_elements[i] = e;
            keys[i][0] = labels[e];
            keys[i][1] = loose->slot_nodes[i];
        }
    }
    const int32_t *order = synge_sorted_order(scratch, count, (int64_t *)keys, 2);
    for (int32_t i = 0, slots = 0; order && i < count; i++) {
        const int64_t *key = keys[order[i]];
        if (i == 0 || memcmp(key, keys[order[i - 1]], sizeof *keys) != 0)
            system->slot_nodes[slots++] = (int32_t)key[1];
        system->slot_start[key[0] + 1] = slots;
        job->places[order[i]] = slots - 1;
    }
    return pool->ctx->status;
}

/* Lists once each, unless `columns` is NULL, the slots that share an element with `slot`. `marks`
 * is [slot], and `mark` must be new to it. */
static int32_t find_columns(const assembler *job, const synge_lists *users, int32_t slot,
                            int32_t *marks, int32_t mark, int32_t *columns)
{
    int32_t count = 0;
    for (int32_t u = users->start[slot]; u < users->start[slot + 1]; u++) {
        const int32_t *start = &job->loose->slot_start[job->slot_elements[users->items[u]]];
        for (int32_t j = start[0]; j < start[1]; j++) {
            if (marks[job->places[j]] == mark) continue;
            marks[job->places[j]] = mark;
            if (columns) columns[count] = job->places[j];
            count++;
        }
    }
    return count;
}

/* `entries` gives the place in `values` of each column of the row. */
static void add_row(const assembler *job, const synge_lists *users, int32_t slot,
                    const int32_t *entries, double *values)
{
    const int64_t block = job->loose->block;
    for (int32_t u = users->start[slot]; u < users->start[slot + 1]; u++) {
        const int32_t e = job->slot_elements[users->items[u]], first = job->loose->slot_start[e];
        const int64_t count = job->list[e].count;
        const double *from =
            &job->list[e].matrix[(users->items[u] - first) * block * count * block];
        for (int a = 0; a < block; a++) {
            for (int32_t j = 0; j < count; j++) {
                double *to = &values[(entries[job->places[first + j]] * block + a) * block];
                for (int b = 0; b < block; b++) to[b] += *from++;
            }
        }
    }
}

static synge_status make_matrices(synge_pool *pool, synge_pool *scratch, const assembler *job,
                                  synge_system *system)
{
    const int32_t slots = system->slot_start[system->subdomain_count], block = system->block;
    int32_t *marks = synge_filled(scratch, slots, -1),
            *entries = SYNGE_NEW(scratch, int32_t, slots);
    system->matrices = SYNGE_NEW(pool, synge_block_matrix, system->subdomain_count);
    synge_lists users;
    SYNGE_TRY(synge_bucket(scratch, job->loose->slot_start[job->loose->subdomain_count],
                           job->places, slots, &users));
    for (int32_t s = 0; s < system->subdomain_count; s++) {
        const int32_t first = system->slot_start[s], rows = system->slot_start[s + 1] - first;
        int32_t *start = SYNGE_ZERO(pool, int32_t, rows + 1);
        SYNGE_TRY(pool->ctx->status);
        for (int32_t i = 0; i < rows; i++)
            start[i + 1] = start[i] + find_columns(job, &users, first + i, marks, -2 - i, NULL);
        int32_t *columns = SYNGE_NEW(pool, int32_t, start[rows]);
        double *values = SYNGE_ZERO(pool, double, (int64_t)start[rows] * block * block);
        SYNGE_TRY(pool->ctx->status);
        for (int32_t i = 0; i < rows; i++) {
            find_columns(job, &users, first + i, marks, i, &columns[start[i]]);
            synge_sort(start[i + 1] - start[i], &columns[start[i]]);
            for (int32_t j = start[i]; j < start[i + 1]; j++) {
                entries[columns[j]] = j;
                columns[j] -= first;
            }
            add_row(job, &users, first + i, entries, values);
        }
        system->matrices[s] = (synge_block_matrix){rows, block, start, columns, values};
    }
    return SYNGE_OK;
}

synge_status synge_elements_assemble(synge_pool *pool, synge_pool *matrix_pool,
                                     const synge_elements *elements, int32_t group_size,
                                     synge_assembly *assembly)
{
    SYNGE_SCOPED_POOL(scratch, pool->ctx);
    synge_system loose = {.block = elements->block, .mode_count = elements->mode_count};
    const synge_element *list = list_elements(&scratch, elements, &loose);
    SYNGE_TRY(pool->ctx->status);
    SYNGE_TRY(number_nodes(pool, &scratch, list, &loose));
    const int32_t count = loose.slot_start[loose.subdomain_count];
    int32_t *labels = SYNGE_ZERO(&scratch, int32_t, loose.subdomain_count);
    const assembler job = {&loose, list, SYNGE_NEW(&scratch, int32_t, count),
                           SYNGE_NEW(pool, int32_t, count)};
    SYNGE_TRY(pool->ctx->status);
    *assembly = (synge_assembly){loose, job.places, SYNGE_ZERO(pool, double, count)};
    synge_system *system = &assembly->system;
    system->subdomain_count =
        group_size > 0 ? synge_elements_group(&scratch, &loose, group_size, labels) : count > 0;
    SYNGE_TRY(make_slots(pool, &scratch, &job, labels, system));
    for (int32_t e = 0, i = 0; e < loose.subdomain_count; e++)
        for (int32_t j = 0; j < list[e].count; j++)
            assembly->scales[job.places[i++]] += list[e].scales[j];
    return make_matrices(matrix_pool, &scratch, &job, system);
}
