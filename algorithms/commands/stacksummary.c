/* Pointwise summaries by Welford's (1962) update, which needs no second pass and loses no digits
 * to a large mean. */
#include <cpl_string.h>
#include <math.h>
#include <stdatomic.h>
#include <stdlib.h>

#include "commands/commands.h"
#include "commands/context.h"
#include "raster/warp.h"
#include "raster/writer.h"

enum { MOST_LAYERS = 10000, MOST_WITH_OWN_HANDLES = 32 };
enum { MEAN, VARIANCE, MAX, MIN, BANDS };

typedef struct {
    sg_map *first; /* gives the region, and owns the first layer */
    sg_source **layers;
    int64_t count, capacity;
    atomic_bool saw_observed;
} stack;

typedef struct {
    sg_scratch values, reading, region;
} worker;

static bool paint(void *shared, void *state, sg_rect tile, void *output)
{
    stack *s = shared;
    worker *w = state;
    tile.x += s->first->region.x;
    tile.y += s->first->region.y;
    const int64_t size = tile.width * tile.height;
    double *values = sg_scratch_get(&w->values, 2 * (size_t)size * sizeof *values);
    sg_plane region;
    if (!values || !sg_map_paint_region(s->first, tile, &w->region, &region))
        return false;
    double *counts = values + size, *mean = output, *spread = mean + VARIANCE * size;
    double *most = mean + MAX * size, *least = mean + MIN * size;
    for (int64_t i = 0; i < size; i++) {
        counts[i] = mean[i] = spread[i] = 0;
        most[i] = least[i] = NAN;
    }
    for (sg_source **layer = s->layers; layer < s->layers + s->count; layer++) {
        if (!sg_source_read_values(*layer, tile, &w->reading, values, tile.width))
            return false;
        for (int64_t i = 0; i < size; i++) {
            if (isnan(values[i]))
                continue;
            const double value = values[i] * (*layer)->scale + (*layer)->offset,
                         step = value - mean[i];
            mean[i] += step / ++counts[i];
            spread[i] += step * (value - mean[i]);
            most[i] = most[i] > value ? most[i] : value;
            least[i] = least[i] < value ? least[i] : value;
        }
    }
    bool observed = false;
    for (int y = 0, i = 0; y < region.height; y++) {
        for (int x = 0; x < region.width; x++, i++) {
            const bool seen = counts[i] > 0 && sg_plane_pixel(&region, x, y);
            spread[i] = seen && counts[i] > 1 ? spread[i] / (counts[i] - 1) : NAN;
            if (!seen)
                mean[i] = most[i] = least[i] = NAN;
            observed |= seen;
        }
    }
    if (observed)
        s->saw_observed = true;
    return true;
}

static double scratch_bytes(void *shared, int width, int height)
{
    return 16.0 * width * height + sg_source_block_bytes(((const stack *)shared)->layers[0]);
}

static void release(void *state)
{
    sg_scratch_free(&((worker *)state)->values);
    sg_scratch_free(&((worker *)state)->reading);
    sg_scratch_free(&((worker *)state)->region);
}

/* Adds the raster's one band, or all of them. */
static bool add_raster(sg_context *context, const char *name, stack *s)
{
    const bool all_bands = sg_options_has(context->options, "all_bands");
    sg_source_request request = sg_context_source_request(context, name);
    request.one_handle = all_bands || CSLCount((char **)sg_options_list(context->options, "SRC")) >
                                          MOST_WITH_OWN_HANDLES;
    if (all_bands)
        request.band = 1;
    for (int last = request.band; request.band <= last; request.band++) {
        if (s->count == MOST_LAYERS)
            return sg_fail("the stack has more than %d layers, which is the limit", MOST_LAYERS);
        if (!sg_reserve(&s->layers, &s->capacity, s->count + 1, sizeof(sg_source *)))
            return false;
        sg_source *layer = NULL;
        if (s->count == 0) {
            s->first = sg_context_open_region(
                context, (sg_map_request){request, .values = true, .scaled = true,
                                          .measure = SG_MEASURE_NOTHING});
            layer = s->first ? s->first->source : NULL;
        } else {
            layer = sg_job_open_source(&context->job, &request);
        }
        if (layer && all_bands)
            last = GDALGetRasterCount(layer->dataset);
        if (s->count > 0)
            layer = sg_source_on_grid(layer, &s->layers[0]->grid, false);
        if (!layer)
            return false;
        s->layers[s->count++] = layer;
    }
    return true;
}

static bool run(sg_context *context)
{
    static const char *const NAMES[BANDS] = {"mean", "variance", "max", "min"};
    stack s = {0};
    sg_output output;
    bool ok = true, striped = false;
    if (context->dataset && sg_options_has(context->options, "all_bands"))
        return sg_fail_usage("-all_bands takes its rasters by name, not as an open dataset");
    for (const char *const *name = sg_options_list(context->options, "SRC"); ok && *name; name++)
        ok = add_raster(context, *name, &s);
    for (int64_t i = 0; i < s.count; i++)
        striped |= s.layers[i]->striped;
    if (ok && s.count > 0) {
        const sg_raster_layout layout = {sg_grid_part(&s.layers[0]->grid, s.first->region),
                                         GDT_Float64,
                                         BANDS,
                                         NAMES,
                                         true,
                                         NAN};
        const sg_painter painter = {striped ? layout.grid.width : 512,
                                    256,
                                    "summarising the stack",
                                    &s,
                                    sizeof(worker),
                                    .scratch_bytes = scratch_bytes,
                                    .paint = paint,
                                    .release = release};
        ok = sg_context_output(context, "DST", &output) &&
             sg_raster_write(&output, &layout, &painter, &context->job.resources) &&
             (s.saw_observed || sg_map_refuse_empty("the stack"));
    }
    while (s.count > 1)
        sg_source_close(s.layers[--s.count]);
    sg_map_close(s.first);
    free(s.layers);
    return ok;
}

static const sg_option OWN_OPTIONS[] = {
    {"SRC", SG_RASTER_IN, "SRC", "The rasters; the first gives the grid",
     SG_OPERAND | SG_REQUIRED | SG_REPEATED},
    {"DST", SG_RASTER_OUT, "DST", "Raster with the bands mean, variance, max and min",
     SG_OPERAND | SG_REQUIRED},
    {"all_bands", SG_FLAG, "", "Take every band of each raster for a layer", .excludes = "b"},
    {0}};

const sg_command sg_stacksummary_command = {
    .name = "gdal_stacksummary",
    .summary = "The mean, variance, maximum and minimum of rasters at each pixel",
    .example = "data/heather_coarse.tif data/heather_fine.tif summary.tif",
    .groups = (const sg_option *const[]){OWN_OPTIONS, sg_region_options, sg_band_options,
                                         sg_source_options, sg_open_options, sg_format_options,
                                         sg_general_options, NULL},
    .run = run};
