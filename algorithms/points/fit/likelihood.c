/* The sums of one Newton step. Tiles are added in their order, so threads change no bit. */
#include "points/fit/fit.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "points/model/design.h"
#include "points/quadrature/occupied.h"

static int64_t entries(int size)
{
    return 1 + size + (int64_t)size * size;
}

bool sg_sums_new(sg_sums *sums, int size)
{
    double *memory = sg_alloc(entries(size), sizeof *memory);
    *sums = memory ? (sg_sums){size, memory, memory + 1, memory + 1 + size} : (sg_sums){0};
    return memory != NULL;
}

typedef struct {
    const sg_fitting *fitting;
    const sg_estimates *fit;
    sg_sums *total;
} summation;

typedef struct {
    sg_design design;
    sg_sums sums;
    double *packed; /* a batch's sums, as the kernel gives them */
    sg_scene_tile tile;
    sg_scratch domain;
    sg_occupied occupied;
    sg_neighbour_counts neighbours;
    int type;
} worker;

static sg_design design_for(const sg_fitting *fitting, const sg_estimates *fit)
{
    return (sg_design){fitting->model, fit, fitting->quadrature->scene->map->source->kernels};
}

static bool start_sums(const summation *s, worker *w)
{
    const int size = s->fit->count;
    if (w->packed) {
        memset(w->sums.total, 0, (size_t)entries(size) * sizeof(double));
        return true;
    }
    w->design = design_for(s->fitting, s->fit);
    w->packed = sg_sums_new(&w->sums, size) ? sg_alloc(entries(size), sizeof(double)) : NULL;
    return w->packed != NULL;
}

static bool build(sg_design *design, const sg_batch *batch)
{
    return sg_design_build(design, batch) &&
           (!design->culprit ||
            sg_fail("-trend: %s is not a finite number everywhere in the window", design->culprit));
}

static bool add_batch(worker *w, const sg_batch *batch)
{
    sg_design *design = &w->design;
    if (!build(design, batch))
        return false;
    *w->sums.total += design->kernels->loglinear->intensities(&design->rows, design->coefficients,
                                                              design->offsets, design->weights);
    design->kernels->loglinear->weighted_sums(&design->rows, design->weights, design->spare,
                                              w->packed);
    const double *next = w->packed;
    for (int j = 0; j < design->rows.column_count; j++) {
        w->sums.gradient[design->indices[j]] += *next++;
        for (int k = 0; k <= j; k++)
            w->sums.information[design->indices[j] * w->sums.size + design->indices[k]] += *next++;
    }
    return true;
}

static bool add_dummies(void *state, sg_batch *batch)
{
    worker *w = state;
    sg_occupied_weigh(&w->occupied, w->type, batch);
    sg_neighbours_gather(w->design.fit, &w->neighbours, batch);
    return add_batch(w, batch);
}

static bool sum_tile(void *shared, void *state, int64_t task)
{
    const summation *s = shared;
    worker *w = state;
    const sg_quadrature *q = s->fitting->quadrature;
    const sg_neighbourhood around = {&q->points, &q->scene->metric, s->fit};
    const sg_rect rect = sg_tiling_tile(&q->scene->tiles, task);
    if (!start_sums(s, w))
        return false;
    if (sg_mask_is_empty(sg_quadrature_domain(q), task))
        return true;
    sg_plane domain;
    bool ok = sg_mask_read(sg_quadrature_domain(q), rect, &w->domain, &domain) &&
              sg_scene_read(q->scene, rect, &w->tile);
    for (w->type = 0; ok && w->type < q->type_count; w->type++)
        ok = sg_occupied_list(&w->occupied, &q->points, rect, w->type) &&
             sg_neighbours_count(&around, rect, w->type, &w->neighbours) &&
             sg_scene_visit(q->scene, &w->tile, &domain, add_dummies, w);
    return ok;
}

