#include "io/size_field.h"

#include "io/output.h"
#include "parallel/collective.h"

#include <math.h>
#include <string.h>

enum { CHUNK_LINES = 4096, LONGEST_LINE = 512, POINT_DIGITS = 15, SIZE_DIGITS = 6 };

static char *put_digits(char *out, uint64_t value, int count)
{
    for (int k = count - 1; k >= 0; k--, value /= 10) out[k] = (char)('0' + value % 10);
    return out + count;
}

/* As "-1.25000e+002,", in a fixed width. The last digit may be one off; printf() would get it right
 * at several times the cost. */
static char *put_number(char *out, double value, int digits)
{
    const double size = fabs(value) < 1e-280 ? 0 : fmin(fabs(value), 1e300);
    int exponent = size > 0 ? (int)floor(log10(size)) : 0;
    const uint64_t mantissa = (uint64_t)(size * pow(10, digits - 1 - exponent) + 0.5);
    /* With one digit to spare, for a value that rounds up to the next power of ten. */
    char spelt[POINT_DIGITS + 1];
    put_digits(spelt, mantissa, digits + 1);
    const char *lead = spelt[0] == '0' ? spelt + 1 : spelt;
    exponent += lead == spelt;
    *out++ = value < 0 ? '-' : ' ';
    *out++ = lead[0];
    *out++ = '.';
    memcpy(out, lead + 1, (size_t)digits - 1);
    out = stpcpy(out + digits - 1, exponent < 0 ? "e-" : "e+");
    return stpcpy(put_digits(out, (uint64_t)(exponent < 0 ? -exponent : exponent), 3), ",");
}

/* "ST(x,y,z,...){h,h,h};" for a triangle, "SS" for a tetrahedron. All lines are equally long. */
static char *put_line(char *out, const synge_mesh *mesh, int32_t element, double size)
{
    const synge_shape *shape = mesh->shape;
    out = stpcpy(out, mesh->dim == 2 ? "ST(" : "SS(");
    for (int k = 0; k < shape->vertices; k++) {
        const int64_t node = mesh->element_nodes[(int64_t)element * shape->nodes + k];
        for (int c = 0; c < mesh->dim; c++)
            out = put_number(out, mesh->coordinates[node * mesh->dim + c] + mesh->origin[c],
                             POINT_DIGITS);
        if (mesh->dim == 2) out = stpcpy(out, "0,");
    }
    char word[32];
    put_number(word, size, SIZE_DIGITS);
    out = stpcpy(out - 1, "){");
    for (int k = 0; k < shape->vertices; k++) out = stpcpy(out, word);
    return stpcpy(out - 1, "};\n");
}

synge_status synge_size_field_write(const synge_mesh *mesh, const double *sizes, const char *path)
{
    static const char head[] = "View \"size\" {\n", tail[] = "};\n";
    synge_context *ctx = mesh->ctx;
    SYNGE_SCOPED_POOL(scratch, ctx);
    const int32_t count = mesh->element_count;
    char *chunk = SYNGE_NEW(&scratch, char, (int64_t)CHUNK_LINES *LONGEST_LINE);
    SYNGE_TRY(synge_agree(ctx));

    const int64_t line = count > 0 ? put_line(chunk, mesh, 0, 1) - chunk : 0;
    int64_t total = 0;
    const int64_t start = (int64_t)strlen(head) + synge_offset(ctx, line * count, &total);
    synge_output file = synge_output_of(ctx, path, true);
    synge_output_open(&file);
    if (ctx->rank == 0) synge_output_write(&file, 0, head, strlen(head));
    for (int32_t first = 0; first < count; first += CHUNK_LINES) {
        char *end = chunk;
        for (int32_t e = first; e < count && e - first < CHUNK_LINES; e++)
            end = put_line(end, mesh, e, sizes[e]);
        synge_output_write(&file, start + line * first, chunk, (size_t)(end - chunk));
    }
    if (ctx->rank == 0)
        synge_output_write(&file, (int64_t)strlen(head) + total, tail, strlen(tail));
    return synge_output_close(&file, true);
}
