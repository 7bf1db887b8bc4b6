#include "raster/bit_cache.h"

#include <pthread.h>
#include <stdlib.h>
#include <sys/queue.h>

enum { CHUNK_WIDTH = 512, CHUNK_PIXELS = 512 * 256, SLICE_PIXELS = 1 << 19 };

typedef struct chunk {
    TAILQ_ENTRY(chunk) age; /* among the chunks that are ready */
    int64_t index;
    sg_rect rect; /* its part of the extent */
    bool ready;
    int readers;
    sg_plane foreground, observed; /* without words when empty; `observed` also when full */
    bool all_observed;
    size_t bytes;
} chunk;

struct sg_bit_cache {
    sg_source *source;
    sg_foreground *foreground;
    sg_rect extent;
    sg_tiling chunks; /* aligned with the blocks, so it may start before the extent */
    pthread_mutex_t lock;
    pthread_cond_t decoded;
    chunk **slots;
    TAILQ_HEAD(, chunk) by_age;
    size_t bytes, limit;
};

sg_bit_cache *sg_bit_cache_new(sg_source *source, sg_foreground *foreground, sg_rect extent)
{
    sg_bit_cache *cache = sg_alloc(1, sizeof *cache);
    if (!cache)
        return NULL;
    int64_t width = sg_divide_up(CHUNK_WIDTH, source->block_width) * source->block_width;
    int64_t height =
        sg_divide_up(CHUNK_PIXELS, width * source->block_height) * source->block_height;
    sg_rect whole = {extent.x / width * width, extent.y / height * height, 0, 0};
    whole.width = extent.x + extent.width - whole.x;
    whole.height = extent.y + extent.height - whole.y;
    *cache = (sg_bit_cache){source,
                            foreground,
                            extent,
                            {whole, width, height},
                            PTHREAD_MUTEX_INITIALIZER,
                            PTHREAD_COND_INITIALIZER,
                            .limit = 32 * SG_MEGABYTE};
    TAILQ_INIT(&cache->by_age);
    cache->slots = sg_alloc(sg_tiling_count(&cache->chunks), sizeof(chunk *));
    if (cache->slots)
        return cache;
    free(cache);
    return NULL;
}

static void free_chunk(chunk *c)
{
    free(c->foreground.words);
    free(c->observed.words);
    free(c);
}

void sg_bit_cache_free(sg_bit_cache *cache)
{
    if (!cache)
        return;
    for (chunk *c = TAILQ_FIRST(&cache->by_age), *next = NULL; c; c = next) {
        next = TAILQ_NEXT(c, age);
        free_chunk(c);
    }
    free(cache->slots);
    free(cache);
}

double sg_bit_cache_band_bytes(const sg_bit_cache *cache, int64_t rows)
{
    const sg_tiling *chunks = &cache->chunks;
    rows = SG_MIN(rows + 2 * chunks->height, cache->extent.height);
    return (double)rows * (double)(cache->extent.width + 128) * 0.29;
}

void sg_bit_cache_limit(sg_bit_cache *cache, double bytes)
{
    cache->limit = (size_t)bytes;
}

/* Copies the part of a run of bits, laid out as `read`, that lies in the chunk. */
static void keep_bits(const chunk *c, const sg_plane *plane, sg_rect read, uint64_t *bits)
{
    const sg_rect part = sg_rect_overlap(read, c->rect);
    const int rows_at_once = read.width % 64 == 0 ? (int)part.height : 1;
    for (int64_t y = part.y; y < part.y + part.height; y += rows_at_once) {
        int64_t first = (y - read.y) * read.width + part.x - read.x;
        sg_plane from = {bits + first / 64, read.width / 64, (int)(first % 64), (int)part.width,
                         rows_at_once};
        sg_plane to = sg_plane_part(plane, (int)(part.x - c->rect.x), (int)(y - c->rect.y),
                                    from.width, from.height);
        sg_plane_merge(&to, &from);
    }
}

/* Values outside the extent must not count against the map's being binary. */
static void hide_outside(const chunk *c, sg_rect read, const sg_pixels *pixels)
{
    const sg_rect part = sg_rect_overlap(read, c->rect);
    if (part.width == read.width && part.height == read.height)
        return;
    uint64_t *inside = pixels->spare[0];
    for (int64_t i = 0; i < pixels->samples.words; i++)
        inside[i] = 0;
    for (int64_t y = part.y; y < part.y + part.height; y++) {
        int64_t first = (y - read.y) * read.width + part.x - read.x;
        sg_bits_fill(inside, first, first + part.width);
    }
    for (int64_t i = 0; i < pixels->samples.words; i++)
        pixels->observed[i] &= inside[i];
}

/* Columns of whole blocks where those can be read directly, and otherwise slices of rows. */
static sg_tiling plan_reads(const sg_source *source, sg_rect rect)
{
    if (!source->reads_blocks)
        return (sg_tiling){rect, rect.width, SLICE_PIXELS / (rect.width + 1) + 1};
    const int64_t width = source->block_width, height = source->block_height;
    sg_rect whole = {rect.x / width * width, rect.y / height * height, 0, 0};
    whole.width = sg_divide_up(rect.x + rect.width - whole.x, width) * width;
    whole.height = sg_divide_up(rect.y + rect.height - whole.y, height) * height;
    return (sg_tiling){whole, width, whole.height};
}

static void drop_plane(chunk *c, sg_plane *plane)
{
    c->bytes -= sg_plane_bytes(plane->width, plane->height);
    free(plane->words);
    plane->words = NULL;
}

