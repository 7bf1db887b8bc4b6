/* One tile through every counter of an area's plan, for each class. */
#ifndef SG_ENGINE_TILE_COUNT_H
#define SG_ENGINE_TILE_COUNT_H

#include "engine/block_counts.h"
#include "engine/sweep.h"

/* A thread's memory. Starts as {0}. */
typedef struct {
    sg_tile_buffers buffers;
    sg_scratch scratch;
    sg_counts absent; /* of the tile in hand */
    struct {
        const sg_counter *counter;
        void *state;
    } workers[SG_MAX_COUNTERS];
    void *painter; /* the stand-in's worker */
    void (*release_painter)(void *painter);
} sg_tile_counter;

typedef struct {
    const sg_sweep *sweep;
    const sg_area *area;
    const sg_stencil *zone; /* or NULL */
    sg_halo halo;
    sg_rect core;
    int first_slot, end_slot;
} sg_tile_task;

/* Adds to `block`, in which `first_slot` has the position 0. */
bool sg_tile_count(sg_tile_counter *counter, const sg_tile_task *task, sg_block_counts *block);
void sg_tile_counter_free(sg_tile_counter *counter);

#endif
