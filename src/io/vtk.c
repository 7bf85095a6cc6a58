#include "io/vtk.h"

#include "core/dense.h"
#include "core/text.h"
#include "io/input.h"
#include "io/output.h"
#include "parallel/collective.h"

#include <string.h>

enum { CHUNK_BYTES = 1 << 20 };

/* The cell fields follow these arrays. */
enum { POINTS, CONNECTIVITY, OFFSETS, TYPES, DISPLACEMENT, FIELDS };
enum { MAX_ARRAYS = FIELDS + SYNGE_MAX_VTK_FIELDS };

typedef struct array {
    const char *name, *type;
    int components;
    bool by_node;
    int64_t item_bytes;
    int64_t offset; /* Of its byte count, from the start of the data. */
} array;

/* This rank's stretch of the nodes or elements of a piece. */
typedef struct stretch {
    int64_t first, count, total;
} stretch;

typedef struct writer {
    const synge_vtk_results *results;
    const synge_mesh *mesh;
    synge_pool *pool;
    stretch nodes, elements;
    int32_t *written_nodes; /* [nodes.count] */
    int64_t *node_numbers;  /* [node]: in the piece. */
    int array_count;
    array arrays[MAX_ARRAYS];
    int64_t data_bytes;
    char *chunk;
} writer;

static bool has_suffix(const char *path, const char *suffix)
{
    const size_t length = strlen(path), tail = strlen(suffix);
    return length >= tail && synge_same_word(path + length - tail, suffix);
}

static void describe_arrays(writer *out)
{
    const int nodes = out->mesh->shape->nodes;
    array *arrays = out->arrays;
    arrays[POINTS] = (array){"points", "Float64", 3, true, 24, 0};
    arrays[CONNECTIVITY] = (array){"connectivity", "Int64", 1, false, 8 * nodes, 0};
    arrays[OFFSETS] = (array){"offsets", "Int64", 1, false, 8, 0};
    arrays[TYPES] = (array){"types", "UInt8", 1, false, 1, 0};
    arrays[DISPLACEMENT] = (array){"displacement", "Float64", 3, true, 24, 0};
    out->array_count = FIELDS + out->results->field_count;
    for (int a = FIELDS; a < out->array_count; a++) {
        const synge_vtk_field *field = &out->results->fields[a - FIELDS];
        arrays[a] =
            (array){field->name, field->is_whole ? "Int32" : "Float64",         field->components,
                    false,       (field->is_whole ? 4 : 8) * field->components, 0};
    }
    /* Last array first: meshio rewrites the offsets as it goes, and in the other order can take a
     * rewritten one for the next. */
    for (int a = out->array_count - 1; a >= 0; a--) {
        arrays[a].offset = out->data_bytes;
        out->data_bytes +=
            8 + arrays[a].item_bytes * (arrays[a].by_node ? out->nodes : out->elements).total;
    }
}

/* In a piece that all ranks share, the owner of a node writes it. Collective. */
static synge_status lay_out(writer *out, bool shared)
{
    const synge_mesh *mesh = out->mesh;
    out->written_nodes = SYNGE_NEW(out->pool, int32_t, mesh->node_count);
    out->node_numbers = SYNGE_ZERO(out->pool, int64_t, mesh->all_nodes);
    out->chunk = SYNGE_NEW(out->pool, char, CHUNK_BYTES);
    SYNGE_TRY(synge_agree(mesh->ctx));
    for (int32_t node = 0; node < mesh->node_count; node++)
        if (!shared || mesh->node_owned[node]) out->written_nodes[out->nodes.count++] = node;
    out->nodes.total = out->nodes.count;
    out->elements = (stretch){0, mesh->element_count, mesh->element_count};
    if (shared) {
        out->nodes.first = synge_offset(mesh->ctx, out->nodes.count, &out->nodes.total);
        out->elements.first = synge_offset(mesh->ctx, out->elements.count, &out->elements.total);
    }
    for (int64_t i = 0; i < out->nodes.count; i++)
        out->node_numbers[out->written_nodes[i]] = out->nodes.first + i;
    if (shared) synge_halo_copy(&mesh->node_halo, out->node_numbers, sizeof *out->node_numbers);
    describe_arrays(out);
    return SYNGE_OK;
}

static bool is_inverted(const synge_mesh *mesh, const int32_t *nodes)
{
    const int dim = mesh->dim;
    double edges[3][3] = {{0}, {0}, {0, 0, 1}}, normal[3];
    for (int k = 0; k < dim; k++)
        for (int c = 0; c < dim; c++)
            edges[k][c] = mesh->coordinates[(int64_t)nodes[k + 1] * dim + c] -
                          mesh->coordinates[(int64_t)nodes[0] * dim + c];
    synge_cross(edges[0], edges[1], normal);
    return synge_dot(3, normal, edges[2]) < 0;
}

