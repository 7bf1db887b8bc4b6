/* What an interaction adds to a quadrature: a border, and counts of neighbours. */
#include "points/quadrature/quadrature.h"

#include <math.h>
#include <stdlib.h>

#include "base/number.h"
#include "points/scene/border.h"

enum { MOST_BORDER_PX = 4096 };

typedef struct {
    sg_quadrature *q;
    double rbord;
} cutter;

typedef struct {
    sg_scratch around, inner;
} worker;

static bool cut_tile(void *shared, void *state, int64_t task)
{
    const cutter *c = shared;
    worker *w = state;
    sg_quadrature *q = c->q;
    const sg_rect rect = sg_tiling_tile(&q->scene->tiles, task);
    sg_surroundings around;
    sg_plane inner;
    if (sg_mask_is_empty(&q->window, task))
        return true;
    if (!sg_surroundings_read(&q->window, rect, c->rbord, &w->around, &around) ||
        !sg_mask_read(&q->window, rect, &w->inner, &inner))
        return false;
    sg_clear_border(&around, rect, &inner);
    sg_search search = sg_search_rect(&q->points, rect);
    for (const sg_place *point; (point = sg_search_next(&search));)
        if (!sg_is_inner(&around, point->column, point->row))
            q->data.weights[point->id] = 0;
    return sg_mask_store(&q->inner, task, &inner);
}

static void release(void *state)
{
    sg_scratch_free(&((worker *)state)->around);
    sg_scratch_free(&((worker *)state)->inner);
}

bool sg_quadrature_cut_border(sg_quadrature *q, const sg_model *model,
                              const sg_resources *resources)
{
    const sg_scene *scene = q->scene;
    const double border_px =
        model->rbord / fmin(scene->metric.ground.side_x, scene->metric.ground.side_y);
    if (model->rbord == 0)
        return true;
    if (border_px > MOST_BORDER_PX)
        return sg_fail_usage(
            "-rbord, by default the largest radius, is %.0f pixels, past the limit of %d",
            border_px, MOST_BORDER_PX);
    cutter c = {.q = q, .rbord = model->rbord};
    const sg_tasks tasks = {.count = sg_tiling_count(&scene->tiles),
                            .worker_bytes = sizeof(worker),
                            .shared = &c,
                            .work = cut_tile,
                            .release = release};
    if (!sg_mask_new(&q->inner, scene, resources->memory_bytes / SG_MASK_MEMORY_DIVISOR) ||
        !sg_tasks_run(&tasks, resources->threads, &resources->progress))
        return false;
    for (int64_t i = 0; i < q->sample.count; i++)
        if (!sg_mask_holds(&q->inner, (int64_t)q->sample.places[i].column,
                           (int64_t)q->sample.places[i].row))
            q->sample.weights[i] = 0;
    sg_sites_compact(&q->data);
    sg_sites_compact(&q->sample);
    return q->data.count > 0 ||
           sg_fail("no point is %s or more from the window's edge; lower -rbord, which is by "
                   "default the largest radius",
                   SG_SHOW(model->rbord));
}

static bool count_at_sites(const sg_quadrature *q, const sg_estimates *fit, sg_sites *sites)
{
    const sg_metric *metric = &q->scene->metric;
    int first_pair = fit->count;
    for (int k = fit->count; k-- > 0 && fit->coefficients[k].is_pair; first_pair = k) {
        sites->neighbours[k] = sg_alloc(sites->stride, sizeof(double));
        if (!sites->neighbours[k])
            return false;
    }
    const double reach = sg_estimates_reach(fit);
    for (int64_t i = 0; reach > 0 && i < sites->count; i++) {
        const sg_place *place = &sites->places[i];
        sg_search search = sg_search_around(&q->points, metric, place, reach);
        for (const sg_place *other; (other = sg_search_next(&search));)
            for (int k = first_pair; other->id != place->id && k < fit->count; k++)
                sites->neighbours[k][i] +=
                    sg_pair_holds(&fit->coefficients[k].pair, metric, place, other);
    }
    return true;
}

bool sg_quadrature_count_neighbours(sg_quadrature *q, const sg_model *model)
{
    sg_index_sort(&q->points, sg_estimates_reach(&model->fit) / q->scene->metric.ground.side_y);
    return count_at_sites(q, &model->fit, &q->data) && count_at_sites(q, &model->fit, &q->sample);
}

void sg_quadrature_free(sg_quadrature *q)
{
    sg_mask_free(&q->window);
    sg_mask_free(&q->inner);
    sg_index_free(&q->points);
    sg_sites_free(&q->data);
    sg_sites_free(&q->sample);
}
