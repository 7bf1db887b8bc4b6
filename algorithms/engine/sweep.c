#include "engine/sweep.h"

#include <math.h>
#include <pthread.h>
#include <stdlib.h>

#include "engine/budget.h"
#include "engine/tile_count.h"

/* An axis of an area: blocks, each cut into the same number of pieces. */
typedef struct {
    int64_t start, block, piece, pieces_in_block;
    int64_t first, count; /* the pieces that this part of the map has */
} axis;

static axis cut_axis(int64_t start, int64_t length, int64_t block, int64_t tile)
{
    axis a = {.start = start,
              .block = block,
              .piece = tile,
              .pieces_in_block = sg_divide_up(block, tile)};
    if (block < length) /* or each block would end with a sliver */
        a.piece = sg_divide_up(block, a.pieces_in_block);
    return a;
}

static int64_t piece_at(const axis *a, int64_t place)
{
    return (place - a->start) / a->block * a->pieces_in_block +
           (place - a->start) % a->block / a->piece;
}

static void keep_pieces(axis *a, int64_t start, int64_t length)
{
    a->first = piece_at(a, start);
    a->count = piece_at(a, start + length - 1) + 1 - a->first;
}

/* Gives the n-th kept piece, and returns its block. */
static int64_t find_piece(const axis *a, int64_t n, int64_t *start, int64_t *length)
{
    const int64_t block = (a->first + n) / a->pieces_in_block;
    const int64_t offset = (a->first + n) % a->pieces_in_block * a->piece;
    *start = a->start + block * a->block + offset;
    *length = SG_MIN(a->piece, a->block - offset);
    return block;
}

/* An area while it is counted. */
typedef struct {
    const sg_area *area;
    sg_rect share; /* what this part of the map has of it */
    axis across, down;
    int64_t first_task, task_count; /* an area without tiles still has a task, to finish it */
    int64_t tasks_added;
    sg_block_counts *by_block; /* NULL until one is handed in */
} progress;

/* A round counts as many classes as fit the memory. */
typedef struct {
    const sg_sweep *sweep;
    progress *areas;
    int first_slot, end_slot;
    sg_resources for_workers; /* what the receiver may use on a worker's thread */
    pthread_mutex_t lock;     /* guards the areas' counts and tasks_added */
} sweep_round;

typedef struct {
    progress *current;
    int64_t block, tasks_done;
    sg_block_counts counts;  /* of that block */
    const progress *scanned; /* the area whose zone and halo these are */
    sg_shape shape;
    sg_halo halo;
    sg_tile_counter counter;
} worker;

/* ---- Finishing an area ---- */

/* Moves one class's counts from the area to `blocks`. Sets *found if it has any. */
static bool gather(progress *p, int position, sg_counts *blocks, bool *found)
{
    const int64_t count = sg_area_block_count(p->area);
    for (int64_t i = 0; i < count; i++) {
        sg_block_counts *block = &p->by_block[i];
        if (position < block->count && block->slots[position].words) {
            *found = true;
            sg_counts_absorb(&blocks[i], &block->slots[position]);
        }
    }
    for (int64_t i = 0; *found && i < count; i++) {
        const sg_counts *absent = &p->by_block[i].absent;
        if (!absent->words)
            continue;
        if (!blocks[i].words && !sg_counts_clear(&blocks[i], absent->word_count))
            return false;
        sg_words_add(blocks[i].words, absent->words, absent->word_count);
    }
    return true;
}

static bool deliver(const sg_sweep *sweep, const sg_counted *counted, const sg_resources *resources)
{
    const bool ok = sweep->receiver.take(sweep->receiver.data, counted, resources);
    for (int64_t i = 0; i < counted->block_count; i++)
        sg_counts_free(&counted->blocks[i]);
    return ok;
}

static void free_blocks(progress *p)
{
    for (int64_t i = 0, count = sg_area_block_count(p->area); p->by_block && i < count; i++)
        sg_block_counts_free(&p->by_block[i]);
    free(p->by_block);
    p->by_block = NULL;
}

