#include "report/thumbnail.h"

#include <math.h>

enum { MOST_CELLS = 1 << 20, LONGEST_SIDE = 1100 /* about the pixels that a PNG gives a map */ };

typedef struct {
    sg_thumbnail *thumbnail;
    const sg_raster_layout *layout;
    const sg_painter *painter;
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
        return sg_raster_paint(layout, &sampling, resources);
    return sg_raster_write(raster, layout, &sampling, resources);
}
