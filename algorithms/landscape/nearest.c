#include "landscape/nearest.h"

#include <math.h>
#include <stdatomic.h>
#include <stdlib.h>

static bool list_classes(sg_nearest *n, const sg_kept_tile *tile, int64_t *count)
{
    const sg_patchwork *work = n->map->work;
    int64_t position[SG_MAX_CLASSES];
    sg_slots seen = {0};
    for (int64_t part = tile->first_part; part < tile->first_part + tile->part_count; part++) {
        const int64_t patch = work->patch_of_part[part];
        const int slot = work->late[patch].slot;
        if (sg_slots_have(&seen, slot)) {
            if (n->classes[position[slot]].patch != patch)
                n->classes[position[slot]].patch = SG_SEVERAL_PATCHES;
            continue;
        }
        if (!sg_reserve(&n->classes, &n->capacity, *count + 1, sizeof *n->classes))
            return false;
        sg_slots_add(&seen, slot);
        position[slot] = *count;
        n->classes[(*count)++] = (sg_tile_class){slot, patch};
    }
    return true;
}

bool sg_nearest_start(sg_nearest *n, const sg_patch_map *map, double bytes_each)
{
    const sg_patchwork *work = map->work;
    const sg_patch_rules *rules = &work->request->rules;
    n->map = map;
    n->bytes_each = bytes_each;
    n->aspect = rules->metres.side_y / rules->metres.side_x;
    n->least_possible = 4 * fmin(n->aspect * n->aspect, 1);
    if (!rules->at_corners)
        n->least_possible = fmin(n->least_possible, 1 + n->aspect * n->aspect);
    sg_slots seen = {0};
    for (int64_t patch = 0; patch < work->patch_count; patch++) {
        n->has_several[work->late[patch].slot] = sg_slots_have(&seen, work->late[patch].slot);
        sg_slots_add(&seen, work->late[patch].slot);
    }
    n->ends = sg_alloc(work->tile_count, sizeof *n->ends);
    for (int64_t i = 0, count = 0; n->ends && i < work->tile_count; i++) {
        if (!list_classes(n, &work->tiles[i], &count))
            return false;
        n->ends[i] = count;
    }
    return n->ends != NULL;
}

void sg_nearest_free(sg_nearest *n)
{
    free(n->classes);
    free(n->ends);
}

void sg_nearest_worker_free(sg_nearest_worker *w)
{
    for (int i = 0; i < SG_TILES_AT_HAND; i++)
        sg_fragments_free(&w->tiles[i]);
    sg_scratch_free(&w->scratch);
    sg_scratch_free(&w->seekers);
}

/* ---- In one tree ---- */

static double squared_gap(const sg_nearest *n, sg_pixel_bounds a, sg_pixel_bounds b)
{
    const double x = SG_MAX(SG_MAX(a.left - b.right, b.left - a.right), 0);
    const double y = SG_MAX(SG_MAX(a.top - b.bottom, b.top - a.bottom), 0) * n->aspect;
    return x * x + y * y;
}

static double best_of(const sg_nearest *n, int64_t patch)
{
    return atomic_load_explicit(&n->map->work->late[patch].nearest, memory_order_relaxed);
}

static void lower_best(const sg_nearest *n, int64_t patch, double squared)
{
    double best = best_of(n, patch);
    while (squared < best &&
           !atomic_compare_exchange_weak(&n->map->work->late[patch].nearest, &best, squared))
        ;
}

typedef struct {
    const sg_nearest *nearest;
    const sg_fragments *own, *others;
    const sg_fragment *fragment;
    double best;
} search;

static sg_pixel_bounds box_of(const sg_fragment_span *span)
{
    return (sg_pixel_bounds){span->left, span->y, span->right, span->y};
}

