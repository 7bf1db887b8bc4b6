#include "engine/sweep.h"

#include <math.h>
#include <pthread.h>
#include <stdlib.h>

sg_rect sg_part_rect(sg_part part, sg_rect whole)
{
    enum { USUAL_BLOCK_ROWS = 512 };
    if (part.count <= 1)
        return whole;
    const int64_t unit = whole.height >= part.count * 4 * USUAL_BLOCK_ROWS ? USUAL_BLOCK_ROWS : 1;
    const int64_t units = sg_divide_up(whole.height, unit);
    const int64_t top = units * part.index / part.count * unit;
    const int64_t bottom = units * (part.index + 1) / part.count * unit;
    return sg_rect_overlap(whole, (sg_rect){whole.x, whole.y + top, whole.width, bottom - top});
}

typedef struct {
    int64_t index;
    sg_rect bounds;
    sg_tiling tiles;
    int64_t first_task, task_count; /* an area without tiles still has a task, to finish it */
    int64_t tasks_added;
    sg_counts total;
} area;

typedef struct {
    const sg_sweep *sweep;
    area *areas; /* top to bottom, so that the file is read in order */
    int64_t area_count;
    pthread_mutex_t lock; /* guards the areas' totals */
} engine;

typedef struct {
    area *current;
    int64_t tasks_done; /* of the current area */
    sg_counts counts;
    sg_shape zone;
    sg_tile_buffers buffers;
    void (*release_kernel)(void *kernel);
    max_align_t kernel[];
} worker;

/* Hands in what the worker has counted; whoever completes an area finishes it. */
static bool hand_in(void *shared, void *state)
{
    engine *e = shared;
    worker *w = state;
    area *a = w->current;
    if (!a)
        return true;
    w->current = NULL;
    pthread_mutex_lock(&e->lock);
    bool ok = !a->total.words || sg_counts_add(&w->counts, &a->total);
    sg_counts_free(&a->total);
    a->tasks_added += w->tasks_done;
    const bool complete = a->tasks_added == a->task_count;
    if (!complete) {
        a->total = w->counts;
        w->counts = (sg_counts){0};
    }
    pthread_mutex_unlock(&e->lock);
    return ok && (!complete || e->sweep->finish(e->sweep->shared, a->index, &w->counts));
}

static area *area_of_task(const engine *e, int64_t task)
{
    int64_t low = 0, high = e->area_count - 1;
    while (low < high) {
        const int64_t middle = (low + high + 1) / 2;
        if (e->areas[middle].first_task <= task)
            low = middle;
        else
            high = middle - 1;
    }
    return &e->areas[low];
}

static int margin(int wanted, int least, int64_t side)
{
    return (int)SG_MAX(least, SG_MIN(wanted, side - 1));
}

static sg_halo halo_within(const sg_sweep *sweep, sg_rect bounds)
{
    const sg_halo *wanted = &sweep->halo, *least = &sweep->least_halo;
    return (sg_halo){margin(wanted->left, least->left, bounds.width),
                     margin(wanted->top, least->top, bounds.height),
                     margin(wanted->right, least->right, bounds.width),
                     margin(wanted->bottom, least->bottom, bounds.height)};
}

static bool count_tile(void *shared, void *state, int64_t task)
{
    engine *e = shared;
    worker *w = state;
    const sg_sweep *sweep = e->sweep;
    area *a = area_of_task(e, task);
    w->release_kernel = sweep->release;
    if (a != w->current) {
        if (!hand_in(e, w) || !sg_counts_clear(&w->counts, sweep->word_count) ||
            (sweep->zones &&
             !sg_shape_scan(&w->zone, &sweep->zones->items[a->index].outline, sweep->map->extent)))
            return false;
        w->current = a;
        w->tasks_done = 0;
    }
    w->tasks_done++;
    if (sg_tiling_count(&a->tiles) == 0)
        return true;
    const sg_rect core = sg_tiling_tile(&a->tiles, task - a->first_task);
    const sg_halo halo = halo_within(sweep, a->bounds);
    const sg_rect rect = {core.x - halo.left, core.y - halo.top,
                          core.width + halo.left + halo.right,
                          core.height + halo.top + halo.bottom};
    sg_tile tile;
    if (!sg_map_read(sweep->map, rect, sweep->zones ? &w->zone : NULL, &w->buffers, &tile))
        return false;
    return tile.observed_count == 0 ||
           sweep->count(sweep->shared, w->kernel, &tile,
                        (sg_rect){halo.left, halo.top, core.width, core.height}, a->index,
                        &w->counts);
}

static void release_worker(void *state)
{
    worker *w = state;
    if (w->release_kernel)
        w->release_kernel(w->kernel);
    sg_counts_free(&w->counts);
    sg_shape_free(&w->zone);
    sg_tile_buffers_free(&w->buffers);
}

