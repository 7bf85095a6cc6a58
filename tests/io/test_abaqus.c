/* Abaqus and CalculiX decks. Ranks: 1 */
#include "io/scratch.h"

#include <stdio.h>
#include <string.h>

static double coordinate(const synge_mesh_file *file, int32_t node, int axis)
{
    return file->source.coordinates[node * file->info.dim + axis];
}

/* All nodes of a group of nodes or facets have one coordinate at `value`. */
static void check_plane(const synge_mesh_file *file, const char *name, synge_group_kind kind,
                        int count, int axis, double value)
{
    const synge_source_group *group = group_of(file, name, kind);
    assert_int_equal(group->count, count);
    for (int i = 0; i < count * (kind == SYNGE_FACETS ? file->info.dim : 1); i++)
        assert_near(coordinate(file, group->items[i], axis), value, 0);
}

TEST(instances_are_placed_and_keep_their_sets)
{
    const synge_mesh_file *file = accepted(read_path(sample_path("assembly.inp")));
    assert_true(file->info.nodes == 17 && file->info.unused_nodes == 1);
    assert_int_equal(file->info.elements, 10);
    assert_close(file->info.measure, 2, 1e-15);
    for (int a = 0; a < 17; a++)
        for (int b = 0; b < a; b++)
            assert_true(file->source.node_ids[a] != file->source.node_ids[b]);
    check_plane(file, "A.Four, at x = 0", SYNGE_NODES, 4, 0, 0);
    check_plane(file, "B.Four, at x = 0", SYNGE_NODES, 4, 1, 3);
    check_plane(file, "B.Front", SYNGE_NODES, 4, 0, 0);
    check_plane(file, "Foot", SYNGE_NODES, 8, 2, 0);
    check_plane(file, "Soles", SYNGE_NODES, 8, 2, 0);
    check_plane(file, "Tips", SYNGE_NODES, 2, 2, 1);
    check_plane(file, "B.Top", SYNGE_FACETS, 2, 2, 1);
    check_plane(file, "Lids", SYNGE_FACETS, 4, 2, 1);
    assert_near(file->info.low[0], -1, 0);
    assert_int_equal(group_of(file, "A.Skin", SYNGE_FACETS)->count, 12);
    assert_int_equal(group_of(file, "Touching", SYNGE_NODES)->count, 6);
    assert_int_equal(group_of(file, "Whole", SYNGE_ELEMENTS)->count, 10);
    assert_int_equal(group_of(file, "B", SYNGE_ELEMENTS)->items[0], 5);
    assert_memory_equal(group_of(file, "Cores", SYNGE_ELEMENTS)->items, ((int32_t[]){4, 9}), 8);
    static const char *const skipped[] = {"*HEADING", "*SOLID SECTION", "*MATERIAL", "*ELASTIC",
                                          "*ELEMENT SPRINGA"};
    assert_int_equal(file->info.passed_over_count, SYNGE_COUNT(skipped));
    for (int i = 0; i < SYNGE_COUNT(skipped); i++)
        assert_string_equal(file->info.passed_over[i], skipped[i]);
}

TEST(coordinate_systems_and_spellings_are_understood)
{
    const synge_mesh_file *file = accepted(read_path(sample_path("flat.inp")));
    assert_ptr_equal(file->source.shape, synge_simplex(2, 2));
    for (int node = 0; node < 9; node++) {
        const int column = node % 3, row = node / 3;
        assert_near(coordinate(file, node, 0), column, 0);
        assert_near(coordinate(file, node, 1), 0.5 * row, 0);
    }
    check_plane(file, "LEFT", SYNGE_NODES, 3, 0, 0);
    check_plane(file, "BOTTOM", SYNGE_FACETS, 1, 1, 0);
    assert_memory_equal(group_of(file, "RIGHT", SYNGE_FACETS)->items, ((int32_t[]){2, 8}), 8);
}

