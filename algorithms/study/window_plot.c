#include "study/window_plot.h"

#include <cpl_conv.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "report/canvas.h"
#include "report/plot.h"

enum { MOST_PIXELS_A_SIDE = 800, LEAST_TILE_WIDTH = 2048 };

typedef struct {
    sg_window window;
    sg_tiling tiles;
    int bands[SG_MAX_PANELS], count;
    double *values; /* panel after panel */
} sampling;

typedef struct {
    sg_window_worker window;
    sg_scratch values;
} sampler;

static bool sample_tile(void *shared, void *state, int64_t task)
{
    const sampling *s = shared;
    sampler *worker = state;
    const sg_rect tile = sg_tiling_tile(&s->tiles, task);
    const sg_grid *grid = &s->window.grid;
    float *values =
        sg_scratch_get(&worker->values, (size_t)(tile.width * tile.height) * sizeof *values);
    for (int i = 0; values && i < s->count; i++) {
        if (!sg_window_paint(&s->window, &worker->window, tile, s->bands[i], 1, values))
            return false;
        for (int64_t y = 0; y < tile.height; y++) {
            double *row = s->values + (i * grid->height + tile.y + y) * grid->width + tile.x;
            for (int64_t x = 0; x < tile.width; x++)
                row[x] = values[y * tile.width + x];
        }
    }
    return values != NULL;
}

static void release(void *state)
{
    sampler *worker = state;
    sg_window_worker_free(&worker->window);
    sg_scratch_free(&worker->values);
}

static bool sample(sampling *s, const sg_resources *resources)
{
    const sg_grid *grid = &s->window.grid;
    s->tiles = (sg_tiling){(sg_rect){.width = grid->width, .height = grid->height}};
    sg_window_tile_size(&s->window, LEAST_TILE_WIDTH, &s->tiles.width, &s->tiles.height);
    s->tiles.width = SG_MIN(s->tiles.width, grid->width);
    s->tiles.height = SG_MIN(s->tiles.height, grid->height);
    const int64_t value_count = s->count * grid->width * grid->height;
    const double shared_bytes =
        (double)value_count * sizeof *s->values +
        sg_window_plan_caches(&s->window, s->tiles.height, (double)resources->memory_bytes / 4);
    const int threads = sg_resources_threads(
        resources, shared_bytes,
        sg_window_scratch_bytes(&s->window, (int)s->tiles.width, (int)s->tiles.height),
        "the -plot of this window");
    s->values = threads > 0 ? sg_alloc(value_count, sizeof *s->values) : NULL;
    const sg_tasks tasks = {.count = sg_tiling_count(&s->tiles),
                            .worker_bytes = sizeof(sampler),
                            .shared = s,
                            .work = sample_tile,
                            .release = release};
    return s->values && sg_tasks_run(&tasks, threads, &resources->progress);
}

static bool choose_bands(const sg_window_map *map, const sg_output *output, sampling *s)
{
    const int all = map->layout.band_count;
    if (sg_style_of(output)->columns) {
        s->count = sg_plot_style_choose(sg_style_of(output), map->layout.band_names, all, s->bands);
        return s->count > 0;
    }
    for (s->count = 0; s->count < SG_MIN(all, SG_MAX_PANELS); s->count++)
        s->bands[s->count] = s->count;
    if (all > s->count)
        sg_warn("%s shows the first %d of the %d bands; -plot_column names others", output->name,
                s->count, all);
    return true;
}

bool sg_window_map_plot(const sg_job *job, const sg_window_map *map, const sg_output *output)
{
    const sg_grid *full = &map->window.grid;
    const int factor = (int)sg_divide_up(SG_MAX(full->width, full->height), MOST_PIXELS_A_SIDE);
    sampling s = {.window = sg_window_thinned(&map->window, factor)};
    bool ok = choose_bands(map, output, &s) && sample(&s, &job->resources);
    const char *names[SG_MAX_PANELS];
    for (int i = 0; i < s.count; i++)
        names[i] = map->band_names[s.bands[i]];
    const sg_grid *grid = &s.window.grid;
    sg_text title = {0};
    sg_text_addf(&title, "Moving window over %s", CPLGetFilename(map->maps[0]->source->name));
    sg_heat_map picture = {.title = sg_text_string(&title),
                           .is_of_ground = true,
                           .panel_count = s.count,
                           .panel_names = names,
                           .columns = (int)grid->width,
                           .rows = (int)grid->height,
                           .values = s.values,
                           .middle = NAN};
    memcpy(picture.transform, grid->transform, sizeof picture.transform);
    if (!grid->georeferenced) /* its rows count downwards */
        picture.transform[5] = -fabs(picture.transform[5]);
    ok = ok && sg_plot_heat_map(&picture, output);
    sg_text_free(&title);
    free(s.values);
    return ok;
}
