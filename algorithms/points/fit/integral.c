#include "points/fit/integral.h"

#include <stdlib.h>

#include "points/fit/batch_sums.h"
#include "points/quadrature/occupied.h"

enum { SITES_IN_A_TASK = 64 * SG_BATCH_ROWS };

/* Sites of one block, or of any if the pass is not by block. */
typedef struct {
    const sg_sites *sites;
    int64_t first, end, block;
} stretch;

typedef struct {
    const sg_likelihood *likelihood;
    const sg_pass *pass;
    stretch *stretches;
    int64_t stretch_count, stretch_capacity;
} summation;

typedef struct {
    const sg_likelihood *likelihood;
    sg_batch_summer summer;
    sg_rect blocks; /* the columns and rows of those that its task adds to */
    sg_scratch memory;
    sg_sums first, current; /* of those */
    sg_scene_tile tile;
    sg_scratch domain;
    sg_occupied occupied;
    sg_neighbour_counts neighbours;
    int type;
} worker;

/* ---- A task ---- */

static bool start_task(const summation *s, worker *w, sg_rect blocks)
{
    const int size = s->likelihood->fit->count;
    const int64_t count = blocks.width * blocks.height;
    double *memory =
        sg_scratch_get(&w->memory, (size_t)(count * sg_sums_numbers(size)) * sizeof *memory);
    if (!memory)
        return false;
    w->likelihood = s->likelihood;
    w->blocks = blocks;
    w->first = w->current = sg_sums_on(memory, size);
    sg_sums_clear(&w->first, count);
    return true;
}

static bool finish_task(void *shared, void *state, int64_t task)
{
    const summation *s = shared;
    const worker *w = state;
    (void)task;
    for (int64_t i = 0; i < w->blocks.width * w->blocks.height; i++) {
        const sg_sums own = sg_sums_at(&w->first, i);
        const sg_sums total =
            sg_sums_at(s->pass->sums,
                       sg_block_among(&s->likelihood->fitting.quadrature->blocks, w->blocks, i));
        sg_batch_sums_complete(s->likelihood, &own);
        sg_sums_add(&total, &own, s->pass->subtracts ? -1 : 1);
    }
    return true;
}

static void release(void *state)
{
    worker *w = state;
    sg_batch_summer_free(&w->summer);
    sg_scratch_free(&w->memory);
    sg_scene_tile_free(&w->tile);
    sg_scratch_free(&w->domain);
    free(w->occupied.pixels);
    sg_scratch_free(&w->neighbours.memory);
}

/* ---- The dummy points, tile by tile ---- */

static bool add_dummies(void *state, sg_batch *batch)
{
    worker *w = state;
    sg_occupied_weigh(&w->occupied, w->type, batch);
    sg_neighbours_gather(w->likelihood->fit, &w->neighbours, batch);
    return sg_batch_sum(w->likelihood, &w->summer, batch, &w->current);
}

static bool sum_type(const sg_quadrature *q, worker *w, const sg_plane *domain)
{
    const sg_neighbourhood around = {
        .index = &q->points, .metric = &q->scene->metric, .fit = w->likelihood->fit};
    if (!sg_occupied_list(&w->occupied, &q->points, w->tile.rect, w->type))
        return false;
    if (!sg_neighbours_count(&around, w->tile.rect, w->type, &w->neighbours))
        return false;
    for (int64_t i = 0; i < w->blocks.width * w->blocks.height; i++) {
        const sg_selection selection = {.plane = domain,
                                        .part = sg_block_part(&q->blocks, w->tile.rect, i)};
        w->current = sg_sums_at(&w->first, i);
        if (!sg_scene_visit_part(q->scene, &w->tile, &selection, add_dummies, w))
            return false;
    }
    return true;
}

static bool sum_tile(void *shared, void *state, int64_t task)
{
    const summation *s = shared;
    worker *w = state;
    const sg_quadrature *q = s->likelihood->fitting.quadrature;
    const sg_rect rect = sg_tiling_tile(&q->scene->tiles, task);
    w->blocks = (sg_rect){0};
    if (sg_mask_is_empty(sg_quadrature_domain(q), task))
        return true;
    if (!start_task(s, w, sg_blocks_under(&q->blocks, rect)))
        return false;
    sg_plane domain;
    if (!sg_mask_read(sg_quadrature_domain(q), rect, &w->domain, &domain))
        return false;
    if (!sg_scene_read(q->scene, rect, &w->tile))
        return false;
    for (w->type = 0; w->type < q->type_count; w->type++)
        if (!sum_type(q, w, &domain))
            return false;
    return true;
}

