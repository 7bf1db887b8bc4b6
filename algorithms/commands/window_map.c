#include "commands/window_map.h"

#include <cpl_string.h>
#include <math.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>

#include "base/number.h"
#include "commands/commands.h"
#include "commands/driver_string.h"
#include "commands/sets/set_options.h"
#include "raster/lazy_vrt.h"

static bool size_window(const sg_options *options, sg_window *window)
{
    const sg_ground *ground = &window->map->ground;
    double size[2], step[2];
    if (!sg_ground_pixels(ground, sg_options_length(options, "window"), "window", size) ||
        !sg_ground_pixels(ground, sg_options_length(options, "step"), "step", step))
        return false;
    if (size[0] == 0 || step[0] == 0)
        return sg_fail_usage("-%s cannot be 0", size[0] == 0 ? "window" : "step");
    const int nx = sg_pixels_rounded(size[0]), ny = sg_pixels_rounded(size[1]);
    window->size_x = nx | 1;
    window->size_y = ny | 1;
    window->step_x = sg_pixels_rounded(step[0]);
    window->step_y = sg_pixels_rounded(step[1]);
    if (SG_MAX(nx, ny) > SG_MAX_WINDOW_SIDE)
        return sg_fail_usage("-window: %d pixels a side is past the limit of %d", SG_MAX(nx, ny),
                             SG_MAX_WINDOW_SIDE);
    if (nx % 2 == 0 || ny % 2 == 0)
        sg_note("the window is rounded up to %d by %d pixels, so that it has a centre", nx | 1,
                ny | 1);
    return true;
}

static bool add_box_bands(const sg_options *options, bool moments, sg_window_map *map)
{
    static const char *const NAMES[] = {"n", "sum", "squares"};
    sg_window *window = &map->window;
    int estimators[SG_MAX_CHOICES];
    if (sg_estimators_among(options, SG_GBL_ESTIMATORS, SG_GBL_EMPIRICAL, estimators) > 1 ||
        estimators[0] != SG_GBL_EMPIRICAL)
        return sg_fail_usage("-window has only the estimator GBLemp");
    map->boxes = (sg_boxes){&map->map->ground, window->size_x, window->size_y};
    if (!sg_boxes_from_options(options, (double[]){window->size_x / 2.0, window->size_y / 2.0},
                               &map->boxes))
        return false;
    const int each = moments ? SG_COUNT(NAMES) : 1;
    map->bands = sg_alloc((int64_t)each * map->boxes.count, sizeof *map->bands);
    for (; map->bands && window->band_count < each * map->boxes.count; window->band_count++) {
        const sg_gliding_box *box = &map->boxes.items[window->band_count / each];
        const int kind = window->band_count % each;
        map->bands[window->band_count] =
            (sg_window_band){moments ? SG_WINDOW_PLACEMENTS + kind : SG_WINDOW_LACUNARITY,
                             sg_box_fits(box) ? &box->pixels : NULL};
        map->band_names =
            CSLAddString(map->band_names,
                         CPLSPrintf("%s_%s", moments ? NAMES[kind] : "gbl", SG_SHOW(box->width)));
    }
    if (map->bands && !map->bands[window->band_count - 1].box)
        sg_warn("a box (see -widths) is larger than the window, so its band is undefined");
    return map->bands != NULL;
}

static bool add_only_band(const sg_command *command, sg_window_map *map)
{
    const bool coverage = command == &sg_coverage_command;
    map->bands = sg_alloc(1, sizeof *map->bands);
    if (!map->bands)
        return false;
    map->bands->statistic = coverage ? SG_WINDOW_COVERAGE : SG_WINDOW_CONTAGION;
    map->band_names = CSLAddString(NULL, coverage ? "coverage" : "contagion");
    map->window.band_count = 1;
    return true;
}

bool sg_window_map_open(sg_context *context, bool moments, sg_window_map *map)
{
    const sg_options *options = context->options;
    const sg_command *command = sg_options_command(options);
    if (sg_options_list(options, "SRC")[1])
        return sg_fail_usage("-window takes one map and one output");
    map->map = sg_context_open_map(context, sg_options_text(options, "SRC"));
    sg_window *window = &map->window;
    *window =
        (sg_window){map->map, .min_valid = sg_options_number(options, "min_valid"),
                    .categorical = sg_options_has(options, "categorical"), .doubles = moments};
    if (!map->map || !size_window(options, window) ||
        !(command == &sg_lacunarity_command ? add_box_bands(options, moments, map)
                                            : add_only_band(command, map)))
        return false;
    window->bands = map->bands;
    if (!sg_window_lay_out(window))
        return false;
    map->layout = (sg_raster_layout){window->grid,
                                     moments ? GDT_Float64 : GDT_Float32,
                                     window->band_count,
                                     (const char *const *)map->band_names,
                                     true,
                                     NAN};
    return true;
}

