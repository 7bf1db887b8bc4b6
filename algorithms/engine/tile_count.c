#include "engine/tile_count.h"

#include <stdlib.h>
#include <string.h>

#include "engine/budget.h"

static void *worker_for(sg_tile_counter *t, const sg_counter *counter)
{
    int i = 0;
    while (t->workers[i].counter && t->workers[i].counter != counter)
        i++;
    if (!t->workers[i].state)
        t->workers[i].state = sg_alloc(1, counter->worker_bytes + 1);
    t->workers[i].counter = counter;
    return t->workers[i].state;
}

/* Counts the foreground that the tile has now. */
static bool run_counters(sg_tile_counter *t, const sg_plan *plan, sg_counting *c, sg_counts *counts)
{
    counts->words[SG_OBSERVED] += (uint64_t)c->observed;
    counts->words[SG_FOREGROUND] += (uint64_t)c->foreground;
    c->counts = counts;
    c->words = counts->words + SG_PIXEL_WORDS;
    for (const sg_plan_item *item = plan->items; item < plan->items + plan->count; item++) {
        c->worker = worker_for(t, item->counter);
        if (!c->worker || !item->counter->count(item->spec, c))
            return false;
        c->words += item->counter->word_count(item->spec);
    }
    return true;
}

static bool paint_stand_in(sg_tile_counter *t, const sg_stand_in *stand_in, const sg_counting *c)
{
    const sg_tile *tile = c->tile;
    const size_t bytes = sg_plane_bytes(tile->rect.width, tile->rect.height);
    const sg_plane inside = sg_plane_rect(&tile->foreground, tile->inside);
    const sg_rect rect = {tile->rect.x + tile->inside.x, tile->rect.y + tile->inside.y,
                          tile->inside.width, tile->inside.height};
    if (!t->painter)
        t->painter = sg_alloc(1, stand_in->worker_bytes);
    t->release_painter = stand_in->release;
    memset(tile->foreground.words, 0, bytes);
    if (!t->painter ||
        !stand_in->paint(stand_in->data, t->painter, c->area, c->slot, rect, &inside))
        return false;
    for (size_t i = 0; i < bytes / sizeof(uint64_t); i++)
        tile->foreground.words[i] &= tile->observed.words[i];
    return true;
}

/* Gives the tile the foreground of c->slot. */
static bool choose_foreground(sg_tile_counter *t, const sg_sweep *sweep, sg_counting *c)
{
    if (!sweep->stand_in)
        sg_tile_select(sweep->map, c->tile, c->slot);
    else if (!paint_stand_in(t, sweep->stand_in, c))
        return false;
    const sg_kernels *kernels = c->source->kernels;
    const sg_plane core = sg_plane_rect(&c->tile->foreground, c->core);
    c->foreground = kernels->count_pixels(&core);
    c->blank = c->foreground == 0 && kernels->count_pixels(&c->tile->foreground) == 0;
    return true;
}

static bool count_known_classes(sg_tile_counter *t, const sg_tile_task *task, sg_counting *c,
                                sg_block_counts *block)
{
    const sg_sweep *sweep = task->sweep;
    const sg_plan *plan = task->area->plan;
    const int slots = sweep->stand_in ? sweep->stand_in->slot_count(sweep->stand_in->data, c->area)
                                      : sg_sweep_slot_count(sweep);
    for (c->slot = task->first_slot; c->slot < SG_MIN(task->end_slot, slots); c->slot++) {
        sg_counts *counts =
            sg_block_counts_at(block, c->slot - task->first_slot, sg_plan_word_count(plan));
        if (!counts || !choose_foreground(t, sweep, c) || !run_counters(t, plan, c, counts))
            return false;
    }
    return true;
}

/* See engine/block_counts.h. The differences wrap around, which leaves the sums right. */
static bool count_every_class(sg_tile_counter *t, const sg_tile_task *task, sg_counting *c,
                              sg_block_counts *block)
{
    const sg_plan *plan = task->area->plan;
    const int64_t words = sg_plan_word_count(plan);
    sg_counts *absent = sg_block_counts_at(block, SG_ABSENT, words);
    if (t->absent.word_count != words)
        sg_counts_free(&t->absent);
    c->slot = SG_ABSENT;
    c->blank = true;
    if (!absent || !sg_counts_clear(&t->absent, words) || !run_counters(t, plan, c, &t->absent))
        return false;
    sg_words_add(absent->words, t->absent.words, words);
    const int end = SG_MIN(task->end_slot, sg_sweep_slot_count(task->sweep));
    for (c->slot = task->first_slot; c->slot < end; c->slot++) {
        if (!sg_slots_have(&c->tile->present, c->slot))
            continue;
        if (!choose_foreground(t, task->sweep, c))
            return false;
        if (c->blank)
            continue;
        sg_counts *counts = sg_block_counts_at(block, c->slot - task->first_slot, words);
        if (!counts || !run_counters(t, plan, c, counts))
            return false;
        for (int64_t i = 0; i < words; i++)
            counts->words[i] -= t->absent.words[i];
    }
    return true;
}

bool sg_tile_count(sg_tile_counter *t, const sg_tile_task *task, sg_block_counts *block)
{
    const sg_map *map = task->sweep->map;
    const sg_rect core = task->core;
    const sg_halo halo = task->halo;
    const sg_rect rect = {core.x - halo.left, core.y - halo.top,
                          core.width + halo.left + halo.right,
                          core.height + halo.top + halo.bottom};
    sg_tile tile;
    if (!sg_map_read(map, rect, task->zone, &t->buffers, &tile))
        return false;
    if (tile.observed_count == 0)
        return true;
    sg_counting c = {.source = map->source,
                     .classes = &map->classes,
                     .bounds = task->area->bounds,
                     .tile = &tile,
                     .core = {halo.left, halo.top, core.width, core.height},
                     .area = task->area->index,
                     .grey_shift = task->area->grey_shift,
                     .scratch = &t->scratch};
    const sg_plane observed = sg_plane_rect(&tile.observed, c.core);
    c.observed = map->source->kernels->count_pixels(&observed);
    if (sg_sweep_is_joint(task->sweep)) {
        sg_counts *counts =
            sg_block_counts_at(block, SG_ABSENT, sg_plan_word_count(task->area->plan));
        return counts && run_counters(t, task->area->plan, &c, counts);
    }
    return sg_sweep_discovers(task->sweep) ? count_every_class(t, task, &c, block)
                                           : count_known_classes(t, task, &c, block);
}

void sg_tile_counter_free(sg_tile_counter *t)
{
    for (int i = 0; i < SG_MAX_COUNTERS && t->workers[i].state; i++) {
        if (t->workers[i].counter->release_worker)
            t->workers[i].counter->release_worker(t->workers[i].state);
        free(t->workers[i].state);
    }
    if (t->painter)
        t->release_painter(t->painter);
    free(t->painter);
    sg_counts_free(&t->absent);
    sg_scratch_free(&t->scratch);
    sg_tile_buffers_free(&t->buffers);
}
