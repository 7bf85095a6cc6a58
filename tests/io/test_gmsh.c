/* Gmsh files, written here from the description of the format. Ranks: 1 */
#include "io/scratch.h"

#include <stdio.h>
#include <string.h>
#include <sys/stat.h>

typedef enum { TEXT, LITTLE_ENDIAN_BYTES, BIG_ENDIAN_BYTES } layout;

typedef struct image {
    int version;
    layout layout;
    size_t size;
    char bytes[4096];
} image;

static void put(image *file, const char *text)
{
    file->size = (size_t)(stpcpy(file->bytes + file->size, text) - file->bytes);
}

/* One record: 'i' is an int, 's' a size, 't' a tag and 'd' a double. */
static void put_record(image *file, const char *types, const double *values)
{
    for (; *types; types++, values++) {
        char text[32];
        snprintf(text, sizeof text, "%.17g%s", *values, types[1] ? " " : "\n");
        if (file->layout == TEXT) put(file, text);
        const int bytes = *types == 'i' || (*types == 't' && file->version < 41) ? 4 : 8;
        uint64_t bits = (uint64_t)(int64_t)*values;
        if (*types == 'd') memcpy(&bits, values, sizeof bits);
        for (int k = 0; file->layout != TEXT && k < bytes; k++)
            file->bytes[file->size++] =
                (char)(bits >> 8 * (file->layout == BIG_ENDIAN_BYTES ? bytes - 1 - k : k));
    }
}

#define RECORD(file, types, ...) put_record(file, types, (const double[]){__VA_ARGS__})

static const double nodes[5][4] = {
    {40, 0, 0.1, 7}, {3, 0, 0, 7}, {900, 3, 0, 7}, {5, 3, 0.1, 7}, {6, 9, 9, 9}};

static void put_version_2(image *file)
{
    static const double cells[4][8] = {{1, 1, 2, 4, 1, 40, 3},
                                       {20, 2, 2, 8, 1, 3, 900, 5},
                                       {30, 2, 2, 8, 1, 3, 40, 5},
                                       {31, 2, 2, 8, 1, 40, 5, 3}};
    put(file, "$Nodes\n5\n");
    for (int i = 0; i < 5; i++) put_record(file, "iddd", nodes[i]);
    put(file, "\n$EndNodes\n$Elements\n4\n");
    for (int i = 0; i < 4; i++) {
        if (file->layout == TEXT) {
            put_record(file, i == 0 ? "iiiiiii" : "iiiiiiii", cells[i]);
            continue;
        }
        if (i < 2) RECORD(file, "iii", cells[i][1], i == 0 ? 1 : 3, 2);
        RECORD(file, "i", cells[i][0]);
        put_record(file, i == 0 ? "iiii" : "iiiii", &cells[i][3]);
    }
}

static void put_version_4(image *file)
{
    const bool late = file->version == 41;
    put(file, "$Entities\n");
    RECORD(file, "ssss", 1, 1, 1, 0);
    RECORD(file, late ? "iddds" : "idddddds", 1, 0, 0, 0, 0, 0, 0, 0);
    RECORD(file, "iddddddsisi", 7, 0, 0, 0, 0, 0, 0, 1, -4, 1, 1);
    RECORD(file, "iddddddsis", 7, 0, 0, 0, 0, 0, 0, 1, 8, 0);
    put(file, "\n$EndEntities\n$Nodes\n");
    RECORD(file, late ? "ssss" : "ss", 1, 5, 3, 900);
    RECORD(file, "iiis", late ? 2 : 7, late ? 7 : 2, 0, 5);
    for (int i = 0; late && i < 5; i++) put_record(file, "t", nodes[i]);
    for (int i = 0; i < 5; i++) put_record(file, late ? "ddd" : "tddd", nodes[i] + late);
    put(file, "\n$EndNodes\n$Elements\n");
    RECORD(file, late ? "ssss" : "ss", 2, 3, 1, 30);
    RECORD(file, "iiis", late ? 1 : 7, late ? 7 : 1, 1, 1);
    RECORD(file, "ttt", 1, 40, 3);
    RECORD(file, "iiis", late ? 2 : 7, late ? 7 : 2, 2, 2);
    RECORD(file, "tttt", 20, 3, 900, 5);
    RECORD(file, "tttt", 30, 3, 40, 5);
}

