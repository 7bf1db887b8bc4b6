#include "points/rho/passes.h"

#include <math.h>
#include <stdlib.h>

#include "base/number.h"

bool sg_rho_read(const sg_rho_request *request, sg_rho_worker *w, sg_rect rect)
{
    const int64_t pixels = rect.width * rect.height;
    double *baseline = sg_scratch_get(&w->baseline, (size_t)pixels * sizeof *baseline);
    if (!baseline || !sg_scene_read(request->quadrature->scene, rect, &w->tile))
        return false;
    for (int64_t i = 0; i < pixels; i++)
        baseline[i] = !request->baseline;
    for (int type = 0;
         request->baseline && type < sg_pattern_types_in_use(&request->baseline->model->points);
         type++)
        if (!sg_intensity_add(request->baseline, &w->intensity, &w->tile, type, baseline))
            return false;
    return true;
}

double sg_rho_tile_bytes(const sg_rho_request *request, int64_t width, int64_t height)
{
    return sg_scene_tile_bytes(request->quadrature->scene, width, height) +
           8.0 * (double)(width * height) +
           (request->baseline ? sg_neighbours_bytes(request->baseline->model, width * height) : 0);
}

void sg_rho_worker_free(void *worker)
{
    sg_rho_worker *w = worker;
    sg_scene_tile_free(&w->tile);
    sg_intensity_worker_free(&w->intensity);
    sg_scratch_free(&w->baseline);
}

typedef struct {
    const sg_rho_request *request;
    sg_rho_table table;
    double *areas;
} pass;

typedef struct {
    sg_rho_worker reader;
    const pass *shared;
    double least[2], most[2];
    double *areas;
} worker;

static void release(void *state)
{
    worker *w = state;
    sg_rho_worker_free(&w->reader);
    free(w->areas);
}

static bool run(pass *p, sg_tasks tasks, const sg_resources *resources)
{
    enum { TABLES = 6 }; /* the estimate, its errors, the areas, and the smoother's three */
    const sg_quadrature *q = p->request->quadrature;
    const sg_tiling *tiles = &q->scene->tiles;
    const double table_bytes = (double)sg_rho_size(&p->table) * sizeof(double);
    const int threads = sg_resources_threads(
        resources, q->held_bytes + TABLES * table_bytes,
        sg_rho_tile_bytes(p->request, tiles->width, tiles->height) + table_bytes,
        "binning the covariates");
    tasks.count = sg_tiling_count(tiles);
    tasks.worker_bytes = sizeof(worker);
    tasks.shared = p;
    tasks.release = release;
    return threads > 0 && sg_tasks_run(&tasks, threads, &resources->progress);
}

/* ---- The ranges ---- */

static bool widen_ranges(void *state, sg_batch *batch)
{
    worker *w = state;
    const sg_rho_request *request = w->shared->request;
    for (int axis = 0; axis < request->dimensions; axis++) {
        const double *values = batch->values[request->variables[axis]];
        double least = w->least[axis], most = w->most[axis];
#pragma omp simd reduction(min : least) reduction(max : most)
        for (int i = 0; i < batch->count; i++) {
            least = SG_MIN(least, values[i]);
            most = SG_MAX(most, values[i]);
        }
        w->least[axis] = least;
        w->most[axis] = most;
    }
    return true;
}

static bool range_tile(void *shared, void *state, int64_t task)
{
    worker *w = state;
    w->shared = shared;
    w->least[0] = w->least[1] = INFINITY;
    w->most[0] = w->most[1] = -INFINITY;
    const sg_quadrature *q = w->shared->request->quadrature;
    if (sg_mask_is_empty(&q->window, task))
        return true;
    if (!sg_scene_read(q->scene, sg_tiling_tile(&q->scene->tiles, task), &w->reader.tile))
        return false;
    return sg_scene_visit(q->scene, &w->reader.tile, widen_ranges, w);
}

static bool add_ranges(void *shared, void *state, int64_t task)
{
    sg_rho_table *table = &((pass *)shared)->table;
    const worker *w = state;
    (void)task;
    for (int axis = 0; axis < table->dimensions; axis++) {
        table->least[axis] = fmin(table->least[axis], w->least[axis]);
        table->most[axis] = fmax(table->most[axis], w->most[axis]);
    }
    return true;
}

bool sg_rho_find_ranges(const sg_rho_request *request, const sg_resources *resources,
                        sg_rho_table *table)
{
    table->least[0] = table->least[1] = INFINITY;
    table->most[0] = table->most[1] = -INFINITY;
    pass p = {.request = request, .table = *table};
    if (!run(&p, (sg_tasks){.work = range_tile, .commit = add_ranges}, resources))
        return false;
    *table = p.table;
    for (int axis = 0; axis < table->dimensions; axis++)
        if (!isnormal(table->most[axis] - table->least[axis]))
            return sg_fail(
                "the covariate %s runs from %s to %s in the window, which is no range "
                "to smooth over",
                request->quadrature->scene->variables->items[request->variables[axis]].name,
                SG_SHOW(table->least[axis]), SG_SHOW(table->most[axis]));
    return true;
}

/* ---- Each cell's area ---- */

static bool bin_batch(void *state, sg_batch *batch)
{
    const worker *w = state;
    const sg_rho_table table = w->shared->table;
    const int *variables = w->shared->request->variables;
    const double *first = batch->values[variables[0]],
                 *second = batch->values[variables[table.dimensions - 1]];
    const double *baseline = w->reader.baseline.memory;
    for (int i = 0; i < batch->count; i++)
        w->areas[sg_rho_cell(&table, first[i], second[i])] +=
            batch->weights[i] * baseline[batch->pixels[i]];
    return true;
}

static bool bin_tile(void *shared, void *state, int64_t task)
{
    worker *w = state;
    w->shared = shared;
    const sg_rho_request *request = w->shared->request;
    const sg_quadrature *q = request->quadrature;
    if (!w->areas)
        w->areas = sg_alloc(sg_rho_size(&w->shared->table), sizeof(double));
    if (!w->areas)
        return false;
    if (sg_mask_is_empty(&q->window, task))
        return true;
    if (!sg_rho_read(request, &w->reader, sg_tiling_tile(&q->scene->tiles, task)))
        return false;
    return sg_scene_visit(q->scene, &w->reader.tile, bin_batch, w);
}

static bool add_areas(void *shared, void *state, int64_t task)
{
    const pass *p = shared;
    const worker *w = state;
    (void)task;
    for (int64_t i = 0, size = sg_rho_size(&p->table); i < size; i++) {
        p->areas[i] += w->areas[i];
        w->areas[i] = 0;
    }
    return true;
}

bool sg_rho_bin_areas(const sg_rho_request *request, const sg_resources *resources,
                      const sg_rho_table *table, double *areas)
{
    pass p = {.request = request, .table = *table, .areas = areas};
    return run(&p, (sg_tasks){.work = bin_tile, .commit = add_areas}, resources);
}
