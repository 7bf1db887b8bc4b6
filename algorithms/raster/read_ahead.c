#include "raster/read_ahead.h"

#include <cpl_string.h>
#include <cpl_vsi.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>

#include "base/output.h"
#include "base/path.h"

enum {
    PAGE_BYTES = 1 << 18,
    /* No more is fetched than FIRST_BYTES, and GROWTH times what has been used. */
    FIRST_BYTES = 1 << 20,
    GROWTH = 3,
    BLOCK_FRAME_BYTES = 4 /* a COG has this much before and after each block */
};

/* The cache is the whole process's, and so are these. */
static atomic_int_fast64_t all_fetched_bytes, open_files;

struct sg_read_ahead {
    int64_t size, page_count, cache_bytes;
    atomic_int_fast64_t
        *fetched_at; /* for each page, all_fetched_bytes after it came; 0 if never */
    atomic_int_fast64_t used_bytes;
    pthread_mutex_t lock; /* guards the rest, so that there is one download at a time */
    VSILFILE *file;
    int64_t fetched_bytes;
};

bool sg_read_ahead_new(GDALDatasetH dataset, sg_read_ahead **ahead)
{
    *ahead = NULL;
    const char *name = GDALGetDescription(dataset);
    GDALDriverH driver = GDALGetDatasetDriver(dataset);
    if (!sg_driver_is(driver, "GTiff") || !VSIHasOptimizedReadMultiRange(name))
        return true;
    VSIStatBufL status;
    VSILFILE *file = VSIStatL(name, &status) == 0 ? VSIFOpenL(name, "rb") : NULL;
    if (!file)
        return true;
    sg_read_ahead *made = sg_alloc(1, sizeof *made);
    if (!made) {
        VSIFCloseL(file);
        return false;
    }
    open_files++;
    made->size = status.st_size;
    made->page_count = sg_divide_up(made->size, PAGE_BYTES);
    made->cache_bytes = CPLAtoGIntBig(CPLGetConfigOption("CPL_VSIL_CURL_CACHE_SIZE", "16384000"));
    made->file = file;
    pthread_mutex_init(&made->lock, NULL);
    made->fetched_at = sg_alloc(made->page_count, sizeof *made->fetched_at);
    if (!made->fetched_at) {
        sg_read_ahead_free(made);
        return false;
    }
    *ahead = made;
    return true;
}

void sg_read_ahead_free(sg_read_ahead *ahead)
{
    if (!ahead)
        return;
    open_files--;
    VSIFCloseL(ahead->file);
    pthread_mutex_destroy(&ahead->lock);
    free(ahead->fetched_at);
    free(ahead);
}

/* To fetch a page that the cache still has costs no request, so this may err that way. */
static bool is_cached(sg_read_ahead *ahead, int64_t page)
{
    const int64_t at = ahead->fetched_at[page];
    return at > 0 && all_fetched_bytes - at < ahead->cache_bytes / 2;
}

/* Fetches from the page `first`, to `last` at least. */
static void fetch(sg_read_ahead *ahead, int64_t first, int64_t last)
{
    const int64_t allowed = FIRST_BYTES + GROWTH * ahead->used_bytes - ahead->fetched_bytes;
    const int64_t room = ahead->cache_bytes / 4 / open_files;
    const int64_t most = SG_MAX(last + 1 - first, SG_MIN(allowed, room) / PAGE_BYTES);
    int64_t end = first + 1;
    while (end < first + most && end < ahead->page_count && !is_cached(ahead, end))
        end++;
    const int64_t bytes = SG_MIN(end * PAGE_BYTES, ahead->size) - first * PAGE_BYTES;
    /* GDAL sizes its request by the buffer. Without one, the blocks come one by one. */
    void *buffer = bytes <= ahead->cache_bytes / 2 ? malloc((size_t)bytes) : NULL;
    if (buffer && VSIFSeekL(ahead->file, (vsi_l_offset)first * PAGE_BYTES, SEEK_SET) == 0)
        VSIFReadL(buffer, 1, (size_t)bytes, ahead->file);
    free(buffer);
    ahead->fetched_bytes += bytes;
    const int64_t now = atomic_fetch_add(&all_fetched_bytes, bytes) + bytes;
    for (int64_t page = first; page < end; page++)
        ahead->fetched_at[page] = now;
}

static int64_t block_fact(GDALRasterBandH band, const char *fact, int64_t x, int64_t y)
{
    const char *text =
        GDALGetMetadataItem(band, CPLSPrintf("BLOCK_%s_%d_%d", fact, (int)x, (int)y), "TIFF");
    return text ? CPLAtoGIntBig(text) : 0;
}

static void need_block(sg_read_ahead *ahead, GDALRasterBandH band, int64_t x, int64_t y)
{
    const int64_t offset = block_fact(band, "OFFSET", x, y), bytes = block_fact(band, "SIZE", x, y);
    if (offset < BLOCK_FRAME_BYTES || offset >= ahead->size || bytes <= 0 || bytes > ahead->size)
        return;
    ahead->used_bytes += bytes;
    const int64_t last =
        SG_MIN((offset + bytes + BLOCK_FRAME_BYTES - 1) / PAGE_BYTES, ahead->page_count - 1);
    for (int64_t page = (offset - BLOCK_FRAME_BYTES) / PAGE_BYTES; page <= last; page++) {
        if (is_cached(ahead, page))
            continue;
        pthread_mutex_lock(&ahead->lock);
        if (!is_cached(ahead, page))
            fetch(ahead, page, last);
        pthread_mutex_unlock(&ahead->lock);
    }
}

sg_setting sg_read_ahead_fetch(sg_read_ahead *ahead, GDALRasterBandH band, sg_rect rect)
{
    if (!ahead)
        return (sg_setting){0};
    int width = 0, height = 0;
    GDALGetBlockSize(band, &width, &height);
    sg_trap ignored;
    sg_trap_begin(&ignored);
    for (int64_t y = rect.y / height; y * height < rect.y + rect.height; y++)
        for (int64_t x = rect.x / width; x * width < rect.x + rect.width; x++)
            need_block(ahead, band, x, y);
    sg_trap_end();
    /* Otherwise GDAL fetches the blocks of a rectangle anew, past its cache. */
    return sg_setting_default("GDAL_HTTP_MULTIRANGE", "SERIAL");
}
