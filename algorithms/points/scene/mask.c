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

/* A view of some pixels of a tile that has words. */
static sg_plane kept_part(const sg_mask *mask, int64_t index, sg_rect part)
{
    const sg_rect tile = sg_tiling_tile(&mask->scene->tiles, index);
    const sg_plane kept = sg_plane_on(mask->tiles[index].words, (int)tile.width, (int)tile.height);
    return sg_plane_part(&kept, (int)(part.x - tile.x), (int)(part.y - tile.y), (int)part.width,
                         (int)part.height);
}

bool sg_mask_holds(const sg_mask *mask, int64_t x, int64_t y)
{
    const int64_t index = sg_tiling_index_at(&mask->scene->tiles, x, y);
    if (!mask->tiles[index].words)
        return mask->tiles[index].full;
    const sg_plane pixel = kept_part(mask, index, (sg_rect){x, y, 1, 1});
    return sg_plane_pixel(&pixel, 0, 0);
}

/* A walk through the parts that the tiles cut a rectangle into. */
typedef struct {
    const sg_tiling *tiles;
    sg_rect rect;
    int64_t index; /* of the tile */
    sg_rect part;  /* empty after the last */
} walk;

static void walk_to(walk *w, int64_t x, int64_t y)
{
    w->part = (sg_rect){0};
    if (y >= w->rect.y + w->rect.height)
        return;
    w->index = sg_tiling_index_at(w->tiles, x, y);
    w->part = sg_rect_overlap(sg_tiling_tile(w->tiles, w->index), w->rect);
}

static walk walk_start(const sg_mask *mask, sg_rect rect)
{
    walk w = {.tiles = &mask->scene->tiles,
              .rect = sg_rect_overlap(rect, mask->scene->tiles.whole)};
    walk_to(&w, w.rect.x, w.rect.y);
    return w;
}

static void walk_on(walk *w)
{
    const int64_t right = w->part.x + w->part.width;
    if (right < w->rect.x + w->rect.width)
        walk_to(w, right, w->part.y);
    else
        walk_to(w, w->rect.x, w->part.y + w->part.height);
}

bool sg_mask_meets(const sg_mask *mask, sg_rect rect)
{
    for (walk w = walk_start(mask, rect); !sg_rect_is_empty(w.part); walk_on(&w)) {
        if (mask->tiles[w.index].full)
            return true;
        if (!mask->tiles[w.index].words)
            continue;
        const sg_plane part = kept_part(mask, w.index, w.part);
        if (mask->scene->map->source->kernels->count_pixels(&part) > 0)
            return true;
    }
    return false;
}

bool sg_mask_read(const sg_mask *mask, sg_rect rect, sg_scratch *scratch, sg_plane *plane)
{
    if (!sg_plane_blank(rect, scratch, plane))
        return false;
    for (walk w = walk_start(mask, rect); !sg_rect_is_empty(w.part); walk_on(&w)) {
        const sg_plane to = sg_plane_part(plane, (int)(w.part.x - rect.x), (int)(w.part.y - rect.y),
                                          (int)w.part.width, (int)w.part.height);
        if (mask->tiles[w.index].full) {
            sg_plane_fill(&to);
        } else if (mask->tiles[w.index].words) {
            const sg_plane from = kept_part(mask, w.index, w.part);
            sg_plane_merge(&to, &from);
        }
    }
    return true;
}
