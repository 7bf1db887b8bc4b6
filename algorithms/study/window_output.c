#include "study/window_output.h"

#include <cpl_conv.h>
#include <stdatomic.h>

#include "raster/lazy_vrt.h"
#include "report/plot_map.h"
#include "study/sets/seen.h"

enum { LEAST_TILE_WIDTH = 2048, SAMPLE_SIDE = 512, PLOTTED_SIDE = 1100 };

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

/* Paints for the raster and for the plot, of which `raster` may be NULL. */
static bool paint_all(const sg_job *job, const sg_window_map *map, painting *p,
                      const sg_raster_layout *layout, const sg_output *raster,
                      const sg_output *plot)
{
    sg_painter painter = {.what = "a -window of this size",
                          .shared = p,
                          .worker_bytes = sizeof(sg_window_worker),
                          .scratch_bytes = scratch_bytes,
                          .paint = paint,
                          .release = release};
    sg_window_tile_size(p->window, LEAST_TILE_WIDTH, &painter.tile_width, &painter.tile_height);
    /* What was decoded in search of the classes is kept, as far as it fits. */
    painter.bytes_shared =
        sg_window_plan_caches(p->window, map->has_been_read ? 0 : painter.tile_height,
                              (double)job->resources.memory_bytes / 4);
    char title[256];
    snprintf(title, sizeof title, "Moving window over %s",
             CPLGetFilename(map->maps[0]->source->name));
    const sg_map_plot picture = {
        .output = plot,
        .title = title,
        .cuts_tail = true,
        .value_label = layout->band_count == 1 ? layout->band_names[0] : NULL,
        .is_fraction = p->window->bands->statistic == SG_WINDOW_COVERAGE && !p->window->measure};
    return sg_plot_map(&picture, raster, layout, &painter, &job->resources);
}

bool sg_window_map_plot(const sg_job *job, const sg_window_map *map, const sg_output *plot)
{
    const sg_grid *grid = &map->window.grid;
    const sg_window thinned = sg_window_thinned(
        &map->window, (int)sg_divide_up(SG_MAX(grid->width, grid->height), PLOTTED_SIDE));
    sg_raster_layout layout = map->layout;
    layout.grid = thinned.grid;
    return paint_all(job, map, &(painting){.window = &thinned}, &layout, NULL, plot);
}

bool sg_window_map_write(const sg_job *job, const sg_window_map *map, sg_part part,
                         const sg_output *output, const sg_output *plot)
{
    const sg_window *window = &map->window;
    const sg_source *source = map->maps[0]->source;
    if (part.count > window->grid.height)
        return sg_fail_usage("-part: the output has only %lld rows to share",
                             (long long)window->grid.height);
    const sg_rect rows =
        sg_part_rect(part, (sg_rect){0, 0, window->grid.width, window->grid.height});
    sg_raster_layout layout = map->layout;
    layout.grid = sg_grid_part(&window->grid, rows);
    layout.grid.georeferenced |= part.count > 1; /* so that the parts can be put together */
    painting p = {.window = window, .first_row = rows.y};
    if (!paint_all(job, map, &p, &layout, output, plot))
        return false;
    const bool saw_all = part.count <= 1 && window->step_x <= window->rows->most_x &&
                         window->step_y <= window->rows->most_y;
    const sg_seen seen = {
        .observed = p.saw_observed, .foreground = p.saw_foreground, .background = p.saw_background};
    return !saw_all || sg_seen_check(source->name, seen, source->has_nodata && source->nodata == 0);
}

bool sg_window_map_write_lazily(const sg_window_map *map, const char *name, const sg_output *output)
{
    /* A map that needs -fg is better refused now than in whatever program opens the VRT. */
    const sg_rect extent = map->maps[0]->extent;
    const sg_rect middle = {.x = extent.x + (extent.width - SAMPLE_SIDE) / 2,
                            .y = extent.y + (extent.height - SAMPLE_SIDE) / 2,
                            .width = SAMPLE_SIDE,
                            .height = SAMPLE_SIDE};
    sg_tile_buffers buffers = {0};
    sg_tile tile;
    bool ok = sg_map_read(map->maps[0], middle, NULL, &buffers, &tile);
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
