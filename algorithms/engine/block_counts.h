/* The counts of one block of one area, for each class.
 *
 * Where classes are found as the map is read, one that turns up late has missed the earlier tiles,
 * and so their observed pixels, boxes and pairs. So every tile is also counted without foreground,
 * as the absent class, and a class that is in the tile keeps only how it differs from that. */
#ifndef SG_ENGINE_BLOCK_COUNTS_H
#define SG_ENGINE_BLOCK_COUNTS_H

#include "engine/area.h"

/* Starts as {0}. */
typedef struct {
    sg_counts absent;
    sg_counts *slots; /* from the first of a round on; without words until something is counted */
    int64_t count, capacity;
} sg_block_counts;

/* The counts at a position, which are made as zeros if need be. NULL after an error. */
sg_counts *sg_block_counts_at(sg_block_counts *block, int position, int64_t word_count);
/* Adds `more` to the block, and frees it. */
bool sg_block_counts_absorb(sg_block_counts *block, sg_block_counts *more);
void sg_block_counts_free(sg_block_counts *block);

#endif
