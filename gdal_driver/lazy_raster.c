#include "lazy_raster.h"

#include <cpl_string.h>
#include <stdlib.h>
#include <string.h>

#include "commands/driver_string.h"
#include "commands/window_map.h"

typedef struct {
    sg_lazy_raster shown;
    sg_context context;
    sg_window_map map;
    sg_window_worker worker;
} lazy_raster;

bool sg_lazy_raster_is_named(const char *name)
{
    return sg_driver_string_find(name) != NULL;
}

static void show(lazy_raster *raster, const sg_raster_layout *layout, int64_t block_width,
                 int64_t block_height)
{
    sg_lazy_raster *shown = &raster->shown;
    *shown = (sg_lazy_raster){(int)layout->grid.width,
                              (int)layout->grid.height,
                              layout->band_count,
                              (int)SG_MIN(block_width, layout->grid.width),
                              (int)SG_MIN(block_height, layout->grid.height),
                              layout->type,
                              layout->band_names,
                              layout->grid.georeferenced,
                              .srs = layout->grid.srs,
                              .files = raster->context.staging.inputs};
    memcpy(shown->transform, layout->grid.transform, sizeof shown->transform);
}

static bool open_window_map(lazy_raster *raster, bool moments)
{
    const sg_resources *resources = &raster->context.resources;
    if (!sg_window_map_open(&raster->context, moments, &raster->map))
        return false;
    const sg_window *window = &raster->map.window;
    int64_t width = 0, height = 0;
    sg_window_tile_size(window, 512, &width, &height);
    const double cache_bytes =
        sg_map_plan_cache(raster->map.map, 2 * height * window->step_y + window->size_y,
                          (double)resources->memory_bytes / 4);
    while (SG_MAX(width, height) > 32 &&
           cache_bytes + 8.0 * (double)(width * height) +
                   sg_window_scratch_bytes(window, (int)width, (int)height) >
               sg_resources_free_bytes(resources))
        *(width > height ? &width : &height) /= 2;
    show(raster, &raster->map.layout, width, height);
    return sg_resources_threads(resources, cache_bytes,
                                sg_window_scratch_bytes(window, raster->shown.block_width,
                                                        raster->shown.block_height),
                                "a window of this size") > 0;
}

sg_lazy_raster *sg_lazy_raster_open(const char *name)
{
    lazy_raster *raster = sg_alloc(1, sizeof *raster);
    if (!raster)
        return NULL;
    sg_context *context = &raster->context;
    sg_trap trap; /* which also keeps our notes from the host */
    sg_trap_begin(&trap);
    bool moments = false;
    context->options = sg_driver_string_parse(name, &moments);
    context->staging.overwrite = true; /* so that it lists the inputs */
    context->hosted = true;
    if (context->options)
        context->resources = sg_resources_of(context->options);
    const bool ok = context->options && open_window_map(raster, moments);
    if (!ok)
        sg_lazy_raster_close(&raster->shown);
    sg_trap_end();
    trap.failed = !ok;
    return sg_trap_raise(&trap) && ok ? &raster->shown : NULL;
}

bool sg_lazy_raster_read(sg_lazy_raster *shown, int band, int block_x, int block_y, void *block)
{
    enum { DEEPEST = 16 };
    static _Thread_local int depth;
    lazy_raster *raster = (lazy_raster *)shown;
    const sg_rect tile = sg_rect_overlap((sg_rect){(int64_t)block_x * shown->block_width,
                                                   (int64_t)block_y * shown->block_height,
                                                   shown->block_width, shown->block_height},
                                         (sg_rect){0, 0, shown->width, shown->height});
    if (depth == DEEPEST)
        return sg_fail("a STOCHGEO dataset is its own source, or is nested over %d deep", DEEPEST);
    depth++;
    const bool ok = sg_window_paint(&raster->map.window, &raster->worker, tile, band, 1, block);
    depth--;
    /* A block at the right edge has longer rows than the pixels that it holds. */
    const int64_t size = GDALGetDataTypeSizeBytes(shown->type);
    for (int64_t y = tile.height - 1; ok && tile.width < shown->block_width && y > 0; y--)
        memmove((char *)block + y * shown->block_width * size,
                (char *)block + y * tile.width * size, (size_t)(tile.width * size));
    return ok;
}

void sg_lazy_raster_close(sg_lazy_raster *shown)
{
    lazy_raster *raster = (lazy_raster *)shown;
    sg_window_worker_free(&raster->worker);
    sg_window_map_close(&raster->map);
    sg_staging_free(&raster->context.staging);
    sg_options_free(raster->context.options);
    free(raster);
}
