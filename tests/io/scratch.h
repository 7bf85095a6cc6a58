/* Files that a test makes, in a folder of its own. */
#ifndef SYNGE_TESTS_IO_SCRATCH_H
#define SYNGE_TESTS_IO_SCRATCH_H

#include "io/read.h"
#include "support/harness.h"

/* A fixture: all ranks work in one new folder, which is then removed. */
int enter_scratch(void **state);
int leave_scratch(void **state);
#define SCRATCH_TEST(name) cmocka_unit_test_setup_teardown(name, enter_scratch, leave_scratch)

/* Collective; rank 0 writes. */
void put_bytes(const char *path, const void *bytes, size_t size);
void put_text(const char *path, const char *text);

int files_in_scratch(void);

/* A file of tests/io/samples. The text lasts until the next call. */
const char *sample_path(const char *name);

/* A file as the reader sees it. The result lasts until the next call, or the end of the test. */
typedef struct reading {
    synge_context ctx;
    synge_mesh_file file;
} reading;
const reading *read_path(const char *path);
const reading *read_bytes(const void *bytes, size_t size);
const reading *read_text(const char *text);

/* The result of a reading that must succeed. */
const synge_mesh_file *accepted(const reading *result);

#define assert_refused(result, words)                                                              \
    do {                                                                                           \
        const synge_context *outcome = &(result)->ctx;                                             \
        require(outcome->status == SYNGE_ERROR_INPUT && strstr(outcome->message, words),           \
                "'%s' lacks '%s'", outcome->message, words);                                       \
    } while (0)

/* Listed or not; it must exist. */
const synge_source_group *group_of(const synge_mesh_file *file, const char *name,
                                   synge_group_kind kind);

#endif