/* A strip in the plane z = 7, with gaps in its numbers and an unused node off that plane. */
static image make_strip(int variant)
{
    static const int versions[] = {22, 40, 41};
    image file = {.version = versions[variant / 3], .layout = variant % 3};
    char head[64];
    snprintf(head, sizeof head, "$MeshFormat\n%g %d 8\n", file.version / 10.0, file.layout != TEXT);
    put(&file, head);
    if (file.layout != TEXT) RECORD(&file, "i", 1);
    put(&file, "\n$EndMeshFormat\n$Comments\n$Nodes, in a comment\n$EndComments\n"
               "$PhysicalNames\n2\n1 4 \"left \"end\"\"\n2 8 \"Tr\xe4ger\"\n$EndPhysicalNames\n");
    (file.version == 22 ? put_version_2 : put_version_4)(&file);
    put(&file, "\n$EndElements");
    return file;
}

enum { VARIANTS = 9 };

static void check_strip(const reading *result)
{
    const synge_mesh_file *file = accepted(result);
    const synge_source *source = &file->source;
    assert_null(file->info.refusal);
    assert_ptr_equal(source->shape, synge_simplex(2, 1));
    assert_int_equal(file->info.unused_nodes, 1);
    assert_close(file->info.measure, 0.3, 1e-15);
    assert_int_equal(source->node_count, 5);
    for (int i = 0; i < 5; i++) {
        assert_int_equal(source->node_ids[i], nodes[i][0]);
        assert_memory_equal(&source->coordinates[2 * i], &nodes[i][1], 2 * sizeof(double));
    }
    assert_int_equal(source->element_count, 2);
    assert_memory_equal(source->elements, ((int32_t[]){1, 2, 3, 1, 0, 3}), 6 * sizeof(int32_t));
    assert_int_equal(source->element_tags[1], 30);
    const synge_source_group *end = group_of(file, "left \"end\"", SYNGE_FACETS);
    assert_true(end->number == 4 && end->count == 1 && end->items[0] == 0 && end->items[1] == 1);
    assert_int_equal(group_of(file, "Tr\xc3\xa4ger", SYNGE_ELEMENTS)->count, 2);
}

TEST(all_versions_and_byte_orders_agree)
{
    for (int variant = 0; variant < VARIANTS; variant++) {
        const image file = make_strip(variant);
        check_strip(read_bytes(file.bytes, file.size));
    }
}

TEST(encodings_and_line_ends_do_not_matter)
{
    const image plain = make_strip(6);
    for (int variant = 0; variant < 36; variant++) {
        const int width = 1 << variant % 3, line_end = variant / 3 % 3;
        const bool big_endian = variant / 9 % 2, marked = variant / 18;
        char bytes[4 * sizeof plain.bytes] = {0};
        size_t size = 0;
        if (marked && width == 1) size = (size_t)(stpcpy(bytes, "\xef\xbb\xbf") - bytes);
        for (int i = marked && width > 1 ? -1 : 0; i < (int)plain.size; i++) {
            const uint32_t code = i < 0 ? 0xfeff : (uint8_t)plain.bytes[i];
            const uint32_t units[2] = {code == '\n' && line_end > 0 ? '\r' : code, '\n'};
            for (int k = 0; k < width * (code == '\n' && line_end == 2 ? 2 : 1); k++)
                bytes[size++] = (char)(units[k / width] >>
                                       8 * (big_endian ? width - 1 - k % width : k % width));
        }
        check_strip(read_bytes(bytes, size));
    }
}

TEST(every_truncation_is_refused)
{
    for (int variant = 0; variant < VARIANTS; variant++) {
        const image file = make_strip(variant);
        for (size_t size = 0; size < file.size; size++)
            assert_refused(read_bytes(file.bytes, size), "mesh");
    }
}