static bool decode(const sg_bit_cache *cache, chunk *c, sg_scratch *scratch)
{
    const int width = (int)c->rect.width, height = (int)c->rect.height;
    const size_t bytes = sg_plane_bytes(width, height);
    c->bytes = sizeof *c + 2 * bytes;
    c->foreground = sg_plane_on(sg_alloc(1, bytes), width, height);
    c->observed = sg_plane_on(sg_alloc(1, bytes), width, height);
    if (!c->foreground.words || !c->observed.words)
        return false;
    const sg_tiling reads = plan_reads(cache->source, c->rect);
    for (int64_t i = 0; i < sg_tiling_count(&reads); i++) {
        const sg_rect read = sg_tiling_tile(&reads, i);
        sg_pixels pixels;
        if (!sg_source_read(cache->source, read, scratch, &pixels))
            return false;
        hide_outside(c, read, &pixels);
        if (!sg_foreground_mark(cache->foreground, cache->source, &pixels))
            return false;
        keep_bits(c, &c->foreground, read, pixels.spare[0]);
        keep_bits(c, &c->observed, read, pixels.observed);
    }
    const int64_t observed = cache->source->kernels->count_pixels(&c->observed);
    c->all_observed = observed == (int64_t)width * height;
    if (observed == 0)
        drop_plane(c, &c->foreground);
    if (observed == 0 || c->all_observed)
        drop_plane(c, &c->observed);
    return true;
}

static void evict(sg_bit_cache *cache)
{
    chunk *next = NULL;
    for (chunk *c = TAILQ_FIRST(&cache->by_age); c && cache->bytes > cache->limit; c = next) {
        next = TAILQ_NEXT(c, age);
        if (c->readers > 0)
            continue;
        TAILQ_REMOVE(&cache->by_age, c, age);
        cache->slots[c->index] = NULL;
        cache->bytes -= c->bytes;
        free_chunk(c);
    }
}

/* Decodes a chunk that nobody has. The lock is held on entry and on return, but not in between. */
static chunk *add_chunk(sg_bit_cache *cache, int64_t index, sg_scratch *scratch)
{
    chunk *c = sg_alloc(1, sizeof *c);
    if (!c)
        return NULL;
    c->index = index;
    c->rect = sg_rect_overlap(sg_tiling_tile(&cache->chunks, index), cache->extent);
    cache->slots[index] = c;
    pthread_mutex_unlock(&cache->lock);
    bool ok = decode(cache, c, scratch);
    pthread_mutex_lock(&cache->lock);
    pthread_cond_broadcast(&cache->decoded);
    if (!ok) {
        cache->slots[index] = NULL;
        free_chunk(c);
        return NULL;
    }
    evict(cache);
    c->ready = true;
    cache->bytes += c->bytes;
    TAILQ_INSERT_TAIL(&cache->by_age, c, age);
    return c;
}

typedef struct {
    sg_rect rect;
    const sg_plane *foreground, *observed;
    sg_scratch *scratch;
} request;

static void copy_plane(const chunk *c, const sg_plane *from, const request *r, const sg_plane *to)
{
    const sg_rect part = sg_rect_overlap(c->rect, r->rect);
    const sg_plane target = sg_plane_part(to, (int)(part.x - r->rect.x), (int)(part.y - r->rect.y),
                                          (int)part.width, (int)part.height);
    if (from->words) {
        const sg_plane bits = sg_plane_part(from, (int)(part.x - c->rect.x),
                                            (int)(part.y - c->rect.y), target.width, target.height);
        sg_plane_merge(&target, &bits);
    } else if (c->all_observed) {
        sg_plane_fill(&target);
    }
}

typedef enum { COPIED, BUSY, FAILED } outcome;

static outcome copy_chunk(sg_bit_cache *cache, int64_t index, const request *r, bool wait)
{
    pthread_mutex_lock(&cache->lock);
    while (wait && cache->slots[index] && !cache->slots[index]->ready)
        pthread_cond_wait(&cache->decoded, &cache->lock);
    chunk *c = cache->slots[index] ? cache->slots[index] : add_chunk(cache, index, r->scratch);
    outcome result = c ? BUSY : FAILED;
    if (c && c->ready) {
        TAILQ_REMOVE(&cache->by_age, c, age);
        TAILQ_INSERT_TAIL(&cache->by_age, c, age);
        c->readers++;
        pthread_mutex_unlock(&cache->lock);
        copy_plane(c, &c->foreground, r, r->foreground);
        copy_plane(c, &c->observed, r, r->observed);
        pthread_mutex_lock(&cache->lock);
        c->readers--;
        result = COPIED;
    }
    pthread_mutex_unlock(&cache->lock);
    return result;
}

bool sg_bit_cache_read(sg_bit_cache *cache, sg_rect rect, const sg_plane *foreground,
                       const sg_plane *observed, sg_scratch *scratch)
{
    const request r = {rect, foreground, observed, scratch};
    const sg_tiling *chunks = &cache->chunks;
    const int64_t x = rect.x - chunks->whole.x, y = rect.y - chunks->whole.y;
    const int64_t across = sg_divide_up(chunks->whole.width, chunks->width);
    /* Rather than wait for a chunk that another thread is decoding, go on to the next. */
    enum { MOST_PUT_OFF = 256 };
    int64_t put_off[MOST_PUT_OFF];
    int count = 0;
    for (int64_t row = y / chunks->height; row * chunks->height < y + rect.height; row++) {
        for (int64_t column = x / chunks->width; column * chunks->width < x + rect.width;
             column++) {
            outcome result = copy_chunk(cache, row * across + column, &r, count == MOST_PUT_OFF);
            if (result == FAILED)
                return false;
            if (result == BUSY)
                put_off[count++] = row * across + column;
        }
    }
    for (int i = 0; i < count; i++)
        if (copy_chunk(cache, put_off[i], &r, true) == FAILED)
            return false;
    return true;
}
