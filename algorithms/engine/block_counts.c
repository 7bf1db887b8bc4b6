#include "engine/block_counts.h"

#include <stdlib.h>

static bool extend(sg_block_counts *block, int64_t count)
{
    if (!sg_reserve(&block->slots, &block->capacity, count, sizeof *block->slots))
        return false;
    while (block->count < count)
        block->slots[block->count++] = (sg_counts){0};
    return true;
}

sg_counts *sg_block_counts_at(sg_block_counts *block, int position, int64_t word_count)
{
    if (position != SG_ABSENT && !extend(block, position + 1))
        return NULL;
    sg_counts *counts = position == SG_ABSENT ? &block->absent : &block->slots[position];
    return counts->words || sg_counts_clear(counts, word_count) ? counts : NULL;
}

bool sg_block_counts_absorb(sg_block_counts *block, sg_block_counts *more)
{
    bool ok = extend(block, more->count) && sg_counts_absorb(&block->absent, &more->absent);
    for (int64_t i = 0; ok && i < more->count; i++)
        ok = sg_counts_absorb(&block->slots[i], &more->slots[i]);
    sg_block_counts_free(more);
    return ok;
}

void sg_block_counts_free(sg_block_counts *block)
{
    sg_counts_free(&block->absent);
    for (int64_t i = 0; i < block->count; i++)
        sg_counts_free(&block->slots[i]);
    free(block->slots);
    *block = (sg_block_counts){0};
}