static void fill_connectivity(const writer *out, int32_t element, int64_t *numbers)
{
    /* With vertices 0 and 1 exchanged. */
    static const int mirrored[2][SYNGE_MAX_NODES] = {{1, 0, 2, 3, 5, 4},
                                                     {1, 0, 2, 3, 4, 6, 5, 8, 7, 9}};
    const synge_mesh *mesh = out->mesh;
    const int32_t *nodes = &mesh->element_nodes[(int64_t)element * mesh->shape->nodes];
    const bool inverted = is_inverted(mesh, nodes);
    for (int a = 0; a < mesh->shape->nodes; a++)
        numbers[a] = out->node_numbers[nodes[inverted ? mirrored[mesh->dim - 2][a] : a]];
}

static void fill_vector(const writer *out, int which, int32_t node, double *values)
{
    const int dim = out->mesh->dim;
    const int64_t first = (int64_t)node * dim;
    values[2] = 0;
    for (int c = 0; c < dim; c++)
        values[c] = which == POINTS ? out->mesh->coordinates[first + c] + out->mesh->origin[c]
                                    : out->results->displacement[first + c];
}

static void fill_item(const writer *out, int which, int32_t item, void *bytes)
{
    static const uint8_t cell_types[2][2] = {{5, 22}, {10, 24}};
    const synge_shape *shape = out->mesh->shape;
    if (which >= FIELDS) {
        const synge_vtk_field *field = &out->results->fields[which - FIELDS];
        field->compute(field->data, item, bytes);
    } else if (which == CONNECTIVITY) {
        fill_connectivity(out, item, bytes);
    } else if (which == OFFSETS) {
        *(int64_t *)bytes = (out->elements.first + item + 1) * shape->nodes;
    } else if (which == TYPES) {
        *(uint8_t *)bytes = cell_types[shape->dim - 2][shape->order - 1];
    } else {
        fill_vector(out, which, out->written_nodes[item], bytes);
    }
}

static void write_array(const writer *out, synge_output *file, int64_t start, int which)
{
    const array *info = &out->arrays[which];
    const stretch *range = info->by_node ? &out->nodes : &out->elements;
    const int64_t size = info->item_bytes, bytes = size * range->total, step = CHUNK_BYTES / size;
    if (synge_output_leads(file)) synge_output_write(file, start + info->offset, &bytes, 8);
    start += info->offset + 8 + size * range->first;
    const void *ready = which >= FIELDS ? out->results->fields[which - FIELDS].values : NULL;
    if (ready) synge_output_write(file, start, ready, (size_t)(size * range->count));
    for (int64_t first = 0; !ready && first < range->count; first += step) {
        const int64_t count = SYNGE_MIN(step, range->count - first);
        for (int64_t i = 0; i < count; i++)
            fill_item(out, which, (int32_t)(first + i), out->chunk + i * size);
        synge_output_write(file, start + first * size, out->chunk, (size_t)(count * size));
    }
}

static void open_document(synge_text *xml, const char *type)
{
    const uint16_t one = 1;
    synge_append(xml,
                 "<?xml version=\"1.0\"?>\n<VTKFile type=\"%s\" version=\"1.0\" "
                 "byte_order=\"%sEndian\" header_type=\"UInt64\">\n",
                 type, *(const uint8_t *)&one ? "Little" : "Big");
}

/* `prefix` is "P" in the index, which gives neither cells nor offsets. */
static void declare_arrays(const writer *out, synge_text *xml, const char *prefix)
{
    const struct {
        const char *tag, *attributes;
        int first, end;
    } parts[] = {{"Points", "", POINTS, CONNECTIVITY},
                 {"Cells", "", CONNECTIVITY, DISPLACEMENT},
                 {"PointData", " Vectors=\"displacement\"", DISPLACEMENT, FIELDS},
                 {"CellData", "", FIELDS, out->array_count}};
    for (int p = 0; p < SYNGE_COUNT(parts); p++) {
        if (prefix[0] && parts[p].first == CONNECTIVITY) continue;
        synge_append(xml, "<%s%s%s>\n", prefix, parts[p].tag, parts[p].attributes);
        for (const array *info = &out->arrays[parts[p].first]; info < &out->arrays[parts[p].end];
             info++) {
            synge_append(xml, "  <%sDataArray type=\"%s\" Name=\"%s\"", prefix, info->type,
                         info->name);
            if (info->components > 1)
                synge_append(xml, " NumberOfComponents=\"%d\"", info->components);
            if (!prefix[0])
                synge_append(xml, " format=\"appended\" offset=\"%lld\"", (long long)info->offset);
            synge_append(xml, "/>\n");
        }
        synge_append(xml, "</%s%s>\n", prefix, parts[p].tag);
    }
}