static void measure_to(search *s, const sg_fragment *other)
{
    const double before = s->best;
    for (int32_t i = s->fragment->first_span; i >= 0; i = s->own->spans[i].next) {
        const sg_pixel_bounds span = box_of(&s->own->spans[i]);
        if (squared_gap(s->nearest, span, other->leaf.box) >= s->best)
            continue;
        for (int32_t k = other->first_span; k >= 0; k = s->others->spans[k].next) {
            const double gap = squared_gap(s->nearest, span, box_of(&s->others->spans[k]));
            s->best = SG_MIN(s->best, gap);
        }
    }
    if (s->best < before) {
        lower_best(s->nearest, s->fragment->leaf.patch, s->best);
        lower_best(s->nearest, other->leaf.patch, s->best);
    }
}

/* Infinite if the branch has nothing but the seeker's own patch. */
static double gap_to(const search *s, int64_t first, int64_t end)
{
    const sg_branch *branch = sg_fragments_branch(s->others, first, end);
    return branch->patch == s->fragment->leaf.patch
               ? INFINITY
               : squared_gap(s->nearest, s->fragment->leaf.box, branch->box);
}

static void descend(search *s, int64_t first, int64_t end, double gap)
{
    if (gap >= s->best || s->best <= s->nearest->least_possible)
        return;
    if (end - first == 1) {
        measure_to(s, &s->others->items[first]);
        return;
    }
    const int64_t middle = sg_fragments_middle(first, end);
    const double before = gap_to(s, first, middle), after = gap_to(s, middle, end);
    if (before <= after)
        descend(s, first, middle, before);
    descend(s, middle, end, after);
    if (before > after)
        descend(s, first, middle, before);
}

/* ---- From tile to tile ---- */

/* The fragments of one tile whose patches may yet have a nearer neighbour elsewhere, by slot. */
typedef struct {
    const sg_nearest *nearest;
    sg_nearest_worker *worker;
    sg_relabelled *labels;
    const sg_fragments *own;
    int32_t *items;
    int64_t count;
} seekers;

static void seek_in(const seekers *k, const sg_fragments *others)
{
    int64_t first = 0, end = 0;
    for (int64_t i = 0, slot = -1; i < k->count; i++) {
        const sg_fragment *fragment = &k->own->items[k->items[i]];
        if (fragment->slot != slot) {
            slot = fragment->slot;
            first = sg_fragments_of_slot(others, fragment->slot);
            end = sg_fragments_of_slot(others, fragment->slot + 1);
        }
        search s = {.nearest = k->nearest,
                    .own = k->own,
                    .others = others,
                    .fragment = fragment,
                    .best = best_of(k->nearest, fragment->leaf.patch)};
        if (first < end)
            descend(&s, first, end, gap_to(&s, first, end));
    }
}

/* The place of the tile that was used longest ago, other than the seekers' own. */
static int oldest_place(const seekers *k, bool in_use)
{
    const sg_nearest_worker *w = k->worker;
    int oldest = -1;
    for (int i = 0; i < SG_TILES_AT_HAND; i++)
        if (&w->tiles[i] != k->own && (!in_use || w->tiles[i].tile) &&
            (oldest < 0 || w->last_used[i] < w->last_used[oldest]))
            oldest = i;
    return oldest;
}

/* NULL after an error. */
static const sg_fragments *fragments_of(const seekers *k, const sg_kept_tile *tile)
{
    sg_nearest_worker *w = k->worker;
    double bytes = 0;
    for (int i = 0; i < SG_TILES_AT_HAND; i++) {
        if (w->tiles[i].tile == tile) {
            w->last_used[i] = ++w->clock;
            return &w->tiles[i];
        }
        bytes += sg_fragments_bytes(&w->tiles[i]);
    }
    const int reused = bytes > k->nearest->bytes_each ? oldest_place(k, true) : -1;
    const int place = reused >= 0 ? reused : oldest_place(k, false);
    w->last_used[place] = ++w->clock;
    const bool ok = sg_relabel(k->nearest->map, tile, k->labels) &&
                    sg_fragments_cut(&w->tiles[place], k->labels, &w->scratch);
    return ok ? &w->tiles[place] : NULL;
}

