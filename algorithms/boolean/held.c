#include "boolean/held.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "boolean/theory.h"

/* In standard deviations of the number of germs. The count of pixels varies more than that. */
static const double FIRST_DOUBT = 6, DOUBT_GROWTH = 4;
static const double MOST_DOUBT = 1e7; /* past this, a cell's germs could not be numbered */

struct sg_arrival {
    double time;
    sg_germ germ;
};

bool sg_held_start(sg_held_model *model, const sg_simulation *simulation, const sg_ground *ground,
                   uint64_t observed, uint64_t target)
{
    *model = (sg_held_model){.simulation = *simulation, .observed = observed, .target = target};
    model->simulation.ground = ground;
    if (target == 0 || target == observed)
        return true;
    model->doubtful.usual_intensity = sg_boolean_intensity((double)target / (double)observed,
                                                           sg_grain_mean_area(simulation->grain));
    return sg_simulation_check(&model->simulation, model->doubtful.usual_intensity,
                               (double)observed);
}

static void set_doubt(sg_held_model *model, double doubt)
{
    model->doubt = doubt;
    model->doubtful.after = model->doubtful.usual_intensity * fmax(1 - doubt, 0);
    model->doubtful.until = model->doubtful.usual_intensity * (1 + doubt);
}

void sg_held_restart(sg_held_model *model, uint32_t replicate)
{
    const sg_simulation *s = &model->simulation;
    model->doubtful.replicate = replicate;
    model->settled = model->target == 0 || model->target == model->observed;
    if (model->settled)
        return;
    const double side =
        sqrt((double)model->observed * s->ground->area) + sqrt(sg_grain_mean_area(s->grain));
    set_doubt(model, FIRST_DOUBT / (side * sqrt(model->doubtful.usual_intensity)));
}

void sg_held_worker_free(void *state)
{
    sg_held_worker *worker = state;
    sg_brush_free(&worker->brush);
    free(worker->arrivals);
}

typedef struct {
    const sg_simulation *simulation;
    sg_held_worker *worker;
    sg_rect rect;
    const sg_plane *plane;
} canvas;

static bool stamp(void *data, const sg_germ *germ, double time)
{
    (void)time;
    const canvas *c = data;
    return sg_stamp(c->simulation, germ, &c->worker->brush, c->rect, c->plane);
}

bool sg_held_paint(const sg_held_model *model, sg_held_worker *worker, sg_rect rect,
                   const sg_plane *plane)
{
    if (model->target == model->observed)
        sg_plane_fill(plane);
    sg_arrivals certain = model->doubtful;
    certain.until = certain.after;
    certain.after = 0;
    canvas c = {.simulation = &model->simulation, .worker = worker, .rect = rect, .plane = plane};
    return sg_simulation_visit(&model->simulation, &certain, rect, &(sg_germ_visitor){&c, stamp});
}

static bool list_arrival(void *data, const sg_germ *germ, double time)
{
    const canvas *c = data;
    sg_held_worker *w = c->worker;
    if (sg_rect_is_empty(sg_stamp_rect(c->simulation, germ, c->rect)))
        return true;
    if (!sg_reserve(&w->arrivals, &w->capacity, w->count + 1, sizeof *w->arrivals))
        return false;
    w->arrivals[w->count++] = (struct sg_arrival){time, *germ};
    return true;
}

static int compare_times(const void *left, const void *right)
{
    const struct sg_arrival *a = left, *b = right;
    return (a->time > b->time) - (a->time < b->time);
}

/* The bits of positive numbers are in the numbers' order. */
static int64_t key_of(double time)
{
    int64_t key = 0;
    memcpy(&key, &time, sizeof key);
    return key;
}

bool sg_held_count(const sg_held_model *model, sg_held_worker *worker, const sg_kernels *kernels,
                   sg_rect rect, const sg_plane *taken, sg_counts *added)
{
    canvas c = {.simulation = &model->simulation, .worker = worker, .rect = rect, .plane = taken};
    worker->count = 0;
    if (!sg_simulation_visit(&model->simulation, &model->doubtful, rect,
                             &(sg_germ_visitor){&c, list_arrival}))
        return false;
    if (worker->count > 1)
        qsort(worker->arrivals, (size_t)worker->count, sizeof *worker->arrivals, compare_times);
    for (int64_t i = 0; i < worker->count; i++) {
        const struct sg_arrival *next = &worker->arrivals[i];
        const sg_rect near = sg_stamp_rect(c.simulation, &next->germ, rect);
        const sg_plane part = sg_plane_part(taken, (int)(near.x - rect.x), (int)(near.y - rect.y),
                                            (int)near.width, (int)near.height);
        const int64_t before = kernels->count_pixels(&part);
        if (!stamp(&c, &next->germ, next->time))
            return false;
        if (!sg_counts_add_keyed(
                added,
                (sg_keyed_count){.first = key_of(next->time),
                                 .count = (uint64_t)(kernels->count_pixels(&part) - before)}))
            return false;
    }
    return true;
}

bool sg_held_settle(sg_held_model *model, uint64_t certain, const sg_counts *added)
{
    sg_keyed_count *germs = sg_counts_sorted(added);
    if (!germs)
        return false;
    uint64_t count = certain;
    double last = model->doubtful.after;
    model->settled = count == model->target;
    for (int64_t i = 0; !model->settled && count < model->target && i < added->keyed_count; i++) {
        const uint64_t short_by = model->target - count;
        model->settled = germs[i].count >= short_by;
        count += germs[i].count;
        if (!model->settled || germs[i].count - short_by < short_by)
            memcpy(&last, &germs[i].first, sizeof last);
    }
    free(germs);
    if (model->settled)
        model->doubtful.after = last;
    else
        set_doubt(model, model->doubt * DOUBT_GROWTH);
    return model->settled || model->doubt < MOST_DOUBT ||
           sg_fail("-grain does not reach the map's coverage with any likely number of germs; is "
                   "it in the raster's unit?");
}
