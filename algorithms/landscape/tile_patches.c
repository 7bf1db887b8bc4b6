#include "landscape/tile_patches.h"

#include <stdlib.h>
#include <string.h>

sg_halo sg_patch_halo(const sg_patch_rules *rules)
{
    return rules->wanted & SG_CORE_MEASURES
               ? (sg_halo){.left = 1, .top = 1, .right = 2, .bottom = 2}
               : (sg_halo){0};
}

typedef struct {
    const sg_patch_rules *rules;
    const sg_counting *counting;
    int64_t left, top; /* of the core, in the raster */
} site;

static void free_hulls(sg_tile_layer *layer)
{
    for (int32_t i = 0; layer->sums && i < layer->parts.count; i++)
        free(layer->sums[i].hull.points);
    layer->parts.count = 0;
}

static void sum_runs(const site *s, sg_tile_layer *layer)
{
    const sg_runs *runs = layer->runs;
    int32_t started = 0;
    for (int y = 0; y <= runs->height; y++) {
        for (int32_t i = runs->row_starts[y]; i < runs->row_starts[y + 1]; i++) {
            const sg_pixel_run *run = &runs->items[i];
            const int32_t part = layer->parts.of_run[i];
            if (part == started)
                layer->sums[started++] =
                    (sg_patch){.first = (s->top + y) << 32 | (s->left + run->from),
                               .slot = runs->slots[run->kind]};
            if (part == SG_NO_PART || y == runs->height)
                continue;
            layer->sums[part].pixels += sg_run_end(runs, run) - run->from;
            layer->sums[part].across += run->to - run->from - 1;
        }
    }
    for (int64_t i = 0; i < runs->touch_count; i++)
        layer->sums[layer->parts.of_run[runs->touches[i].upper]].down += runs->touches[i].length;
}

static sg_uint128 area_of(const site *s, const sg_runs *runs, const sg_pixel_run *run, int y)
{
    const sg_pixel_areas *areas = s->rules->areas;
    return areas ? sg_run_area(areas, s->counting->source->kernels, s->left + run->from,
                               s->left + sg_run_end(runs, run), s->top + y)
                 : 0;
}

static void sum_places(const site *s, sg_tile_layer *layer)
{
    const sg_runs *runs = layer->runs;
    const sg_rect bounds = s->counting->bounds;
    for (int y = 0; y < runs->height; y++) {
        for (int32_t i = runs->row_starts[y]; i < runs->row_starts[y + 1]; i++) {
            if (layer->parts.of_run[i] == SG_NO_PART)
                continue;
            const sg_pixel_run *run = &runs->items[i];
            const int64_t n = sg_run_end(runs, run) - run->from;
            sg_patch *sums = &layer->sums[layer->parts.of_run[i]];
            sums->sum_x += n * (s->left - bounds.x + run->from) + n * (n - 1) / 2;
            sums->sum_y += n * (s->top - bounds.y + y);
            sums->area += area_of(s, runs, run, y);
        }
    }
}

static bool find_layer(const site *s, const sg_runs *runs, bool with_places, sg_tile_layer *layer)
{
    layer->runs = runs;
    if (!sg_parts_find(runs, &layer->parts) ||
        !sg_reserve(&layer->sums, &layer->capacity, layer->parts.count, sizeof *layer->sums)) {
        layer->parts.count = 0;
        return false;
    }
    sum_runs(s, layer);
    if (with_places || s->rules->areas)
        sum_places(s, layer);
    return true;
}

static bool add_diagonals(sg_tile_patches *tile)
{
    const sg_tile_layer *layer = &tile->patches;
    const size_t bytes = (size_t)layer->parts.count * sizeof(int64_t);
    int64_t *pairs = sg_scratch_get(&tile->scratch, bytes);
    if (!pairs)
        return false;
    sg_parts_count_diagonals(layer->runs, &layer->parts, NULL, memset(pairs, 0, bytes));
    for (int32_t part = 0; part < layer->parts.count; part++)
        layer->sums[part].diagonal = pairs[part];
    return true;
}

/* ---- Hulls ---- */

/* The leftmost and rightmost corner on each line between rows, in row order. Returns how many. */
static int list_corners(const site *s, const sg_runs *runs, const struct sg_listed_run *next,
                        const struct sg_listed_run *end, sg_lattice_point *points)
{
    int count = 0;
    while (next < end) {
        const int32_t row = next->y, y = (int32_t)(s->top + row);
        const int32_t left = (int32_t)(s->left + runs->items[next->run].from);
        while (next + 1 < end && next[1].y == row)
            next++;
        const int32_t right = (int32_t)(s->left + sg_run_end(runs, &runs->items[next++->run]));
        if (count > 0 && points[count - 1].y == y) {
            points[count - 2].x = SG_MIN(points[count - 2].x, left);
            points[count - 1].x = SG_MAX(points[count - 1].x, right);
        } else {
            points[count++] = (sg_lattice_point){left, y};
            points[count++] = (sg_lattice_point){right, y};
        }
        points[count++] = (sg_lattice_point){left, y + 1};
        points[count++] = (sg_lattice_point){right, y + 1};
    }
    return count;
}

