#include "points/scene/mask.h"

#include <stdlib.h>
#include <string.h>

bool sg_mask_new(sg_mask *mask, const sg_scene *scene, int64_t most_bytes)
{
    *mask = (sg_mask){.scene = scene,
                      .tiles = sg_alloc(sg_tiling_count(&scene->tiles), sizeof *mask->tiles),
                      .bytes_left = most_bytes};
    return mask->tiles != NULL;
}

void sg_mask_free(sg_mask *mask)
{
    for (int64_t i = 0; mask->tiles && i < sg_tiling_count(&mask->scene->tiles); i++)
        free(mask->tiles[i].words);
    free(mask->tiles);
    mask->tiles = NULL;
}

bool sg_mask_store(sg_mask *mask, int64_t tile, const sg_plane *plane)
{
    const sg_source *grid = mask->scene->map->source;
    const int64_t count = grid->kernels->count_pixels(plane);
    const size_t bytes = sg_plane_bytes(plane->width, plane->height);
    mask->tiles[tile].full = count == (int64_t)plane->width * plane->height;
    if (count == 0 || mask->tiles[tile].full)
        return true;
    if (atomic_fetch_sub(&mask->bytes_left, (int64_t)bytes) < (int64_t)bytes)
        return sg_fail(
            "the window of %s is too ragged for -mem; holding all of it needs up to -mem %.0f",
            grid->name,
            SG_MASK_MEMORY_DIVISOR * (double)bytes * (double)sg_tiling_count(&mask->scene->tiles) /
                    (double)SG_MEGABYTE +
                1);
    mask->tiles[tile].words = sg_alloc(1, bytes);
    const sg_plane kept = sg_plane_on(mask->tiles[tile].words, plane->width, plane->height);
    if (kept.words)
        sg_plane_merge(&kept, plane);
    return kept.words != NULL;
}

bool sg_mask_is_empty(const sg_mask *mask, int64_t tile)
{
    return !mask->tiles[tile].words && !mask->tiles[tile].full;
}

bool sg_mask_holds(const sg_mask *mask, int64_t x, int64_t y)
{
    const sg_tiling *tiles = &mask->scene->tiles;
    x -= tiles->whole.x;
    y -= tiles->whole.y;
    const int64_t index =
        y / tiles->height * sg_divide_up(tiles->whole.width, tiles->width) + x / tiles->width;
    const sg_plane kept =
        sg_plane_on(mask->tiles[index].words, (int)tiles->width, (int)tiles->height);
    return kept.words ? sg_plane_pixel(&kept, (int)(x % tiles->width), (int)(y % tiles->height))
                      : mask->tiles[index].full;
}

bool sg_mask_read(const sg_mask *mask, sg_rect rect, sg_scratch *scratch, sg_plane *plane)
{
    const sg_tiling *tiles = &mask->scene->tiles;
    if (!sg_blank_plane(rect, scratch, plane))
        return false;
    const sg_rect wanted = sg_rect_overlap(rect, tiles->whole);
    const int64_t x = wanted.x - tiles->whole.x, y = wanted.y - tiles->whole.y;
    for (int64_t row = y / tiles->height; wanted.height && row * tiles->height < y + wanted.height;
         row++) {
        for (int64_t column = x / tiles->width; column * tiles->width < x + wanted.width;
             column++) {
            const int64_t index = row * sg_divide_up(tiles->whole.width, tiles->width) + column;
            const sg_rect tile = sg_tiling_tile(tiles, index), part = sg_rect_overlap(tile, rect);
            const sg_plane to = sg_plane_part(plane, (int)(part.x - rect.x), (int)(part.y - rect.y),
                                              (int)part.width, (int)part.height);
            if (mask->tiles[index].full) {
                sg_plane_fill(&to);
            } else if (mask->tiles[index].words) {
                const sg_plane kept =
                    sg_plane_on(mask->tiles[index].words, (int)tile.width, (int)tile.height);
                const sg_plane from = sg_plane_part(&kept, (int)(part.x - tile.x),
                                                    (int)(part.y - tile.y), to.width, to.height);
                sg_plane_merge(&to, &from);
            }
        }
    }
    return true;
}
