/* Memory. Every allocation belongs to a pool and is freed with it, so objects need no destructor.
 * Large pools sit on huge pages, because page faults would otherwise dominate the set-up. */
#ifndef SYNGE_CORE_POOL_H
#define SYNGE_CORE_POOL_H

#include "core/context.h"

/* Start one as {.ctx = ctx}. */
typedef struct synge_pool {
    synge_context *ctx;
    struct synge_block *blocks;
    struct synge_finalizer *finalizers;
    char *next, *end; /* The free part of the block that small requests share. */
    size_t bytes;
} synge_pool;

/* All of these are local. On failure they record SYNGE_ERROR_MEMORY and return NULL, as they do
 * once the context has any failure: make several requests, then check the context once.
 * Memory is aligned to 64 bytes, and a count of 0 gives a valid pointer. */
void *synge_allocate(synge_pool *pool, int64_t count, size_t size);
void *synge_allocate_zeroed(synge_pool *pool, int64_t count, size_t size);
void *synge_duplicate(synge_pool *pool, const void *source, int64_t count, size_t size);
char *synge_duplicate_text(synge_pool *pool, const char *text);

#define SYNGE_NEW(pool, type, count)  ((type *)synge_allocate(pool, count, sizeof(type)))
#define SYNGE_ZERO(pool, type, count) ((type *)synge_allocate_zeroed(pool, count, sizeof(type)))
#define SYNGE_COPY(pool, type, source, count)                                                      \
    ((type *)synge_duplicate(pool, source, count, sizeof(type)))

/* Makes the array that `address` points to hold `needed` items, keeping its content. It starts as
 * NULL with capacity 0, and is left as it was on failure. */
bool synge_reserve(synge_pool *pool, void *address, int64_t *capacity, int64_t needed, size_t size);

#define SYNGE_RESERVE(pool, array, capacity, needed)                                               \
    ((needed) <= (capacity) || synge_reserve(pool, &(array), &(capacity), needed, sizeof *(array)))

/* Has `finalize(object)` called when the pool is released, latest first; or at once on failure.
 * For what other libraries allocate. */
synge_status synge_pool_adopt(synge_pool *pool, void (*finalize)(void *), void *object);

/* Frees everything. The pool can be used again. */
void synge_pool_release(synge_pool *pool);

/* The same, but keeps the memory for the next requests: for scratch space inside a loop. */
void synge_pool_recycle(synge_pool *pool);

/* Declares a pool that is released on every way out of the enclosing block. */
#define SYNGE_SCOPED_POOL(name, context)                                                           \
    synge_pool name __attribute__((cleanup(synge_pool_release))) = {.ctx = (context)}

#endif
