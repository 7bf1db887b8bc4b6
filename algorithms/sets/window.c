#include "sets/window.h"

#include <math.h>

#include "sets/classes.h"

/* The first centre along an axis, and how many there are. */
static int64_t count_centres(int64_t length, int step, int64_t *first)
{
    *first = SG_MIN(step, length) / 2;
    return sg_divide_up(length - *first, step);
}

bool sg_window_lay_out(sg_window *window)
{
    for (int i = 0; i < window->band_count; i++) {
        const sg_box *box = window->bands[i].box;
        if (box && (double)box->area_px * (double)box->area_px * (window->size_x - box->nx + 1) *
                           (window->size_y - box->ny + 1) >=
                       0x1p63)
            return sg_fail_usage("boxes of %d by %d pixels in this -window have sums past the "
                                 "limit of 2^63; take smaller -widths",
                                 box->nx, box->ny);
    }
    const sg_rect region = window->map->region;
    sg_grid *grid = &window->grid;
    *grid = window->map->source->grid;
    grid->width = count_centres(region.width, window->step_x, &window->first_x);
    grid->height = count_centres(region.height, window->step_y, &window->first_y);
    window->first_x += region.x;
    window->first_y += region.y;
    double *t = grid->transform;
    sg_grid_to_map(&window->map->source->grid, (double)window->first_x + (1 - window->step_x) / 2.0,
                   (double)window->first_y + (1 - window->step_y) / 2.0, &t[0], &t[3]);
    t[1] *= window->step_x;
    t[4] *= window->step_x;
    t[2] *= window->step_y;
    t[5] *= window->step_y;
    return true;
}

void sg_window_tile_size(const sg_window *window, int64_t least_width, int64_t *width,
                         int64_t *height)
{
    enum { BLOCK = 256 };
    if (window->categorical)
        least_width = SG_MIN(least_width, 512);
    const int64_t across = sg_divide_up(least_width * (1 + window->size_x / 512), BLOCK) * BLOCK;
    const int64_t down = sg_divide_up(window->size_y, BLOCK) * BLOCK;
    *width = SG_MAX(SG_MIN(across, 16384) / window->step_x, 1);
    *height = SG_MAX(SG_MIN(down, 4096) / window->step_y, 1);
}

static sg_window_job job_for(const sg_window *window, int columns, int rows)
{
    const sg_plane plane = {.width = (columns - 1) * window->step_x + window->size_x,
                            .height = (rows - 1) * window->step_y + window->size_y};
    const double least = window->min_valid * window->size_x * window->size_y;
    return (sg_window_job){.foreground = plane,
                           .observed = plane,
                           .window_x = window->size_x,
                           .window_y = window->size_y,
                           .step_x = window->step_x,
                           .step_y = window->step_y,
                           .least_observed = (int64_t)ceil(least * (1 - 1e-12)),
                           .columns = columns,
                           .rows = rows,
                           .doubles = window->doubles,
                           .stride = columns};
}

double sg_window_scratch_bytes(const sg_window *window, int width, int height)
{
    sg_window_job job = job_for(window, width, height);
    const sg_plane *plane = &job.observed;
    job.statistic = window->bands[0].statistic;
    job.box = window->bands[0].box;
    return sg_map_tile_bytes(window->map, plane->width, plane->height) +
           (window->categorical
                ? 2.0 * plane->width * plane->height + sg_labels_window_bytes(plane->width)
                : (double)window->map->source->kernels->window(&job, NULL));
}

static void fill_undefined(const sg_window_job *job)
{
    for (int64_t i = 0; i < (int64_t)job->columns * job->rows; i++) {
        if (job->doubles)
            ((double *)job->values)[i] = NAN;
        else
            ((float *)job->values)[i] = NAN;
    }
}

static bool paint_band(const sg_window *window, sg_window_worker *worker, const sg_tile *tile,
                       const sg_window_job *job)
{
    const sg_source *source = window->map->source;
    const bool needs_box =
        job->statistic != SG_WINDOW_COVERAGE && job->statistic != SG_WINDOW_CONTAGION;
    if (tile->observed_count == 0 || (needs_box && !job->box)) {
        fill_undefined(job);
        return true;
    }
    if (window->categorical) {
        sg_labels labels;
        return sg_labels_find(tile, source->name, SG_MAX_WINDOW_CLASSES, &worker->labels,
                              &labels) &&
               sg_labels_window(&labels, job, &worker->scratch);
    }
    void *scratch = sg_scratch_get(&worker->scratch, source->kernels->window(job, NULL));
    if (scratch)
        source->kernels->window(job, scratch);
    return scratch != NULL;
}

bool sg_window_paint(const sg_window *window, sg_window_worker *worker, sg_rect tile, int first,
                     int count, void *values)
{
    sg_window_job job = job_for(window, (int)tile.width, (int)tile.height);
    const sg_rect rect = {window->first_x + tile.x * window->step_x - window->size_x / 2,
                          window->first_y + tile.y * window->step_y - window->size_y / 2,
                          job.observed.width, job.observed.height};
    sg_tile pixels;
    if (!sg_map_read(window->map, rect, NULL, &worker->buffers, &pixels))
        return false;
    job.foreground = pixels.foreground;
    job.observed = pixels.observed;
    job.all_observed = pixels.observed_count == rect.width * rect.height;
    worker->saw_observed |= pixels.observed_count > 0;
    if (!worker->saw_foreground || !worker->saw_background) {
        const int64_t foreground = window->map->source->kernels->count_pixels(&job.foreground);
        worker->saw_foreground |= foreground > 0 || window->categorical;
        worker->saw_background |= foreground < pixels.observed_count;
    }
    for (int i = 0; i < count; i++) {
        job.statistic = window->bands[first + i].statistic;
        job.box = window->bands[first + i].box;
        job.values = (char *)values + i * tile.width * tile.height * (window->doubles ? 8 : 4);
        if (!paint_band(window, worker, &pixels, &job))
            return false;
    }
    return true;
}

void sg_window_worker_free(sg_window_worker *worker)
{
    sg_tile_buffers_free(&worker->buffers);
    sg_scratch_free(&worker->scratch);
    sg_scratch_free(&worker->labels);
}