/* ---- The data points and the sample, stretch by stretch ---- */

static bool sum_stretch(void *shared, void *state, int64_t task)
{
    const summation *s = shared;
    worker *w = state;
    const stretch *part = &s->stretches[task];
    const int64_t across = s->likelihood->fitting.quadrature->blocks.across;
    if (!start_task(s, w, (sg_rect){part->block % across, part->block / across, 1, 1}))
        return false;
    const double *neighbours[SG_MAX_COEFFICIENTS];
    for (int64_t first = part->first; first < part->end; first += SG_BATCH_ROWS) {
        const sg_batch batch = sg_sites_batch(part->sites, first, part->end, neighbours);
        if (!sg_batch_sum(w->likelihood, &w->summer, &batch, &w->current))
            return false;
    }
    return true;
}

/* Ends a stretch where its first site's block does. */
static void keep_to_block(const sg_blocks *blocks, stretch *part)
{
    const sg_place *places = part->sites->places;
    part->block =
        sg_block_at(blocks, (int64_t)places[part->first].column, (int64_t)places[part->first].row);
    const sg_rect block = sg_tiling_tile(&blocks->tiles, part->block);
    int64_t end = part->first + 1;
    while (end < part->end && sg_place_is_in(&places[end], block))
        end++;
    part->end = end;
}

static bool list_stretches(summation *s, const sg_sites *sites)
{
    for (int64_t first = 0; first < sites->count;) {
        stretch part = {
            .sites = sites, .first = first, .end = SG_MIN(first + SITES_IN_A_TASK, sites->count)};
        if (s->pass->by_block)
            keep_to_block(&s->likelihood->fitting.quadrature->blocks, &part);
        if (!sg_reserve(&s->stretches, &s->stretch_capacity, s->stretch_count + 1, sizeof part))
            return false;
        s->stretches[s->stretch_count++] = part;
        first = part.end;
    }
    return true;
}

int sg_integral_threads(const sg_likelihood *likelihood)
{
    enum { SUMS_BESIDE_BLOCKS = 16 }; /* Newton's, the forecast's and the covariances */
    const sg_fitting *fitting = &likelihood->fitting;
    const sg_quadrature *q = fitting->quadrature;
    const sg_tiling *tiles = &q->scene->tiles;
    const double sums_bytes = (double)sg_sums_numbers(likelihood->fit->count) * sizeof(double);
    const double shared =
        q->held_bytes + sums_bytes * (double)(q->blocks.count + SUMS_BESIDE_BLOCKS);
    const double each =
        sg_scene_tile_bytes(q->scene, tiles->width, tiles->height) +
        sg_batch_summer_bytes(likelihood->fit->count) +
        sg_neighbours_bytes(fitting->model, tiles->width * tiles->height) +
        sums_bytes * (double)sg_blocks_most_under(&q->blocks, tiles->width, tiles->height);
    return sg_resources_threads(&fitting->resources, shared, each,
                                "a pass over the covariates, with sums for each -block,");
}

static bool run(summation *s)
{
    const sg_quadrature *q = s->likelihood->fitting.quadrature;
    const sg_pass *pass = s->pass;
    const int threads = sg_integral_threads(s->likelihood);
    if (threads == 0 || !list_stretches(s, &q->data))
        return false;
    if (pass->on_sample && !list_stretches(s, &q->sample))
        return false;
    sg_tasks tasks = {.count = s->stretch_count,
                      .worker_bytes = sizeof(worker),
                      .shared = s,
                      .work = sum_stretch,
                      .commit = finish_task,
                      .release = release};
    const sg_progress waiting = sg_progress_part(pass->progress, 0, 0);
    if (!sg_tasks_run(&tasks, threads, &waiting))
        return false;
    tasks.count = sg_tiling_count(&q->scene->tiles);
    tasks.work = sum_tile;
    return pass->on_sample || sg_tasks_run(&tasks, threads, &pass->progress);
}

bool sg_integrate(const sg_likelihood *likelihood, const sg_pass *pass)
{
    summation s = {.likelihood = likelihood, .pass = pass};
    const bool ok = run(&s);
    free(s.stretches);
    return ok;
}
