#include "engine/cell.h"

#include <stdlib.h>

static bool extend(sg_cell_counts *cell, int64_t count)
{
    if (!sg_reserve(&cell->slots, &cell->capacity, count, sizeof *cell->slots))
        return false;
    while (cell->count < count)
        cell->slots[cell->count++] = (sg_counts){0};
    return true;
}

sg_counts *sg_cell_counts_at(sg_cell_counts *cell, int position, int64_t word_count)
{
    if (position != SG_ABSENT && !extend(cell, position + 1))
        return NULL;
    sg_counts *counts = position == SG_ABSENT ? &cell->absent : &cell->slots[position];
    return counts->words || sg_counts_clear(counts, word_count) ? counts : NULL;
}

bool sg_cell_counts_absorb(sg_cell_counts *cell, sg_cell_counts *more)
{
    bool ok = extend(cell, more->count) && sg_counts_absorb(&cell->absent, &more->absent);
    for (int64_t i = 0; ok && i < more->count; i++)
        ok = sg_counts_absorb(&cell->slots[i], &more->slots[i]);
    sg_cell_counts_free(more);
    return ok;
}

void sg_cell_counts_free(sg_cell_counts *cell)
{
    sg_counts_free(&cell->absent);
    for (int64_t i = 0; i < cell->count; i++)
        sg_counts_free(&cell->slots[i]);
    free(cell->slots);
    *cell = (sg_cell_counts){0};
}