TEST(corrupt_bytes_give_a_refusal_or_a_mesh)
{
    uint64_t seed = 3;
    int refused = 0;
    for (int round = 0; round < 3000; round++) {
        image file = make_strip(round % VARIANTS);
        file.bytes[(size_t)(random_uniform(&seed) * (double)file.size)] =
            (char)(int)(random_uniform(&seed) * 256);
        const reading *result = read_bytes(file.bytes, file.size);
        refused += result->ctx.status != SYNGE_OK;
        if (result->ctx.status != SYNGE_OK) assert_refused(result, "mesh");
    }
    assert_between(refused, 1000, 2999);
}

#define HEAD        "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n"
#define NODES(last) HEAD "$Nodes\n4\n1 0 0 0\n2 1 0 0\n3 0 1 0\n" last "\n$EndNodes\n"
#define CELLS(text) "$Elements\n" text "\n$EndElements\n"
#define SQUARE      NODES("4 1 1 0")

TEST(faults_are_named_with_their_line)
{
    static const char *const cases[][2] = {
        {"$MeshFormat\n3.0 0 8\n", "mesh:2: Gmsh's format 3 is not known"},
        {HEAD "$Nodes\n999999999999\n1 0 0 0\n", "mesh:5: the number of nodes is 999999999999"},
        {HEAD "$Nodes\n-1\n", "mesh:5: expected the number of nodes, found -1"},
        {NODES("4 nan 1 0"), "mesh:9: expected a finite coordinate, found 'nan'"},
        {NODES("4 1e999 1 0"), "found '1e999'"},
        {NODES("4 0,5 1 0"), "found '0,5'"},
        {NODES("4 1 1 0\n5 1 1 0"), "mesh:10: expected $EndNodes, found '5'"},
        {NODES("3 1 1 0") CELLS("1\n1 2 0 1 2 3"), "node 3 is defined twice"},
        {SQUARE CELLS("1\n1 2 0 1 2 7"), "mesh:13: element 1 has node 7, which is not defined"},
        {SQUARE CELLS("1\n1 2 0 1 2 3 4"), "expected the end of the line, found '4'"},
        {SQUARE CELLS("2\n1 2 0 1 2 3"), "found '$EndElements'"},
        {SQUARE CELLS("1\n1 77 0 1 2 3"), "element type 77 is not known"},
        {SQUARE CELLS("1\n1 2 0 1 2 3") SQUARE, "is this two meshes?"},
        {NODES("4 1e300 1e300 0") CELLS("1\n1 2 0 1 2 4"), "the coordinates are too large"},
        {SQUARE, "holds no elements"},
        {"\x1f\x8b\x08", "gzip"},
        {"// a geometry\nPoint(1) = {0, 0, 0};", "looks like a Gmsh geometry"},
        {"$NOD\n", "format 1"}};
    for (int i = 0; i < SYNGE_COUNT(cases); i++)
        assert_refused(read_text(cases[i][0]), cases[i][1]);
    assert_refused(read_path("absent"), "cannot read the mesh 'absent'");
    assert_refused(read_path("."), "it is a folder");
    assert_int_equal(mkfifo("pipe", 0600), 0);
    assert_refused(read_path("pipe"), "not a regular file");
}

TEST(what_cannot_be_solved_is_listed_with_the_reason)
{
    static const char *const cases[][2] = {
        {SQUARE CELLS("1\n1 3 0 1 2 4 3"), "quadrilaterals (quad4)"},
        {SQUARE CELLS("1\n1 1 0 1 2"), "physical group"},
        {SQUARE CELLS("2\n1 2 0 1 2 3\n2 9 0 2 4 3 1 1 1"), "order 1 and order 2"},
        {NODES("4 1 1 1") CELLS("2\n1 2 0 1 2 3\n2 2 0 2 4 3"), "shells cannot be solved"}};
    for (int i = 0; i < SYNGE_COUNT(cases); i++) {
        const char *refusal = accepted(read_text(cases[i][0]))->info.refusal;
        require(refusal && strstr(refusal, cases[i][1]), "no '%s'", cases[i][1]);
    }
}