static void write_piece(const writer *out, synge_output *file)
{
    static const char tail[] = "\n</AppendedData>\n</VTKFile>\n";
    synge_text xml = {.pool = out->pool};
    open_document(&xml, "UnstructuredGrid");
    synge_append(&xml,
                 "<UnstructuredGrid>\n<Piece NumberOfPoints=\"%lld\" NumberOfCells=\"%lld\">\n",
                 (long long)out->nodes.total, (long long)out->elements.total);
    declare_arrays(out, &xml, "");
    synge_append(&xml, "</Piece>\n</UnstructuredGrid>\n<AppendedData encoding=\"raw\">\n_");
    if (synge_output_leads(file)) synge_output_write(file, 0, xml.letters, (size_t)xml.length);
    for (int a = out->array_count - 1; a >= 0; a--) write_array(out, file, xml.length, a);
    if (synge_output_leads(file))
        synge_output_write(file, xml.length + out->data_bytes, tail, strlen(tail));
}

static const char *piece_path(synge_pool *pool, const char *index_path, int rank)
{
    synge_text path = {.pool = pool};
    synge_append(&path, "%.*s_%d.vtu", (int)(strlen(index_path) - strlen(".pvtu")), index_path,
                 rank);
    return path.letters ? path.letters : "";
}

static const char *base_name(const char *path)
{
    return strrchr(path, '/') ? strrchr(path, '/') + 1 : path;
}

static void write_index(const writer *out, const uint8_t *has_piece, synge_output *file)
{
    synge_text xml = {.pool = out->pool};
    open_document(&xml, "PUnstructuredGrid");
    synge_append(&xml, "<PUnstructuredGrid GhostLevel=\"0\">\n");
    declare_arrays(out, &xml, "P");
    for (int rank = 0; rank < file->ctx->size; rank++) {
        if (!has_piece[rank]) continue;
        synge_append(&xml, "<Piece Source=\"");
        for (const char *at = base_name(piece_path(out->pool, file->path, rank)); *at; at++)
            if (strchr("<>&\"'", *at))
                synge_append(&xml, "&#%d;", *at);
            else
                synge_append(&xml, "%c", *at);
        synge_append(&xml, "\"/>\n");
    }
    synge_append(&xml, "</PUnstructuredGrid>\n</VTKFile>\n");
    synge_output_write(file, 0, xml.letters, (size_t)xml.length);
}

/* No file is put in place until all are complete. With `out` NULL, a trial. */
static synge_status write_pieces(synge_pool *pool, const writer *out, const char *path)
{
    synge_context *ctx = pool->ctx;
    const uint8_t has_elements = !out || out->elements.count > 0;
    uint8_t *has_piece = SYNGE_NEW(pool, uint8_t, ctx->size);
    const char *own_path = piece_path(pool, path, ctx->rank);
    SYNGE_TRY(synge_agree(ctx));
    synge_check_mpi(ctx,
                    MPI_Gather(&has_elements, 1, MPI_BYTE, has_piece, 1, MPI_BYTE, 0, ctx->comm));
    synge_output piece = synge_output_of(ctx, own_path, false),
                 index = synge_output_of(ctx, path, false);
    if (ctx->rank == 0 && synge_output_open(&index) == SYNGE_OK && out)
        write_index(out, has_piece, &index);
    if (has_elements && synge_output_open(&piece) == SYNGE_OK && out) write_piece(out, &piece);
    synge_output_close(&piece, out != NULL);
    return synge_output_close(&index, out != NULL);
}

static synge_status write_or_try(synge_context *ctx, const synge_vtk_results *results,
                                 const char *path)
{
    SYNGE_SCOPED_POOL(scratch, ctx);
    const bool shared = !has_suffix(path, ".pvtu");
    const char *name = base_name(path), *as_text = synge_as_name(&scratch, name, strlen(name));
    if (shared && !has_suffix(path, ".vtu"))
        synge_fail(ctx, SYNGE_ERROR_INPUT, "the name '%s' must end in .vtu or .pvtu", path);
    if (!shared && as_text && strcmp(as_text, name) != 0)
        synge_fail(ctx, SYNGE_ERROR_INPUT, "the name '%s' cannot stand in XML: use printable UTF-8",
                   as_text);
    SYNGE_TRY(synge_agree(ctx));
    writer out = {.results = results, .mesh = results ? results->mesh : NULL, .pool = &scratch};
    if (results) SYNGE_TRY(lay_out(&out, shared));
    if (!shared) return write_pieces(&scratch, results ? &out : NULL, path);
    synge_output file = synge_output_of(ctx, path, true);
    if (synge_output_open(&file) == SYNGE_OK && results) write_piece(&out, &file);
    return synge_output_close(&file, results != NULL);
}

synge_status synge_vtk_write(const synge_vtk_results *results, const char *path)
{
    return write_or_try(results->mesh->ctx, results, path);
}

synge_status synge_vtk_check(synge_context *ctx, const char *path)
{
    return write_or_try(ctx, NULL, path);
}