typedef struct {
    int64_t width, height;
    int threads;
    double bytes_shared, bytes_each;
} budget;

static void weigh(const sg_sweep *sweep, const sg_resources *resources, sg_halo halo, budget *b)
{
    const int64_t width = b->width + halo.left + halo.right;
    const int64_t height = b->height + halo.top + halo.bottom;
    const double count_bytes = (double)sweep->word_count * sizeof(uint64_t);
    const bool keep_all = sweep->zones || sweep->again;
    b->bytes_shared = sg_map_plan_cache(sweep->map, keep_all ? INT32_MAX : height + b->height,
                                        (double)resources->memory_bytes / 4);
    b->bytes_each =
        sg_map_tile_bytes(sweep->map, width, height) + count_bytes * (sweep->zones ? 2 : 1) +
        (sweep->scratch_bytes ? sweep->scratch_bytes(sweep->shared, (int)b->width, (int)b->height)
                              : 0);
}

/* Shrinks the tile while its halo does not swamp it, then gives up threads, then shrinks it on. */
static budget plan_tiles(const sg_sweep *sweep, const sg_resources *resources, sg_rect largest)
{
    enum { SMALLEST = 64 };
    const sg_halo halo = halo_within(sweep, largest);
    const int forced = sg_forced_tile_size();
    budget b = {forced ? forced : sweep->tile_width, forced ? forced : sweep->tile_height};
    if (!forced && !sweep->map->cache && sweep->map->source->striped) {
        b.height = SG_MAX(b.width * b.height / largest.width, halo.bottom + 1);
        b.width = largest.width;
    }
    b.width = SG_MIN(b.width, largest.width);
    b.height = SG_MIN(b.height, largest.height);
    const double free_bytes = sg_resources_free_bytes(resources);
    for (int threads = resources->threads;;) {
        weigh(sweep, resources, halo, &b);
        if (b.bytes_shared + threads * b.bytes_each <= free_bytes)
            break;
        int64_t *longer = b.width > b.height ? &b.width : &b.height;
        const int64_t least = threads == 1 ? SMALLEST : SG_MAX(4 * SMALLEST, halo.right / 2);
        if (*longer > least)
            *longer = *longer * 3 / 4;
        else if (threads > 1)
            threads--;
        else
            break;
    }
    b.threads = sg_resources_threads(resources, b.bytes_shared, b.bytes_each, sweep->what);
    return b;
}

static int compare_places(const void *left, const void *right)
{
    const area *a = left, *b = right;
    if (a->bounds.y / 256 != b->bounds.y / 256)
        return a->bounds.y < b->bounds.y ? -1 : 1;
    return (a->bounds.x > b->bounds.x) - (a->bounds.x < b->bounds.x);
}

bool sg_sweep_run(const sg_sweep *sweep, const sg_resources *resources)
{
    const sg_rect extent = sweep->map->extent, share = sg_part_rect(sweep->part, extent);
    engine e = {sweep, NULL, sweep->zones ? sweep->zones->count : 1, PTHREAD_MUTEX_INITIALIZER};
    e.areas = sg_alloc(e.area_count, sizeof *e.areas);
    if (!e.areas)
        return false;
    sg_rect largest = {0, 0, 1, 1};
    for (int64_t i = 0; i < e.area_count; i++) {
        area *a = &e.areas[i];
        a->index = i;
        a->bounds =
            sweep->zones ? sg_polygons_rect(&sweep->zones->items[i].outline, extent) : extent;
        largest.width = SG_MAX(largest.width, a->bounds.width);
        largest.height = SG_MAX(largest.height, a->bounds.height);
    }
    qsort(e.areas, (size_t)e.area_count, sizeof *e.areas, compare_places);
    const budget b = plan_tiles(sweep, resources, largest);
    sg_tasks tasks = {.worker_bytes = sizeof(worker) + sweep->kernel_bytes,
                      .shared = &e,
                      .work = count_tile,
                      .drain = hand_in,
                      .release = release_worker};
    for (area *a = e.areas; a < e.areas + e.area_count; a++) {
        a->tiles = (sg_tiling){sg_rect_overlap(a->bounds, share), b.width, b.height};
        a->first_task = tasks.count;
        a->task_count = SG_MAX(sg_tiling_count(&a->tiles), 1);
        tasks.count += a->task_count;
    }
    const bool ok = b.threads > 0 && sg_tasks_run(&tasks, b.threads, &resources->progress);
    for (int64_t i = 0; i < e.area_count; i++)
        sg_counts_free(&e.areas[i].total);
    free(e.areas);
    return ok;
}