static bool add_hulls(const site *s, sg_tile_patches *tile)
{
    enum { CORNERS_IN_A_ROW = 4, ROOM = 3 };
    const sg_tile_layer *layer = &tile->patches;
    sg_lattice_point *points = sg_scratch_get(
        &tile->scratch, (size_t)layer->runs->height * CORNERS_IN_A_ROW * ROOM * sizeof *points);
    if (!points || !sg_parts_list_runs(layer->runs, &layer->parts, &tile->listed))
        return false;
    for (int32_t part = 0, first = 0; part < layer->parts.count;
         first = tile->listed.ends[part++]) {
        const int count = list_corners(s, layer->runs, tile->listed.items + first,
                                       tile->listed.items + tile->listed.ends[part], points);
        if (count > 0 && !sg_hull_of(points, count, &layer->sums[part].hull))
            return false;
    }
    return true;
}

/* ---- Cores ---- */

/* Where a plane differs from any of its four side neighbours. (x, y) is in the plane. */
static uint64_t differs_around(const sg_plane *plane, int x, int y)
{
    const uint64_t here = sg_plane_word(plane, x, y);
    return (here ^ sg_plane_word(plane, x - 1, y)) | (here ^ sg_plane_word(plane, x + 1, y)) |
           (here ^ sg_plane_word(plane, x, y - 1)) | (here ^ sg_plane_word(plane, x, y + 1));
}

static bool find_core_runs(const site *s, sg_tile_patches *tile)
{
    const sg_counting *c = s->counting;
    const int width = (int)c->core.width + 1, height = (int)c->core.height + 1;
    const sg_plane core =
        sg_plane_on(sg_scratch_get(&tile->scratch, sg_plane_bytes(width, height)), width, height);
    if (!core.words)
        return false;
    memset(core.words, 0, sg_plane_bytes(width, height));
    sg_plane layers[SG_MAX_GROUPS];
    const int layer_count = sg_tile_layers(c->classes, c->tile, layers);
    for (int y = 0; y < height; y++) {
        for (int x = 0; x < width; x += 64) {
            const int column = (int)c->core.x + x, row = (int)c->core.y + y;
            uint64_t edge = differs_around(&c->tile->observed, column, row);
            for (int i = 0; i < layer_count; i++)
                edge |= differs_around(&layers[i], column, row);
            sg_plane_row(&core, y)[x / 64] = sg_plane_word(&c->tile->observed, column, row) & ~edge;
        }
    }
    return sg_runs_of_plane(&tile->core_runs, &core) &&
           sg_runs_meet(&tile->core_runs, s->rules->at_corners);
}

/* Each piece goes to the patch under its first run. */
static void give_pieces_to_patches(sg_tile_patches *tile)
{
    const sg_runs *runs = tile->patches.runs, *cores = &tile->core_runs;
    int32_t given = 0;
    for (int y = 0; y <= cores->height; y++) {
        int32_t under = runs->row_starts[y];
        for (int32_t i = cores->row_starts[y]; i < cores->row_starts[y + 1]; i++) {
            if (tile->pieces.parts.of_run[i] != given)
                continue;
            while (runs->items[under].to <= cores->items[i].from)
                under++;
            sg_patch *piece = &tile->pieces.sums[given++],
                     *patch = &tile->patches.sums[tile->patches.parts.of_run[under]];
            piece->slot = patch->slot;
            patch->core += piece->pixels;
            patch->core_area += piece->area;
            patch->pieces++;
        }
    }
}

bool sg_tile_patches_find(const sg_patch_rules *rules, const sg_counting *c, const sg_runs *runs,
                          sg_tile_patches *tile)
{
    const site s = {.rules = rules,
                    .counting = c,
                    .left = c->tile->rect.x + c->core.x,
                    .top = c->tile->rect.y + c->core.y};
    const unsigned wanted = rules->wanted;
    if (!find_layer(&s, runs, wanted & SG_MEASURE(SG_PATCH_GYRATE), &tile->patches))
        return false;
    if (wanted & SG_MEASURE(SG_PATCH_CONTIG) && rules->at_corners && !add_diagonals(tile))
        return false;
    if (wanted & SG_MEASURE(SG_PATCH_CIRCLE) && !add_hulls(&s, tile))
        return false;
    if (!(wanted & SG_CORE_MEASURES))
        return true;
    if (!find_core_runs(&s, tile) || !find_layer(&s, &tile->core_runs, false, &tile->pieces))
        return false;
    give_pieces_to_patches(tile);
    return true;
}

void sg_tile_patches_free(sg_tile_patches *tile)
{
    free_hulls(&tile->patches);
    free(tile->patches.parts.of_run);
    free(tile->patches.sums);
    free(tile->pieces.parts.of_run);
    free(tile->pieces.sums);
    sg_runs_free(&tile->core_runs);
    sg_part_runs_free(&tile->listed);
    sg_scratch_free(&tile->scratch);
}
