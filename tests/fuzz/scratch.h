/* The readers take paths, so each input of the fuzzer goes through a file in the current folder. */
#ifndef SYNGE_FUZZ_SCRATCH_H
#define SYNGE_FUZZ_SCRATCH_H

#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static inline void insist(int condition)
{
    if (!condition) abort();
}

static inline void write_scratch(const char *path, const uint8_t *data, size_t size)
{
    remove(path); /* Truncating it instead would wait for the disk. */
    FILE *file = fopen(path, "wb");
    insist(file && fwrite(data, 1, size, file) == size && fclose(file) == 0);
}

#endif