static sg_pixel_bounds bounds_of(const sg_kept_tile *tile)
{
    const sg_rect core = tile->core;
    return (sg_pixel_bounds){(int32_t)core.x, (int32_t)core.y, (int32_t)(core.x + core.width - 1),
                             (int32_t)(core.y + core.height - 1)};
}

static bool is_worth_reading(const seekers *k, int64_t tile)
{
    const sg_nearest *n = k->nearest;
    const sg_pixel_bounds box = bounds_of(&n->map->work->tiles[tile]);
    for (int64_t i = 0; i < k->count; i++) {
        const sg_fragment *fragment = &k->own->items[k->items[i]];
        if (squared_gap(n, fragment->leaf.box, box) >= best_of(n, fragment->leaf.patch))
            continue;
        for (int64_t c = tile ? n->ends[tile - 1] : 0; c < n->ends[tile]; c++)
            if (n->classes[c].slot == fragment->slot && n->classes[c].patch != fragment->leaf.patch)
                return true;
    }
    return false;
}

/* Keeps those that could do better beyond `reach` columns from their tile. */
static void drop_satisfied(seekers *k, double reach)
{
    const sg_nearest *n = k->nearest;
    const sg_pixel_bounds tile = bounds_of(k->own->tile);
    int64_t kept = 0;
    for (int64_t i = 0; i < k->count; i++) {
        const sg_fragment *fragment = &k->own->items[k->items[i]];
        const sg_pixel_bounds box = fragment->leaf.box;
        const double depth = fmin(SG_MIN(box.left - tile.left, tile.right - box.right),
                                  SG_MIN(box.top - tile.top, tile.bottom - box.bottom) * n->aspect);
        const double best = best_of(n, fragment->leaf.patch);
        if (best > depth * depth + reach * reach && best > n->least_possible)
            k->items[kept++] = k->items[i];
    }
    k->count = kept;
}

/* In the tiles that are farther than `from` columns, and no farther than `to`. */
static bool seek_in_ring(const seekers *k, double from, double to)
{
    const sg_nearest *n = k->nearest;
    const sg_patchwork *work = n->map->work;
    const sg_pixel_bounds own = bounds_of(k->own->tile);
    const int64_t rows = (int64_t)fmin(to / n->aspect + 1, INT32_MAX);
    for (int64_t i = sg_first_tile_below(work, own.top - rows);
         i < work->tile_count && work->tiles[i].core.y <= own.bottom + rows; i++) {
        const double gap = squared_gap(n, own, bounds_of(&work->tiles[i]));
        if (gap <= from * from || gap > to * to || !is_worth_reading(k, i))
            continue;
        const sg_fragments *others = fragments_of(k, &work->tiles[i]);
        if (!others)
            return false;
        seek_in(k, others);
    }
    return true;
}

bool sg_nearest_seek(const sg_nearest *n, sg_nearest_worker *w, const sg_kept_tile *tile,
                     sg_relabelled *labels)
{
    seekers k = {.nearest = n, .worker = w, .labels = labels};
    k.own = fragments_of(&k, tile);
    k.items = k.own ? sg_scratch_get(&w->seekers, (size_t)k.own->count * sizeof *k.items) : NULL;
    if (!k.items)
        return false;
    for (int32_t i = 0; i < k.own->count; i++)
        if (n->has_several[k.own->items[i].slot])
            k.items[k.count++] = i;
    seek_in(&k, k.own);
    const double farthest = n->map->work->reach_px * fmax(n->aspect, 1);
    double from = 0, to = 2 * fmax(n->aspect, 1); /* at first, the tiles that touch this one */
    for (drop_satisfied(&k, 0); k.count > 0 && from < farthest; drop_satisfied(&k, from)) {
        if (!seek_in_ring(&k, from, to))
            return false;
        from = to;
        to = fmax(2 * to, (double)SG_MIN(tile->core.width, tile->core.height));
    }
    return true;
}