TEST(a_mesh_in_another_coordinate_plane_is_announced)
{
    const synge_mesh_file *file = accepted(read_text(NODES("4 0 0 3") CELLS("1\n1 2 0 1 2 4")));
    assert_true(file->source.coordinates[2] == 1 && file->source.coordinates[7] == 3);
    assert_int_equal(file->info.note_count, 1);
    assert_non_null(strstr(file->info.notes[0], "its x and z"));
}

TEST(old_names_fit_any_dimension_and_lost_groups_are_explained)
{
    const synge_mesh_file *file = accepted(read_text(
        SQUARE "$PhysicalNames\n1\n7 \"a\"\n$EndPhysicalNames\n" CELLS("1\n1 2 1 7 1 2 3")));
    assert_true(file->info.group_count == 1 && file->info.note_count == 0);
    assert_int_equal(group_of(file, "a", SYNGE_ELEMENTS)->count, 1);
    file = accepted(read_text(
        SQUARE "$PhysicalNames\n1\n2 7 \"a\"\n$EndPhysicalNames\n" CELLS("1\n1 2 1 0 1 2 3")));
    assert_non_null(strstr(file->info.notes[0], "Mesh.SaveAll"));
}

/* Many cells share few nodes, and differ in their groups from line to line. */
TEST(repeats_are_told_from_crowded_cells_in_any_order_of_nodes)
{
    enum { NODES = 40, CELLS = 6000 };
    static char text[64 * (NODES + CELLS)];
    static uint64_t keys[CELLS];
    uint64_t seed = 4;
    char *at = text + sprintf(text, "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n%d\n", NODES);
    /* From seven digits to nine. */
    const int64_t step = 3000017;
    for (int n = 1; n <= NODES; n++)
        at += sprintf(at, "%d %d %d %d\n", (int)(n * step), n, n * n, n * n * n);
    at += sprintf(at, "$EndNodes\n$Elements\n%d\n", CELLS);
    int distinct = 0, members = 0;
    static bool in_group[CELLS];
    for (int c = 0; c < CELLS; c++) {
        const int group = random_uniform(&seed) < 0.5 ? 1 : 11;
        at += sprintf(at, "%d 4 1 %d", c + 1, group);
        uint64_t key = 0;
        while (__builtin_popcountll(key) < 4) {
            const int node = 1 + (int)(NODES * random_uniform(&seed));
            if (!(key >> node & 1)) at += sprintf(at, " %d", (int)(node * step));
            key |= UINT64_C(1) << node;
        }
        *at++ = '\n';
        int element = 0;
        while (element < distinct && keys[element] != key) element++;
        distinct += element == distinct;
        keys[element] = key;
        members += group == 11 && !in_group[element];
        in_group[element] |= group == 11;
    }
    sprintf(at, "$EndElements\n");
    const synge_mesh_file *file = accepted(read_text(text));
    assert_in_range(distinct, CELLS / 2, CELLS - 100);
    assert_int_equal(file->source.element_count, distinct);
    for (int e = 0; e < distinct; e++) {
        uint64_t key = 0;
        for (int a = 0; a < 4; a++) key |= UINT64_C(2) << file->source.elements[4 * e + a];
        assert_int_equal(key, keys[e]);
    }
    assert_int_equal(file->info.groups[file->info.groups[0].number != 11].count, members);
}

TEST_MAIN(SCRATCH_TEST(repeats_are_told_from_crowded_cells_in_any_order_of_nodes),
          SCRATCH_TEST(old_names_fit_any_dimension_and_lost_groups_are_explained),
          SCRATCH_TEST(all_versions_and_byte_orders_agree),
          SCRATCH_TEST(encodings_and_line_ends_do_not_matter),
          SCRATCH_TEST(every_truncation_is_refused),
          SCRATCH_TEST(corrupt_bytes_give_a_refusal_or_a_mesh),
          SCRATCH_TEST(faults_are_named_with_their_line),
          SCRATCH_TEST(what_cannot_be_solved_is_listed_with_the_reason),
          SCRATCH_TEST(a_mesh_in_another_coordinate_plane_is_announced))