#define NODES "*Node\n1,0,0,0\n2,1,0,0\n3,0,1,0\n4,0,0,1\n"
#define TET   NODES "*Element, type=C3D4, elset=e\n1,1,2,3,4\n"

TEST(faces_are_numbered_as_in_the_manual)
{
    const synge_mesh_file *file =
        accepted(read_text(TET "*Surface,name=a\n1,S1\n*Surface,name=b\ne,s2\n1,S2\n"
                               "*Surface,name=d\n1,S4\n*Surface,name=whole\n,\n"));
    check_plane(file, "a", SYNGE_FACETS, 1, 2, 0);
    check_plane(file, "b", SYNGE_FACETS, 1, 1, 0);
    check_plane(file, "d", SYNGE_FACETS, 1, 0, 0);
    assert_int_equal(group_of(file, "whole", SYNGE_FACETS)->count, 4);
}

TEST(a_deck_of_bars_is_refused_without_advice_on_gmsh)
{
    const char *refusal = accepted(read_text(NODES "*Element,type=T3D2\n1,1,2\n"))->info.refusal;
    assert_true(refusal && strstr(refusal, "only triangles") && !strstr(refusal, "Gmsh"));
}

TEST(a_part_alone_stands_once_under_both_names)
{
    const synge_mesh_file *file =
        accepted(read_text("A title\n*Part,name=p\n" TET "*End Part\n*Elset,elset=f\nE, 1, 5\n"
                           "*Nset,nset=n,\ngenerate\n2,2000000000,2\n"));
    assert_int_equal(group_of(file, "p.e", SYNGE_ELEMENTS)->count, 1);
    assert_int_equal(group_of(file, "f", SYNGE_ELEMENTS)->count, 1);
    assert_int_equal(group_of(file, "n", SYNGE_NODES)->count, 2);
    assert_int_equal(file->info.group_count, 3);
    assert_int_equal(file->info.note_count, 1);
    assert_non_null(strstr(file->info.notes[0], "'f' lists 1 elements that are not defined"));
}

TEST(what_is_written_twice_counts_once)
{
    const synge_mesh_file *file = accepted(read_text(TET TET));
    assert_true(file->info.elements == 1 && file->info.nodes - file->info.unused_nodes == 4);
}

TEST(the_liberties_of_calculix_are_taken)
{
    const synge_mesh_file *file =
        accepted(read_text("*Node\n1\n2,2\n3,,3\n*Element,type=CPS3\n1,1,2,3,4,5,6\n"));
    assert_close(file->info.measure, 3, 1e-15);
    assert_non_null(strstr(file->info.notes[0], "CPS3 list more than 3 nodes"));
}

TEST(included_files_continue_a_card)
{
    put_text("more nodes", "3,0,1,0\r\n*include,input=last");
    put_text("last", "4,0,0,2");
    put_text("cells", "1,1,2,\n3,4\n");
    const synge_mesh_file *file = accepted(
        read_text("*Node\n1,0,0,0\n*INCLUDE, INPUT=\".\\more nodes\"\n2,1,0,0\n"
                  "*Element, type=C3D4, input=cells\n*Step\n*Include, input=loads\n*End Step\n"));
    assert_close(file->info.measure, 1.0 / 3, 1e-15);
    assert_non_null(strstr(file->info.notes[0], "'loads'"));
    put_text("cells", "\n1,1,2,3,x\n");
    assert_refused(read_text(NODES "*Element, type=C3D4, input=cells\n"), "cells:2: expected");
}

