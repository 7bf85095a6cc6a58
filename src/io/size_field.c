#include "io/size_field.h"

#include "io/output.h"
#include "parallel/collective.h"

#include <string.h>

enum { CHUNK_BYTES = 1 << 20, LONGEST_LINE = 512 };

/* Texts one after another: text i starts at start[i]. */
typedef struct word_list {
    synge_text text;
    int64_t *start;
} word_list;

static char *put(char *out, const word_list *words, int32_t i)
{
    const int64_t length = words->start[i + 1] - words->start[i];
    if (words->text.letters) memcpy(out, &words->text.letters[words->start[i]], (size_t)length);
    return out + length;
}

/* Formatting is the cost, so each vertex and each size is spelt once, with a comma after it. */
static void spell(synge_pool *pool, const synge_mesh *mesh, const double *sizes, word_list *points,
                  word_list *values)
{
    const synge_shape *shape = mesh->shape;
    uint8_t *is_vertex = SYNGE_ZERO(pool, uint8_t, mesh->node_count);
    *points = (word_list){{.pool = pool}, SYNGE_ZERO(pool, int64_t, mesh->node_count + 1)};
    *values = (word_list){{.pool = pool}, SYNGE_ZERO(pool, int64_t, mesh->element_count + 1)};
    for (int32_t e = 0; synge_ok(pool->ctx) && e < mesh->element_count; e++) {
        for (int k = 0; k < shape->vertices; k++)
            is_vertex[mesh->element_nodes[(int64_t)e * shape->nodes + k]] = 1;
        synge_append(&values->text, "%.6g,", sizes[e]);
        values->start[e + 1] = values->text.length;
    }
    for (int32_t node = 0; synge_ok(pool->ctx) && node < mesh->node_count; node++) {
        double point[3] = {0};
        for (int c = 0; c < mesh->dim; c++)
            point[c] = mesh->coordinates[(int64_t)node * mesh->dim + c] + mesh->origin[c];
        if (is_vertex[node])
            synge_append(&points->text, "%.17g,%.17g,%.17g,", point[0], point[1], point[2]);
        points->start[node + 1] = points->text.length;
    }
}

/* "ST(x,y,z,...){h,h,h};" for a triangle, "SS" for a tetrahedron. */
static char *put_line(char *out, const synge_mesh *mesh, const word_list *points,
                      const word_list *values, int32_t element)
{
    const synge_shape *shape = mesh->shape;
    out = stpcpy(out, mesh->dim == 2 ? "ST(" : "SS(");
    for (int k = 0; k < shape->vertices; k++)
        out = put(out, points, mesh->element_nodes[(int64_t)element * shape->nodes + k]);
    out = stpcpy(out - 1, "){");
    for (int k = 0; k < shape->vertices; k++) out = put(out, values, element);
    return stpcpy(out - 1, "};\n");
}

synge_status synge_size_field_write(const synge_mesh *mesh, const double *sizes, const char *path)
{
    static const char head[] = "View \"size\" {\n", tail[] = "};\n";
    synge_context *ctx = mesh->ctx;
    SYNGE_SCOPED_POOL(scratch, ctx);
    word_list points, values;
    char *chunk = SYNGE_NEW(&scratch, char, CHUNK_BYTES + LONGEST_LINE), *end = chunk;
    spell(&scratch, mesh, sizes, &points, &values);
    SYNGE_TRY(synge_agree(ctx));

    int64_t bytes = 0, total = 0;
    for (int32_t e = 0; e < mesh->element_count; e++)
        bytes += put_line(chunk, mesh, &points, &values, e) - chunk;
    int64_t offset = (int64_t)strlen(head) + synge_offset(ctx, bytes, &total);
    synge_output file = synge_output_of(ctx, path, true);
    synge_output_open(&file);
    if (ctx->rank == 0) synge_output_write(&file, 0, head, strlen(head));
    for (int32_t e = 0; e < mesh->element_count; e++) {
        end = put_line(end, mesh, &points, &values, e);
        if (end - chunk < CHUNK_BYTES && e + 1 < mesh->element_count) continue;
        synge_output_write(&file, offset, chunk, (size_t)(end - chunk));
        offset += end - chunk;
        end = chunk;
    }
    if (ctx->rank == 0)
        synge_output_write(&file, (int64_t)strlen(head) + total, tail, strlen(tail));
    return synge_output_close(&file, true);
}
