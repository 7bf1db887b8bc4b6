#include "points/fit/integral.h"

#include <stdlib.h>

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
    sg_design design;
    sg_rect blocks; /* the columns and rows of those that its task adds to */
    sg_scratch memory;
    sg_sums first, current; /* of those */
    sg_scene_tile tile;
    sg_scratch domain;
    sg_occupied occupied;
    sg_neighbour_counts neighbours;
    int type;
} worker;

/* ---- A batch ---- */

/* Adds the products of the batch's column j with those up to it, unless others stand in for them.
 */
static void add_products(worker *w, int j)
{
    const sg_design *design = &w->design;
    const sg_loglinear_kernels *kernels = design->kernels->loglinear;
    const double *columns[SG_MAX_COEFFICIENTS];
    int indices[SG_MAX_COEFFICIENTS];
    sg_design_rows others = {.columns = columns, .count = design->rows.count};
    for (int k = 0; k <= j; k++) {
        if (sg_product_is_computed(design->products, design->indices[j], design->indices[k])) {
            columns[others.column_count] = design->columns[k];
            indices[others.column_count++] = design->indices[k];
        }
    }
    if (others.column_count == 0)
        return;
    double sums[SG_MAX_COEFFICIENTS];
    kernels->multiply(design->weights, design->columns[j], others.count, design->spare);
    kernels->weighted_sums(&others, design->spare, sums);
    for (int k = 0; k < others.column_count; k++)
        w->current.information[sg_triangle(design->indices[j], indices[k])] += sums[k];
}

static bool add_batch(worker *w, const sg_batch *batch)
{
    sg_design *design = &w->design;
    if (!sg_likelihood_design(w->likelihood, design, batch))
        return false;
    const sg_loglinear_kernels *kernels = design->kernels->loglinear;
    *w->current.total +=
        kernels->intensities(&design->rows, design->coefficients, design->offsets, design->weights);
    double sums[SG_MAX_COEFFICIENTS];
    kernels->weighted_sums(&design->rows, design->weights, sums);
    for (int j = 0; j < design->rows.column_count; j++) {
        w->current.gradient[design->indices[j]] += sums[j];
        add_products(w, j);
    }
    return true;
}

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

/* The number of the worker's block i. */
static int64_t block_of(const worker *w, const sg_blocks *blocks, int64_t i)
{
    return (w->blocks.y + i / w->blocks.width) * blocks->across + w->blocks.x + i % w->blocks.width;
}

static bool finish_task(void *shared, void *state, int64_t task)
{
    const summation *s = shared;
    const worker *w = state;
    const sg_products *products = &s->likelihood->products;
    (void)task;
    for (int64_t i = 0; i < w->blocks.width * w->blocks.height; i++) {
        const sg_sums own = sg_sums_at(&w->first, i);
        const sg_sums total =
            sg_sums_at(s->pass->sums, block_of(w, &s->likelihood->fitting.quadrature->blocks, i));
        for (int64_t product = 0; product < sg_triangle(own.size, 0); product++)
            own.information[product] = own.gradient[products->stand_ins[product]];
        sg_sums_add(&total, &own, s->pass->subtracts ? -1 : 1);
    }
    return true;
}

static void release(void *state)
{
    worker *w = state;
    sg_design_free(&w->design);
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
    return add_batch(w, batch);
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
        const sg_rect block = sg_tiling_tile(&q->blocks.tiles, block_of(w, &q->blocks, i));
        const sg_selection selection = {.plane = domain,
                                        .part = sg_rect_overlap(block, w->tile.rect)};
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
    const stretch *part = &s->stretches[task];
    const int64_t across = s->likelihood->fitting.quadrature->blocks.across;
    if (!start_task(s, state, (sg_rect){part->block % across, part->block / across, 1, 1}))
        return false;
    const double *neighbours[SG_MAX_COEFFICIENTS];
    for (int64_t first = part->first; first < part->end; first += SG_BATCH_ROWS) {
        const sg_batch batch = sg_sites_batch(part->sites, first, part->end, neighbours);
        if (!add_batch(state, &batch))
            return false;
    }
    return true;
}

static bool list_stretches(summation *s, const sg_sites *sites)
{
    const int64_t all[] = {0, sites->count};
    const int64_t *starts = s->pass->by_block ? sites->block_starts : all;
    const int64_t blocks = s->pass->by_block ? s->likelihood->fitting.quadrature->blocks.count : 1;
    for (int64_t block = 0; block < blocks; block++) {
        for (int64_t first = starts[block]; first < starts[block + 1]; first += SITES_IN_A_TASK) {
            if (!sg_reserve(&s->stretches, &s->stretch_capacity, s->stretch_count + 1,
                            sizeof(stretch)))
                return false;
            s->stretches[s->stretch_count++] =
                (stretch){.sites = sites,
                          .first = first,
                          .end = SG_MIN(first + SITES_IN_A_TASK, starts[block + 1]),
                          .block = block};
        }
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