static bool finish(const sweep_round *r, progress *p, const sg_resources *resources)
{
    const sg_sweep *sweep = r->sweep;
    const bool discovers = sg_sweep_discovers(sweep);
    const int slots = sweep->stand_in
                          ? sweep->stand_in->slot_count(sweep->stand_in->data, p->area->index)
                          : sg_sweep_slot_count(sweep);
    sg_counted counted = {.area = p->area, .block_count = sg_area_block_count(p->area)};
    counted.blocks = sg_alloc(counted.block_count, sizeof *counted.blocks);
    bool ok = counted.blocks != NULL;
    for (counted.slot = r->first_slot; ok && counted.slot < SG_MIN(r->end_slot, slots);
         counted.slot++) {
        bool found = !discovers;
        ok = gather(p, counted.slot - r->first_slot, counted.blocks, &found);
        if (ok && found)
            ok = deliver(sweep, &counted, resources);
    }
    if (ok && (discovers || sg_sweep_is_joint(sweep)) && r->first_slot == 0) {
        for (int64_t i = 0; i < counted.block_count; i++)
            sg_counts_absorb(&counted.blocks[i], &p->by_block[i].absent);
        counted.slot = SG_ABSENT;
        ok = deliver(sweep, &counted, resources);
    }
    for (int64_t i = 0; counted.blocks && i < counted.block_count; i++)
        sg_counts_free(&counted.blocks[i]);
    free(counted.blocks);
    free_blocks(p);
    return ok;
}

/* ---- The workers ---- */

/* Hands in what the worker has counted. Whoever completes a zone finishes it. */
static bool hand_in(void *shared, void *state)
{
    sweep_round *r = shared;
    worker *w = state;
    progress *p = w->current;
    if (!p)
        return true;
    w->current = NULL;
    pthread_mutex_lock(&r->lock);
    if (!p->by_block)
        p->by_block = sg_alloc(sg_area_block_count(p->area), sizeof *p->by_block);
    const bool ok = p->by_block && sg_block_counts_absorb(&p->by_block[w->block], &w->counts);
    p->tasks_added += w->tasks_done;
    const bool complete = p->tasks_added == p->task_count;
    pthread_mutex_unlock(&r->lock);
    return ok && (!complete || r->sweep->area_count == 1 || finish(r, p, &r->for_workers));
}

/* Goes on from the counts that a block already has, which spares making and adding new ones. */
static void take_up(sweep_round *r, worker *w, progress *p, int64_t block)
{
    w->current = p;
    w->block = block;
    w->tasks_done = 0;
    pthread_mutex_lock(&r->lock);
    if (p->by_block) {
        w->counts = p->by_block[block];
        p->by_block[block] = (sg_block_counts){0};
    }
    pthread_mutex_unlock(&r->lock);
}

static progress *area_of_task(const sweep_round *r, int64_t task)
{
    int64_t low = 0, high = r->sweep->area_count - 1;
    while (low < high) {
        const int64_t middle = (low + high + 1) / 2;
        if (r->areas[middle].first_task <= task)
            low = middle;
        else
            high = middle - 1;
    }
    return &r->areas[low];
}

/* The core of an area's n-th task, which may be empty; returns its block. */
static int64_t find_core(const progress *p, int64_t n, sg_rect *core)
{
    *core = (sg_rect){0};
    if (sg_rect_is_empty(p->share))
        return 0;
    const int64_t column = find_piece(&p->across, n % p->across.count, &core->x, &core->width);
    const int64_t row = find_piece(&p->down, n / p->across.count, &core->y, &core->height);
    *core = sg_rect_overlap(*core, p->share);
    return row * sg_divide_up(p->area->bounds.width, p->area->block_width) + column;
}

static bool count_tile(void *shared, void *state, int64_t task)
{
    sweep_round *r = shared;
    worker *w = state;
    progress *p = area_of_task(r, task);
    const sg_area *area = p->area;
    sg_rect core;
    const int64_t block = find_core(p, task - p->first_task, &core);
    if (p != w->current || block != w->block) {
        if (!hand_in(r, w))
            return false;
        take_up(r, w, p, block);
    }
    w->tasks_done++;
    if (sg_rect_is_empty(core))
        return true;
    if (w->scanned != p) {
        if (area->zone && !sg_shape_scan(&w->shape, &area->zone->outline, r->sweep->map->extent))
            return false;
        w->halo = sg_area_halo(area);
        w->scanned = p;
    }
    const sg_stencil zone = {.rect = area->bounds, .shape = &w->shape, .buffer = area->buffer};
    const sg_tile_task tile = {.sweep = r->sweep,
                               .area = area,
                               .zone = area->zone ? &zone : NULL,
                               .halo = w->halo,
                               .core = core,
                               .first_slot = r->first_slot,
                               .end_slot = r->end_slot};
    return sg_tile_count(&w->counter, &tile, &w->counts);
}