TEST(faults_are_named_with_their_line)
{
    static const char *const cases[][2] = {
        {"*Node\n1, NaN, 0\n", "mesh:2: expected a finite number, found 'NaN,'"},
        {"*Node\n1, 0,5, 1,25\n", "with decimal points"},
        {"*Node\n1.5, 0, 0\n", "expected a node's number"},
        {NODES "2,5,5,5\n", "node 2 is defined twice"},
        {TET "1,2,1,3,4\n", "element 1 is defined twice"},
        {TET "2,1,2,3\n", "mesh:8: element 2 ends after 3 of its 4 nodes"},
        {TET "2,1,2,3\n3,1,2,3,4\n", "mesh:9: expected no more nodes"},
        {TET "2,1,2,3,9\n", "mesh:8: an element has node 9, which is not defined"},
        {NODES "*Element\n", "mesh:6: *ELEMENT needs the parameter TYPE="},
        {TET "*Elset,elset=f\nabsent\n", "mesh:9: 'absent' is no number, and no element set"},
        {TET "*Nset,nset=n,generate\n1,4,0\n", "a range must run upwards"},
        {TET "*Nset,nset=n,instance=q\n1\n", "there is no instance 'q'"},
        {TET "*Surface,name=s\n1,S5\n", "element 1 has no face S5"},
        {TET "*Ngen\n1,4\n", "mesh:8: *NGEN makes or moves part of the mesh"},
        {"*Part,name=p\n" TET, "mesh:1: this *PART has no *END PART"},
        {TET "*Assembly\n", "this *ASSEMBLY has no *END ASSEMBLY"},
        {"*Instance,name=i,part=q\n*End Instance\n", "the part of this instance is not defined"},
        {"*Include,input=absent\n", "mesh:1: the included file 'absent' is missing"},
        {"*Include,input=./mesh\n", "includes itself"},
        {NODES "*Element,type=U1\n1,1,2\n", "mesh:6: elements of type U1 are not known"},
        {"*Heading\n", "holds no elements"}};
    for (int i = 0; i < SYNGE_COUNT(cases); i++)
        assert_refused(read_text(cases[i][0]), cases[i][1]);
    assert_non_null(strstr(accepted(read_text(NODES "*Element,type=CAX3\n1,1,2,3\n"))->info.refusal,
                           "axisymmetric"));
}

TEST(decks_that_explode_meet_a_limit)
{
    char name[16], text[8192] = TET;
    for (int level = 0; level < 60; level++)
        snprintf(text + strlen(text), 64, "*Elset,elset=f\ne,e\n*Elset,elset=e\nf,f\n");
    assert_refused(read_text(text), "expands past the limit");
    enum { LINES = 5000, LONGEST = 48 };
    static char instances[2 * LINES * LONGEST];
    char *end = stpcpy(instances, "*Part,name=p\n*Node\n");
    for (int i = 0; i < LINES; i++) end += snprintf(end, LONGEST, "%d,0\n", i);
    end = stpcpy(end, "*End Part\n");
    for (int i = 0; i < LINES; i++)
        end += snprintf(end, LONGEST, "*Instance,name=i%d,part=p\n*End Instance\n", i);
    assert_refused(read_text(instances), "expands past the limit");
    for (int copies = 1; copies <= 2; copies++) {
        const int levels = 40 / copies;
        for (int level = 0; level <= levels; level++) {
            text[0] = '\0';
            for (int k = 0; level < levels && k < copies; k++)
                snprintf(text + strlen(text), 64, "*Include,input=%d\n", level + 1);
            snprintf(name, sizeof name, "%d", level);
            put_text(name, text);
        }
        assert_refused(read_path("0"), "limit of 10000 includes, or of 32 within one another");
    }
}

TEST_MAIN(SCRATCH_TEST(instances_are_placed_and_keep_their_sets),
          SCRATCH_TEST(coordinate_systems_and_spellings_are_understood),
          SCRATCH_TEST(faces_are_numbered_as_in_the_manual),
          SCRATCH_TEST(a_deck_of_bars_is_refused_without_advice_on_gmsh),
          SCRATCH_TEST(a_part_alone_stands_once_under_both_names),
          SCRATCH_TEST(what_is_written_twice_counts_once),
          SCRATCH_TEST(the_liberties_of_calculix_are_taken),
          SCRATCH_TEST(included_files_continue_a_card),
          SCRATCH_TEST(faults_are_named_with_their_line),
          SCRATCH_TEST(decks_that_explode_meet_a_limit))
