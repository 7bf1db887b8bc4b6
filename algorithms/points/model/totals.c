#include "points/model/totals.h"

#include <math.h>

typedef struct {
    const sg_intensity *intensity;
    const char *name;
    int types;
    sg_totals *totals;
} summing;

typedef struct {
    sg_scene_tile tile;
    sg_intensity_worker intensity;
    int type;
    sg_totals totals; /* of its tile */
} worker;

static void add_batch(void *data, const sg_batch *batch, sg_design *design)
{
    worker *w = data;
    double points = 0, logs = 0;
    for (int i = 0; i < batch->count; i++) {
        const double intensity = design->weights[i], mass = batch->weights[i] * intensity;
        points += mass;
        if (mass > 0)
            logs += mass * log(intensity);
    }
    w->totals.points[w->type] += points;
    w->totals.logs[w->type] += logs;
}

static bool sum_tile(void *shared, void *state, int64_t task)
{
    const summing *s = shared;
    worker *w = state;
    const sg_scene *scene = s->intensity->scene;
    w->totals = (sg_totals){0};
    if (!sg_scene_read(scene, sg_tiling_tile(&scene->tiles, task), &w->tile))
        return false;
    for (w->type = 0; w->type < s->types; w->type++) {
        const sg_intensity_visitor visitor = {.type = w->type, .data = w, .visit = add_batch};
        if (!sg_intensity_visit(s->intensity, &w->intensity, &w->tile, &visitor))
            return false;
    }
    return true;
}

static bool add_tile(void *shared, void *state, int64_t task)
{
    const summing *s = shared;
    const worker *w = state;
    (void)task;
    for (int type = 0; type < s->types; type++) {
        if (isnan(w->totals.points[type]))
            return sg_fail(
                "%s has no intensity in a part of its own window: a term is not a finite number "
                "there, or the rasters have changed since it was fitted; refit it",
                s->name);
        s->totals->points[type] += w->totals.points[type];
        s->totals->logs[type] += w->totals.logs[type];
    }
    return true;
}

static void release(void *state)
{
    worker *w = state;
    sg_scene_tile_free(&w->tile);
    sg_intensity_worker_free(&w->intensity);
}

bool sg_totals_find(const sg_intensity *intensity, const char *name, const sg_resources *resources,
                    sg_totals *totals)
{
    const sg_scene *scene = intensity->scene;
    summing s = {.intensity = intensity,
                 .name = name,
                 .types = sg_pattern_types_in_use(&intensity->model->points),
                 .totals = totals};
    const sg_tasks tasks = {.count = sg_tiling_count(&scene->tiles),
                            .worker_bytes = sizeof(worker),
                            .shared = &s,
                            .work = sum_tile,
                            .commit = add_tile,
                            .release = release};
    const double tile_bytes = sg_scene_thread_bytes(scene);
    const int threads = sg_resources_threads(resources, 0, tile_bytes, "a tile of each covariate");
    *totals = (sg_totals){0};
    return threads > 0 && sg_tasks_run(&tasks, threads, &resources->progress);
}

double sg_totals_typical(const sg_totals *totals, int type)
{
    return exp(totals->logs[type] / totals->points[type]);
}