static void release_worker(void *state)
{
    worker *w = state;
    sg_block_counts_free(&w->counts);
    sg_shape_free(&w->shape);
    sg_tile_counter_free(&w->counter);
}

/* ---- Rounds ---- */

/* Returns the number of tasks. */
static int64_t lay_out_tasks(sweep_round *r, const sg_budget *budget)
{
    const sg_sweep *sweep = r->sweep;
    const sg_rect rows = sg_part_rect(sweep->part, sweep->map->extent);
    int64_t count = 0;
    for (int64_t i = 0; i < sweep->area_count; i++) {
        const sg_area *area = sweep->areas[i];
        progress *p = &r->areas[i];
        *p = (progress){.area = area,
                        .share = sg_rect_overlap(area->bounds, rows),
                        .first_task = count,
                        .task_count = 1};
        if (!sg_rect_is_empty(p->share)) {
            p->across =
                cut_axis(area->bounds.x, area->bounds.width, area->block_width, budget->tile_width);
            p->down = cut_axis(area->bounds.y, area->bounds.height, area->block_height,
                               budget->tile_height);
            keep_pieces(&p->across, p->share.x, p->share.width);
            keep_pieces(&p->down, p->share.y, p->share.height);
            p->task_count = p->across.count * p->down.count;
        }
        count += p->task_count;
    }
    return count;
}

static bool run_round(sweep_round *r, const sg_budget *budget, const sg_resources *resources)
{
    const sg_tasks tasks = {.count = lay_out_tasks(r, budget),
                            .worker_bytes = sizeof(worker),
                            .shared = r,
                            .work = count_tile,
                            .drain = hand_in,
                            .release = release_worker};
    bool ok = sg_tasks_run(&tasks, budget->threads, &resources->progress);
    if (ok && r->sweep->area_count == 1) { /* now that the threads and their memory are free */
        const sg_resources afterwards = sg_resources_part(resources, 1, 1);
        ok = finish(r, r->areas, &afterwards);
    }
    for (int64_t i = 0; i < r->sweep->area_count; i++)
        free_blocks(&r->areas[i]);
    return ok;
}

static bool run_rounds(const sg_sweep *sweep, const sg_resources *resources)
{
    sg_budget budget;
    if (!sg_budget_plan(sweep, resources, &budget))
        return false;
    sweep_round r = {.sweep = sweep,
                     .areas = sg_alloc(sweep->area_count, sizeof *r.areas),
                     .for_workers = {.threads = 1, .memory_bytes = resources->memory_bytes},
                     .lock = PTHREAD_MUTEX_INITIALIZER};
    bool ok = r.areas != NULL;
    double done = 0;
    for (; ok && (r.first_slot == 0 || r.first_slot < sg_sweep_slot_count(sweep));
         r.first_slot = r.end_slot) {
        const int left = SG_MAX(sg_sweep_slot_count(sweep) - r.first_slot, budget.slots);
        const double reached = done + (1 - done) * budget.slots / left;
        const sg_resources share = sg_resources_part(resources, done, reached);
        r.end_slot = r.first_slot + budget.slots;
        ok = run_round(&r, &budget, &share);
        done = reached;
    }
    free(r.areas);
    return ok;
}

bool sg_sweep_run(const sg_sweep *sweep, const sg_resources *resources)
{
    if (!sweep->plan && !sweep->stand_in)
        return run_rounds(sweep, resources);
    sg_area *copies = sg_alloc(sweep->area_count, sizeof *copies);
    sg_area **areas = copies ? sg_alloc(sweep->area_count, sizeof(sg_area *)) : NULL;
    for (int64_t i = 0; areas && i < sweep->area_count; i++) {
        areas[i] = &copies[i];
        copies[i] = *sweep->areas[i];
        copies[i].plan = sweep->plan ? sweep->plan : copies[i].plan;
        copies[i].block_width = SG_MAX(copies[i].bounds.width, 1);
        copies[i].block_height = SG_MAX(copies[i].bounds.height, 1);
    }
    sg_sweep aside = *sweep;
    aside.areas = areas;
    const bool ok = areas && run_rounds(&aside, resources);
    free(areas);
    free(copies);
    return ok;
}
