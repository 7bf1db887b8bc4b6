/* The edges of both grids cut the plane into cells in which both rasters are constant. */
#include "sets/inner_product.h"

#include <math.h>
#include <stdlib.h>

/* An interval along one axis, and each raster's pixel there, or -1. */
typedef struct {
    double length;
    int pixel[2];
} interval;

typedef struct {
    sg_source *sources[2];
    const sg_map *domain; /* or NULL for the whole plane */
    bool observed[2];
    const double *outside;
    interval *intervals[2]; /* along x and y */
    sg_tiling tiles;        /* of cells */
    long double total;
} product_job;

typedef struct {
    sg_scratch values[2], reading, region;
    long double sum;
    bool observed[2];
} worker;

/* The k-th pixel edge from the low end of an axis; infinite past the last. */
static double edge_at(const sg_grid *grid, int axis, int64_t k)
{
    const int64_t count = axis ? grid->height : grid->width;
    const double step = grid->transform[axis ? 5 : 1];
    return k > count ? INFINITY
                     : grid->transform[axis ? 3 : 0] + (double)(step > 0 ? k : count - k) * step;
}

static int64_t cut_axis(product_job *job, int axis)
{
    const sg_grid *grids[2] = {&job->sources[0]->grid, &job->sources[1]->grid};
    const int64_t counts[2] = {axis ? grids[0]->height : grids[0]->width,
                               axis ? grids[1]->height : grids[1]->width};
    const int step = axis ? 5 : 1;
    /* Edges that differ only by rounding must not leave a sliver of one raster outside the other.
     */
    const double sliver =
        1e-6 * fmin(fabs(grids[0]->transform[step]), fabs(grids[1]->transform[step]));
    interval *out = job->intervals[axis] = sg_alloc(counts[0] + counts[1] + 2, sizeof *out);
    int64_t passed[2] = {0, 0}, count = 0;
    for (double from = -INFINITY; out;) {
        const double to =
            fmin(edge_at(grids[0], axis, passed[0]), edge_at(grids[1], axis, passed[1]));
        if (isinf(to))
            break;
        out[count].length = to - from;
        for (int k = 0; k < 2; k++) {
            const int64_t pixel =
                grids[k]->transform[step] > 0 ? passed[k] - 1 : counts[k] - passed[k];
            out[count].pixel[k] = pixel >= 0 && pixel < counts[k] ? (int)pixel : -1;
            passed[k] += edge_at(grids[k], axis, passed[k]) <= to + sliver;
        }
        count += isfinite(from);
        from = to;
    }
    return count;
}

/* The pixels of a raster under some intervals. */
static void pixel_span(const interval *first, int64_t count, int raster, int64_t *start,
                       int64_t *size)
{
    int64_t least = INT32_MAX, most = -1;
    for (const interval *at = first; at < first + count; at++) {
        least = at->pixel[raster] < 0 ? least : SG_MIN(least, at->pixel[raster]);
        most = SG_MAX(most, at->pixel[raster]);
    }
    *start = least;
    *size = SG_MAX(most + 1 - least, 0);
}

static bool add_tile(void *shared, void *state, int64_t task)
{
    const product_job *job = shared;
    worker *w = state;
    const sg_rect tile = sg_tiling_tile(&job->tiles, task);
    const interval *columns = job->intervals[0] + tile.x, *rows = job->intervals[1] + tile.y;
    sg_rect read[2];
    for (int k = 0; k < 2; k++) {
        pixel_span(columns, tile.width, k, &read[k].x, &read[k].width);
        pixel_span(rows, tile.height, k, &read[k].y, &read[k].height);
        double *values = sg_scratch_get(&w->values[k],
                                        (size_t)(read[k].width * read[k].height) * sizeof *values);
        if (!values ||
            !sg_source_read_values(job->sources[k], read[k], &w->reading, values, read[k].width))
            return false;
    }
    w->sum = 0;
    sg_plane region = {0};
    if (job->domain && sg_rect_is_empty(read[0]))
        return true;
    if (job->domain && !sg_map_paint_region(job->domain, read[0], &w->region, &region))
        return false;
    for (const interval *row = rows; row < rows + tile.height; row++) {
        double along = 0;
        for (const interval *column = columns; column < columns + tile.width; column++) {
            if (job->domain && (column->pixel[0] < 0 || row->pixel[0] < 0 ||
                                !sg_plane_pixel(&region, (int)(column->pixel[0] - read[0].x),
                                                (int)(row->pixel[0] - read[0].y))))
                continue;
            double value[2] = {NAN, NAN};
            for (int k = 0; k < 2; k++) {
                const double *values = w->values[k].memory;
                if (row->pixel[k] >= 0 && column->pixel[k] >= 0)
                    value[k] = values[(row->pixel[k] - read[k].y) * read[k].width +
                                      column->pixel[k] - read[k].x] *
                                   job->sources[k]->scale +
                               job->sources[k]->offset;
                w->observed[k] |= !isnan(value[k]);
                value[k] = isnan(value[k]) ? job->outside[k] : value[k];
            }
            if (value[0] != 0 && value[1] != 0 && !(isnan(value[0]) && isnan(value[1])))
                along += value[0] * value[1] * column->length;
        }
        w->sum += (long double)along * row->length;
    }
    return true;
}

static bool add_to_total(void *shared, void *state, int64_t task)
{
    (void)task;
    product_job *job = shared;
    const worker *w = state;
    job->total += w->sum;
    job->observed[0] |= w->observed[0];
    job->observed[1] |= w->observed[1];
    return true;
}

static void release(void *state)
{
    worker *w = state;
    sg_scratch_free(&w->values[0]);
    sg_scratch_free(&w->values[1]);
    sg_scratch_free(&w->reading);
    sg_scratch_free(&w->region);
}

bool sg_inner_product(const sg_map *a, sg_source *b, const double outside[2],
                      const sg_resources *resources, double *product)
{
    enum { TILE_CELLS = 1 << 18 };
    const bool whole = !a->has_cutline && a->region.width == a->source->grid.width &&
                       a->region.height == a->source->grid.height;
    product_job job = {{a->source, b}, whole ? NULL : a, .outside = outside};
    sg_source *const *sources = job.sources;
    const sg_rect cells = {0, 0, cut_axis(&job, 0), cut_axis(&job, 1)};
    const int64_t width =
        sources[0]->striped || sources[1]->striped ? SG_MAX(cells.width, 1) : 1024;
    job.tiles = (sg_tiling){cells, width, sg_divide_up(TILE_CELLS, width)};
    const sg_tasks tasks = {
        sg_tiling_count(&job.tiles), sizeof(worker), &job, add_tile, add_to_total,
        .release = release};
    const double each = 16.0 * (double)(width * job.tiles.height) +
                        sg_source_block_bytes(sources[0]) + sg_source_block_bytes(sources[1]);
    const int threads = job.intervals[0] && job.intervals[1]
                            ? sg_resources_threads(resources, 0, each, "reading the rasters")
                            : 0;
    const bool ok = threads > 0 && sg_tasks_run(&tasks, threads, &resources->progress);
    *product = (double)job.total;
    free(job.intervals[0]);
    free(job.intervals[1]);
    return ok && (job.observed[0] || sg_map_refuse_empty(a->source->name)) &&
           (job.observed[1] || !whole || sg_map_refuse_empty(b->name));
}