void sg_window_map_close(sg_window_map *map)
{
    sg_boxes_free(&map->boxes);
    free(map->bands);
    CSLDestroy(map->band_names);
    sg_map_close(map->map);
}

typedef struct {
    const sg_window *window;
    int64_t first_row; /* of this part, in the whole output */
    atomic_bool saw_observed, saw_foreground, saw_background;
} painting;

static bool paint(void *shared, void *state, sg_rect tile, void *values)
{
    painting *p = shared;
    sg_window_worker *worker = state;
    tile.y += p->first_row;
    const bool ok = sg_window_paint(p->window, worker, tile, 0, p->window->band_count, values);
    if (worker->saw_observed)
        p->saw_observed = true;
    if (worker->saw_foreground)
        p->saw_foreground = true;
    if (worker->saw_background)
        p->saw_background = true;
    return ok;
}

static double scratch_bytes(void *shared, int width, int height)
{
    return sg_window_scratch_bytes(((const painting *)shared)->window, width, height);
}

static void release(void *worker)
{
    sg_window_worker_free(worker);
}

static bool write_pixels(sg_context *context, const sg_window_map *map, const sg_output *output)
{
    const sg_window *window = &map->window;
    const sg_source *source = map->map->source;
    const sg_part part = sg_part_of(context->options);
    if (part.count > window->grid.height)
        return sg_fail_usage("-part: the output has only %lld rows to share",
                             (long long)window->grid.height);
    const sg_rect rows =
        sg_part_rect(part, (sg_rect){0, 0, window->grid.width, window->grid.height});
    sg_raster_layout layout = map->layout;
    layout.grid = sg_grid_part(&window->grid, rows);
    layout.grid.georeferenced |= part.count > 1; /* so that the parts can be put together */
    painting p = {window, rows.y};
    sg_painter painter = {.what = "a -window of this size",
                          .shared = &p,
                          .worker_bytes = sizeof(sg_window_worker),
                          .scratch_bytes = scratch_bytes,
                          .paint = paint,
                          .release = release};
    sg_window_tile_size(window, 2048, &painter.tile_width, &painter.tile_height);
    painter.bytes_shared =
        sg_map_plan_cache(map->map, 2 * painter.tile_height * window->step_y + window->size_y,
                          (double)context->job.resources.memory_bytes / 4);
    const bool saw_all =
        part.count <= 1 && window->step_x <= window->size_x && window->step_y <= window->size_y;
    return sg_raster_write(output, &layout, &painter, &context->job.resources) &&
           (!saw_all || sg_check_seen(source->name,
                                      (sg_seen){p.saw_observed, p.saw_foreground, p.saw_background},
                                      source->has_nodata && source->nodata == 0));
}

static bool write_lazily(sg_context *context, const sg_window_map *map, const sg_output *output)
{
    if (sg_options_has(context->options, "part"))
        return sg_fail_usage("-part cannot write a lazy VRT");
    /* A map that needs -fg is better refused now than in whatever program opens the VRT. */
    const sg_rect extent = map->map->extent;
    const sg_rect middle = {extent.x + extent.width / 2 - 256, extent.y + extent.height / 2 - 256,
                            512, 512};
    sg_tile_buffers buffers = {0};
    sg_tile tile;
    bool ok = sg_map_read(map->map, middle, NULL, &buffers, &tile);
    sg_tile_buffers_free(&buffers);
    char *name = ok ? sg_driver_string_make(context->options, output->name) : NULL;
    sg_lazy_vrt vrt = {0};
    sg_lazy_vrt_start(&vrt, &map->layout, output);
    for (int band = 1; name && band <= map->layout.band_count; band++) {
        sg_lazy_vrt_start_band(&vrt, NULL, NULL);
        sg_lazy_vrt_add_source(&vrt, name, band);
    }
    ok = name && sg_lazy_vrt_write(&vrt);
    sg_lazy_vrt_free(&vrt);
    free(name);
    return ok;
}

bool sg_window_map_run(sg_context *context)
{
    sg_window_map map = {0};
    sg_output output;
    const bool ok =
        sg_window_map_open(context, false, &map) && sg_context_output(context, "DST", &output) &&
        (sg_output_is_vrt(&output) ? write_lazily : write_pixels)(context, &map, &output);
    sg_window_map_close(&map);
    return ok;
}
