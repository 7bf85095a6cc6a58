#include "core/pool.h"

#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>

enum { ALIGNMENT = 64, FIRST_BLOCK = 1 << 16, HUGE_PAGE = 1 << 21, LARGEST_SHARED = 1 << 24 };

/* The sanitizer sees an overrun only if each request has a block of its own. */
#ifdef __SANITIZE_ADDRESS__
enum { SHARE_BLOCKS = 0 };
#elif defined(__has_feature)
enum { SHARE_BLOCKS = !__has_feature(address_sanitizer) };
#else
enum { SHARE_BLOCKS = 1 };
#endif

/* The header takes the first ALIGNMENT bytes of its block. */
struct synge_block {
    struct synge_block *next;
    size_t bytes;
    bool shared, mapped;
};

struct synge_finalizer {
    struct synge_finalizer *next;
    void (*finalize)(void *);
    void *object;
};

static size_t round_up(size_t bytes, size_t unit)
{
    return (bytes + unit - 1) / unit * unit;
}

static void *map_huge_pages(size_t bytes)
{
    char *raw =
        mmap(NULL, bytes + HUGE_PAGE, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (raw == MAP_FAILED) return NULL;
    const size_t head = round_up((uintptr_t)raw, HUGE_PAGE) - (uintptr_t)raw;
    if (head > 0) munmap(raw, head);
    munmap(raw + head + bytes, HUGE_PAGE - head);
#ifdef MADV_HUGEPAGE
    madvise(raw + head, bytes, MADV_HUGEPAGE);
#endif
    return raw + head;
}

static struct synge_block *add_block(synge_pool *pool, size_t payload, bool shared)
{
    const bool mapped = SHARE_BLOCKS && payload >= HUGE_PAGE / 2;
    const size_t bytes = round_up(payload + ALIGNMENT, mapped ? HUGE_PAGE : 1);
    void *memory = NULL;
    if (mapped)
        memory = map_huge_pages(bytes);
    else if (posix_memalign(&memory, ALIGNMENT, bytes) != 0)
        memory = NULL;
    struct synge_block *block = memory;
    if (!block) return NULL;
    *block = (struct synge_block){pool->blocks, bytes, shared, mapped};
    pool->blocks = block;
    if (shared) {
        pool->bytes += bytes;
        pool->next = (char *)block + ALIGNMENT;
        pool->end = (char *)block + bytes;
    }
    return block;
}

static void free_block(struct synge_block *block)
{
    if (block->mapped)
        munmap(block, block->bytes);
    else
        free(block);
}

static void *take(synge_pool *pool, size_t bytes, bool *zeroed)
{
    const size_t padded = round_up(SYNGE_MAX(bytes, 1), ALIGNMENT);
    if (!pool->next || padded > (size_t)(pool->end - pool->next)) {
        const bool shared = SHARE_BLOCKS && padded < HUGE_PAGE;
        const size_t growth = SYNGE_MIN(SYNGE_MAX(pool->bytes, FIRST_BLOCK), LARGEST_SHARED);
        struct synge_block *block =
            add_block(pool, shared ? SYNGE_MAX(growth, 2 * padded) : bytes, shared);
        if (!block) return NULL;
        if (!shared) {
            *zeroed = block->mapped;
            return (char *)block + ALIGNMENT;
        }
    }
    pool->next += padded;
    return pool->next - padded;
}

static void *request(synge_pool *pool, int64_t count, size_t size, bool *zeroed)
{
    synge_context *ctx = pool->ctx;
    if (!synge_ok(ctx)) return NULL;
    const bool fits = count >= 0 && (uint64_t)count <= SIZE_MAX / 4 / SYNGE_MAX(size, 1);
    const bool allowed = ++ctx->allocations != ctx->failing_allocation;
    void *memory = fits && allowed ? take(pool, (size_t)count * size, zeroed) : NULL;
    if (!memory)
        synge_fail(ctx, SYNGE_ERROR_MEMORY, "rank %d is out of memory: it asked for %.0f bytes",
                   ctx->rank, (double)count * (double)size);
    return memory;
}

void *synge_allocate(synge_pool *pool, int64_t count, size_t size)
{
    bool zeroed = false;
    return request(pool, count, size, &zeroed);
}

void *synge_allocate_zeroed(synge_pool *pool, int64_t count, size_t size)
{
    bool zeroed = false;
    void *memory = request(pool, count, size, &zeroed);
    if (memory && !zeroed) memset(memory, 0, (size_t)count * size);
    return memory;
}

void *synge_duplicate(synge_pool *pool, const void *source, int64_t count, size_t size)
{
    void *memory = synge_allocate(pool, count, size);
    if (memory && count > 0) memcpy(memory, source, (size_t)count * size);
    return memory;
}

char *synge_duplicate_text(synge_pool *pool, const char *text)
{
    return SYNGE_COPY(pool, char, text, (int64_t)strlen(text) + 1);
}

/* Frees `memory` now if it has a block to itself. */
static void give_back(synge_pool *pool, const void *memory)
{
    for (struct synge_block **link = &pool->blocks; *link; link = &(*link)->next) {
        struct synge_block *block = *link;
        if (block->shared || (char *)block + ALIGNMENT != memory) continue;
        *link = block->next;
        free_block(block);
        return;
    }
}

bool synge_reserve(synge_pool *pool, void *address, int64_t *capacity, int64_t needed, size_t size)
{
    if (needed <= *capacity) return true;
    const int64_t grown = SYNGE_MAX(needed, SYNGE_MAX(2 * *capacity, 8));
    void *fresh = synge_allocate(pool, grown, size), *old = NULL;
    if (!fresh) return false;
    memcpy(&old, address, sizeof old);
    if (old) {
        memcpy(fresh, old, (size_t)*capacity * size);
        if ((size_t)*capacity * size >= HUGE_PAGE) give_back(pool, old);
    }
    memcpy(address, &fresh, sizeof fresh);
    *capacity = grown;
    return true;
}

synge_status synge_pool_adopt(synge_pool *pool, void (*finalize)(void *), void *object)
{
    struct synge_finalizer *entry = SYNGE_NEW(pool, struct synge_finalizer, 1);
    if (entry) {
        *entry = (struct synge_finalizer){pool->finalizers, finalize, object};
        pool->finalizers = entry;
    } else {
        finalize(object);
    }
    return pool->ctx->status;
}

static void run_finalizers(synge_pool *pool)
{
    for (; pool->finalizers; pool->finalizers = pool->finalizers->next)
        pool->finalizers->finalize(pool->finalizers->object);
}

void synge_pool_release(synge_pool *pool)
{
    run_finalizers(pool);
    while (pool->blocks) {
        struct synge_block *block = pool->blocks;
        pool->blocks = block->next;
        free_block(block);
    }
    *pool = (synge_pool){.ctx = pool->ctx};
}

void synge_pool_recycle(synge_pool *pool)
{
    run_finalizers(pool);
    struct synge_block *first = pool->blocks;
    if (first && first->shared && !first->next) {
        pool->next = (char *)first + ALIGNMENT;
        return;
    }
    size_t total = 0;
    for (const struct synge_block *block = first; block; block = block->next) total += block->bytes;
    synge_pool_release(pool);
    /* One block for all that the last round needed. Without it, requests start afresh. */
    if (SHARE_BLOCKS && total > 0) add_block(pool, total, true);
}