static bool add_to_total(void *shared, void *state, int64_t task)
{
    const summation *s = shared;
    const worker *w = state;
    (void)task;
    for (int64_t i = 0; i < entries(s->total->size); i++)
        s->total->total[i] += w->sums.total[i];
    return true;
}

enum { SITES_IN_A_TASK = 64 * SG_BATCH_ROWS };

/* The data points' tasks come first, then the sample's. */
static bool sum_sites(void *shared, void *state, int64_t task)
{
    const summation *s = shared;
    const sg_quadrature *q = s->fitting->quadrature;
    const int64_t data_tasks = sg_divide_up(q->data.count, SITES_IN_A_TASK);
    const sg_sites *sites = task < data_tasks ? &q->data : &q->sample;
    const int64_t start = (task < data_tasks ? task : task - data_tasks) * SITES_IN_A_TASK;
    const double *neighbours[SG_MAX_COEFFICIENTS];
    bool ok = start_sums(s, state);
    for (int64_t first = start; ok && first < SG_MIN(start + SITES_IN_A_TASK, sites->count);
         first += SG_BATCH_ROWS) {
        const sg_batch batch = sg_sites_batch(sites, first, neighbours);
        ok = add_batch(state, &batch);
    }
    return ok;
}

static void release(void *state)
{
    worker *w = state;
    sg_design_free(&w->design);
    free(w->sums.total);
    free(w->packed);
    sg_scene_tile_free(&w->tile);
    sg_scratch_free(&w->domain);
    free(w->occupied.pixels);
    sg_scratch_free(&w->neighbours.memory);
}

bool sg_sums_compute(const sg_fitting *fitting, const sg_estimates *fit, bool sample, sg_sums *sums)
{
    const sg_quadrature *q = fitting->quadrature;
    const sg_tiling *tiles = &q->scene->tiles;
    summation s = {fitting, fit, sums};
    memset(sums->total, 0, (size_t)entries(sums->size) * sizeof(double));
    const sg_tasks of_sites = {sg_divide_up(q->data.count, SITES_IN_A_TASK) +
                                   (sample ? sg_divide_up(q->sample.count, SITES_IN_A_TASK) : 0),
                               sizeof(worker),
                               &s,
                               sum_sites,
                               add_to_total,
                               .release = release};
    const sg_tasks of_tiles = {sg_tiling_count(tiles), sizeof(worker),    &s, sum_tile,
                               add_to_total,           .release = release};
    const double each = sg_scene_tile_bytes(q->scene, tiles->width, tiles->height) +
                        sg_neighbours_bytes(fitting->model, tiles->width * tiles->height) +
                        16.0 * (double)entries(sums->size);
    const int threads = sg_resources_threads(&fitting->resources, q->held_bytes, each,
                                             "a pass over the covariates");
    const sg_progress waiting = sg_progress_part(fitting->resources.progress, 0, 0);
    return threads > 0 && sg_tasks_run(&of_sites, threads, &waiting) &&
           (sample || sg_tasks_run(&of_tiles, threads, &fitting->resources.progress));
}

bool sg_data_sums(const sg_fitting *fitting, const sg_estimates *fit, double *columns,
                  double *offsets)
{
    const sg_sites *data = &fitting->quadrature->data;
    const double *neighbours[SG_MAX_COEFFICIENTS];
    sg_design design = design_for(fitting, fit);
    memset(columns, 0, (size_t)fit->count * sizeof *columns);
    *offsets = 0;
    bool ok = true;
    for (int64_t first = 0; ok && first < data->count; first += SG_BATCH_ROWS) {
        const sg_batch batch = sg_sites_batch(data, first, neighbours);
        ok = build(&design, &batch);
        for (int i = 0; ok && i < batch.count; i++) {
            *offsets += design.offsets[i];
            for (int j = 0; j < design.rows.column_count; j++)
                columns[design.indices[j]] += design.columns[j][i];
        }
    }
    sg_design_free(&design);
    return ok && (isfinite(*offsets) ||
                  sg_fail("-trend: the offset gives an intensity of 0 at a data point"));
}
