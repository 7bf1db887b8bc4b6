#include "sets/window_labels.h"

#include "counters/mosaic.h"

static void paint(const sg_labels *labels, const sg_plane *plane, uint16_t label)
{
    for (int y = 0; y < plane->height; y++) {
        uint16_t *row = labels->labels + (ptrdiff_t)y * labels->width;
        for (int x = 0; x < plane->width; x += 64)
            for (uint64_t bits = sg_plane_word(plane, x, y); bits; bits &= bits - 1)
                row[x + __builtin_ctzll(bits)] = label;
    }
}

/* Lists the slots that have a pixel in the tile, in the order of their keys. */
static bool list_slots(const sg_map *map, const sg_tile *tile, int *slots, sg_labels *labels)
{
    for (int slot = 0; slot < SG_MAX_CLASSES; slot++) {
        if (!sg_slots_have(&tile->present, slot))
            continue;
        sg_tile_select(map, tile, slot);
        if (map->source->kernels->count_pixels(&tile->foreground) == 0)
            continue;
        if (labels->count == SG_MAX_WINDOW_CLASSES)
            return sg_fail(
                "%s has more than %d classes close together, which is the limit of a moving "
                "window; make fewer, as in -class low=..100 -class high=101..",
                map->source->name, SG_MAX_WINDOW_CLASSES);
        const int64_t key = sg_class_key(&map->classes, slot);
        int at = labels->count++;
        for (; at > 0 && labels->values[at - 1] > key; at--) {
            labels->values[at] = labels->values[at - 1];
            slots[at] = slots[at - 1];
        }
        labels->values[at] = key;
        slots[at] = slot;
    }
    return true;
}

bool sg_window_labels_find(const sg_map *map, const sg_tile *tile, sg_scratch *scratch,
                           sg_labels *labels)
{
    if (tile->values)
        return sg_labels_find(tile, map->source->name, SG_MAX_WINDOW_CLASSES, scratch, labels);
    const int64_t pixels = tile->rect.width * tile->rect.height;
    labels->count = 0;
    labels->width = tile->observed.width;
    labels->height = tile->observed.height;
    labels->labels = sg_scratch_get(scratch, (size_t)pixels * sizeof *labels->labels);
    int slots[SG_MAX_WINDOW_CLASSES];
    if (!labels->labels || !list_slots(map, tile, slots, labels))
        return false;
    const int slot_count = labels->count;
    const bool has_rest = map->classes.mode != SG_EVERY_CLASS;
    if (has_rest)
        labels->values[labels->count++] = sg_classes_rest(&map->classes);
    for (int64_t i = 0; i < pixels; i++)
        labels->labels[i] = (uint16_t)labels->count;
    if (has_rest)
        paint(labels, &tile->observed, (uint16_t)slot_count);
    for (int i = 0; i < slot_count; i++) {
        sg_tile_select(map, tile, slots[i]);
        paint(labels, &tile->foreground, (uint16_t)i);
    }
    return true;
}
