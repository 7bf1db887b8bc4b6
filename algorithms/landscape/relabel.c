#include "landscape/relabel.h"

#include <stdlib.h>

bool sg_relabel(const sg_patch_map *map, const sg_kept_tile *tile, sg_relabelled *labels)
{
    if (labels->tile == tile)
        return true;
    const sg_rect core = tile->core;
    sg_tile pixels;
    labels->tile = NULL;
    if (!sg_map_read(map->map, (sg_rect){core.x, core.y, core.width + 1, core.height + 1},
                     map->zone, &labels->buffers, &pixels))
        return false;
    if (!sg_runs_of_classes(&labels->runs, &map->map->classes, &pixels,
                            (sg_rect){0, 0, core.width, core.height}))
        return false;
    if (!sg_runs_meet(&labels->runs, map->work->request->rules.at_corners) ||
        !sg_parts_find(&labels->runs, &labels->parts))
        return false;
    if (labels->parts.count != tile->part_count)
        return sg_fail("%s changed while it was read", map->map->source->name);
    labels->tile = tile;
    labels->patches = map->work->patch_of_part + tile->first_part;
    return true;
}

void sg_relabelled_free(sg_relabelled *labels)
{
    sg_runs_free(&labels->runs);
    free(labels->parts.of_run);
    sg_tile_buffers_free(&labels->buffers);
}

int64_t sg_first_tile_below(const sg_patchwork *work, int64_t row)
{
    int64_t first = 0;
    for (int64_t end = work->tile_count; first < end;) {
        const int64_t middle = (first + end) / 2;
        if (work->tiles[middle].core.y + work->tiles[middle].core.height <= row)
            first = middle + 1;
        else
            end = middle;
    }
    return first;
}
