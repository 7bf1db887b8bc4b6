#include "report/thumbnail.h"

#include <math.h>

enum { MOST_CELLS = 1 << 20, LONGEST_SIDE = 1100 /* about the pixels that a PNG gives a map */ };

typedef struct {
    sg_thumbnail *thumbnail;
    const sg_raster_layout *layout;
    const sg_painter *painter;
    sg_tiling tiles; /* where no raster is written */
} sampler;

static int64_t pixel_of(int cell, int cells, int64_t pixels)
{
    return (2 * (int64_t)cell + 1) * pixels / (2 * (int64_t)cells);
}

static float value_at(const sg_raster_layout *layout, const void *values, int64_t index)
{
    double value = NAN;
    GDALCopyWords((const char *)values + index * GDALGetDataTypeSizeBytes(layout->type),
                  layout->type, 0, &value, GDT_Float64, 0, 1);
    return layout->has_nodata && value == layout->nodata ? NAN : (float)value;
}

static void sample_band(const sampler *s, sg_rect tile, const void *values, int band)
{
    const sg_thumbnail *t = s->thumbnail;
    const sg_grid *grid = &s->layout->grid;
    for (int row = 0; row < t->rows; row++) {
        const int64_t y = pixel_of(row, t->rows, grid->height) - tile.y;
        if (y < 0 || y >= tile.height)
            continue;
        float *cells = t->values + ((int64_t)band * t->rows + row) * t->columns;
        for (int column = (int)(tile.x * t->columns / grid->width); column < t->columns; column++) {
            const int64_t x = pixel_of(column, t->columns, grid->width) - tile.x;
            if (x >= tile.width)
                break;
            if (x >= 0)
                cells[column] = value_at(s->layout, values,
                                         (t->chosen[band] * tile.height + y) * tile.width + x);
        }
    }
}

static bool paint(void *shared, void *worker, sg_rect tile, void *values)
{
    const sampler *s = shared;
    if (!s->painter->paint(s->painter->shared, worker, tile, values))
        return false;
    for (int band = 0; band < s->thumbnail->bands; band++)
        sample_band(s, tile, values, band);
    return true;
}

static double scratch_bytes(void *shared, int width, int height)
{
    const sg_painter *painter = ((const sampler *)shared)->painter;
    return painter->scratch_bytes ? painter->scratch_bytes(painter->shared, width, height) : 0;
}

/* ---- Without a raster ---- */

typedef struct {
    sg_scratch values;
    void (*release_painter)(void *worker);
    max_align_t painter[];
} lone_worker;

static int64_t value_bytes(const sampler *s)
{
    return s->tiles.width * s->tiles.height * s->layout->band_count *
           GDALGetDataTypeSizeBytes(s->layout->type);
}

static double bytes_per_thread(sampler *s)
{
    return (double)value_bytes(s) + scratch_bytes(s, (int)s->tiles.width, (int)s->tiles.height);
}

static bool paint_task(void *shared, void *state, int64_t task)
{
    const sampler *s = shared;
    lone_worker *w = state;
    w->release_painter = s->painter->release;
    void *values = sg_scratch_get(&w->values, (size_t)value_bytes(s));
    return values && paint(shared, w->painter, sg_tiling_tile(&s->tiles, task), values);
}

static void release(void *state)
{
    lone_worker *w = state;
    if (w->release_painter)
        w->release_painter(w->painter);
    sg_scratch_free(&w->values);
}

static bool paint_alone(sampler *s, double bytes_shared, const sg_resources *resources)
{
    enum { SMALLEST_TILE = 32 };
    const sg_grid *grid = &s->layout->grid;
    sg_tiling *tiles = &s->tiles;
    *tiles = (sg_tiling){.whole = {.width = grid->width, .height = grid->height},
                         .width = SG_MIN(s->painter->tile_width, grid->width),
                         .height = SG_MIN(s->painter->tile_height, grid->height)};
    const double room = sg_resources_free_bytes(resources) - bytes_shared;
    while (bytes_per_thread(s) > room && SG_MAX(tiles->width, tiles->height) > SMALLEST_TILE) {
        if (tiles->height >= tiles->width)
            tiles->height /= 2;
        else
            tiles->width /= 2;
    }
    const int threads =
        sg_resources_threads(resources, bytes_shared, bytes_per_thread(s), s->painter->what);
    const sg_tasks tasks = {.count = sg_tiling_count(tiles),
                            .worker_bytes = sizeof(lone_worker) + s->painter->worker_bytes,
                            .shared = s,
                            .work = paint_task,
                            .release = release};
    return threads > 0 && sg_tasks_run(&tasks, threads, &resources->progress);
}

bool sg_thumbnail_paint(sg_thumbnail *t, const sg_output *raster, const sg_raster_layout *layout,
                        const sg_painter *painter, const sg_resources *resources)
{
    const double width = (double)layout->grid.width, height = (double)layout->grid.height;
    const double share = fmin(fmin(1, LONGEST_SIDE / fmax(width, height)),
                              sqrt(MOST_CELLS / (width * height * t->bands)));
    t->columns = (int)fmax(share * width, 1);
    t->rows = (int)fmax(share * height, 1);
    const int64_t cells = (int64_t)t->columns * t->rows * t->bands;
    t->values = sg_alloc(cells, sizeof *t->values);
    if (!t->values)
        return false;
    sampler s = {.thumbnail = t, .layout = layout, .painter = painter};
    sg_painter sampling = *painter;
    sampling.shared = &s;
    sampling.bytes_shared += (double)cells * sizeof *t->values;
    sampling.scratch_bytes = scratch_bytes;
    sampling.paint = paint;
    if (!raster)
        return paint_alone(&s, sampling.bytes_shared, resources);
    return sg_raster_write(raster, layout, &sampling, resources);
}
