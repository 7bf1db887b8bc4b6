/* A tile of the first pass, read again, with the patch of each of its runs. */
#ifndef SG_LANDSCAPE_RELABEL_H
#define SG_LANDSCAPE_RELABEL_H

#include "landscape/patchwork.h"

typedef struct {
    const sg_patchwork *work; /* finished */
    const sg_map *map;
    const sg_stencil *zone; /* or NULL */
    sg_rect bounds;
} sg_patch_map;

/* A thread's memory. Starts as {0}. */
typedef struct {
    const sg_kept_tile *tile; /* in hand */
    const int64_t *patches;   /* of its parts */
    sg_runs runs;
    sg_tile_parts parts;
    sg_tile_buffers buffers;
} sg_relabelled;

bool sg_relabel(const sg_patch_map *map, const sg_kept_tile *tile, sg_relabelled *labels);
void sg_relabelled_free(sg_relabelled *labels);
/* The first tile whose core ends below this row. */
int64_t sg_first_tile_below(const sg_patchwork *work, int64_t row);

#endif
