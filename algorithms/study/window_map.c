#include "study/window_map.h"

#include <cpl_string.h>
#include <math.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>

#include "base/number.h"
#include "raster/lazy_vrt.h"
#include "study/sets/seen.h"

static bool size_window(const sg_window_request *request, sg_window *window)
{
    const sg_ground *ground = &window->map->ground;
    double size[2], step[2];
    if (!sg_ground_pixels(ground, request->size, "window", size) ||
        !sg_ground_pixels(ground, request->step, "step", step))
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

static bool add_box_bands(const sg_window_request *request, sg_window_map *map)
{
    static const char *const NAMES[] = {"n", "sum", "squares"};
    sg_window *window = &map->window;
    const bool moments = request->kind == SG_MAP_OF_BOX_MOMENTS;
    map->boxes = (sg_boxes){&map->map->ground, window->size_x, window->size_y};
    const double series_px[] = {window->size_x / 2.0, window->size_y / 2.0};
    if (!sg_boxes_add_requested(&map->boxes, &request->boxes, &map->map->ground, series_px))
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

static bool add_only_band(const sg_window_request *request, sg_window_map *map)
{
    const bool coverage = request->kind == SG_MAP_OF_COVERAGE;
    map->bands = sg_alloc(1, sizeof *map->bands);
    if (!map->bands)
        return false;
    map->bands->statistic = coverage ? SG_WINDOW_COVERAGE : SG_WINDOW_CONTAGION;
    map->band_names = CSLAddString(NULL, coverage ? "coverage" : "contagion");
    map->window.band_count = 1;
    return true;
}

void sg_window_request_free(sg_window_request *request)
{
    sg_box_request_free(&request->boxes);
}

bool sg_window_map_open(sg_job *job, const sg_window_request *request, sg_window_map *map)
{
    const bool moments = request->kind == SG_MAP_OF_BOX_MOMENTS;
    map->map = sg_job_open_map(job, &request->map);
    sg_window *window = &map->window;
    *window = (sg_window){.map = map->map,
                          .min_valid = request->min_valid,
                          .categorical = request->map.values,
                          .doubles = moments};
    if (!map->map || !size_window(request, window))
        return false;
    const bool has_boxes = moments || request->kind == SG_MAP_OF_LACUNARITY;
    if (!(has_boxes ? add_box_bands(request, map) : add_only_band(request, map)))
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

bool sg_window_map_write(const sg_job *job, const sg_window_map *map, sg_part part,
                         const sg_output *output)
{
    const sg_window *window = &map->window;
    const sg_source *source = map->map->source;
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
                          (double)job->resources.memory_bytes / 4);
    const bool saw_all =
        part.count <= 1 && window->step_x <= window->size_x && window->step_y <= window->size_y;
    return sg_raster_write(output, &layout, &painter, &job->resources) &&
           (!saw_all || sg_check_seen(source->name,
                                      (sg_seen){p.saw_observed, p.saw_foreground, p.saw_background},
                                      source->has_nodata && source->nodata == 0));
}

bool sg_window_map_write_lazily(const sg_window_map *map, const char *name, const sg_output *output)
{
    /* A map that needs -fg is better refused now than in whatever program opens the VRT. */
    const sg_rect extent = map->map->extent;
    const sg_rect middle = {extent.x + extent.width / 2 - 256, extent.y + extent.height / 2 - 256,
                            512, 512};
    sg_tile_buffers buffers = {0};
    sg_tile tile;
    bool ok = sg_map_read(map->map, middle, NULL, &buffers, &tile);
    sg_tile_buffers_free(&buffers);
    if (!ok)
        return false;
    sg_lazy_vrt vrt = {0};
    sg_lazy_vrt_start(&vrt, &map->layout, output);
    for (int band = 1; band <= map->layout.band_count; band++) {
        sg_lazy_vrt_start_band(&vrt, NULL, NULL);
        sg_lazy_vrt_add_source(&vrt, name, band);
    }
    ok = sg_lazy_vrt_write(&vrt);
    sg_lazy_vrt_free(&vrt);
    return ok;
}
