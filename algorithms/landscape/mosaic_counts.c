/* From keyed counts to a mosaic. */
#include <stdlib.h>

#include "counters/mosaic.h"
#include "landscape/mosaic.h"

static int compare_keys(const void *key, const void *item)
{
    const int64_t a = *(const int64_t *)key, b = ((const sg_mosaic_class *)item)->key;
    return (a > b) - (a < b);
}

int sg_mosaic_find(const sg_mosaic *mosaic, int64_t key)
{
    const sg_mosaic_class *found =
        bsearch(&key, mosaic->classes, (size_t)mosaic->count, sizeof *found, compare_keys);
    return found ? (int)(found - mosaic->classes) : -1;
}

static int what_it_counts(const sg_keyed_count *item)
{
    return (int)((item->second % SG_MOSAIC_KINDS + SG_MOSAIC_KINDS) % SG_MOSAIC_KINDS);
}

static double area_of(const sg_counts *counts, const sg_keyed_count *pixels,
                      const sg_metres *metres)
{
    if (metres->quantum == 0)
        return (double)pixels->count * metres->pixel_area;
    uint64_t digits[SG_WIDE_WORDS];
    for (int64_t i = 0; i < SG_WIDE_WORDS; i++)
        digits[i] = sg_counts_keyed(counts, pixels->first, i * SG_MOSAIC_KINDS + SG_MOSAIC_AREA);
    return (double)sg_wide_value(digits) * metres->quantum;
}

static void add_pairs(sg_mosaic *mosaic, const sg_keyed_count *item, const sg_metres *metres)
{
    const int what = what_it_counts(item);
    const sg_mosaic_pair pairs = {
        .first = sg_mosaic_find(mosaic, item->first),
        .second = sg_mosaic_find(mosaic, (item->second - what) / SG_MOSAIC_KINDS),
        .count = (double)item->count};
    const double side = what == SG_MOSAIC_ACROSS ? metres->side_y : metres->side_x;
    if (pairs.first >= 0 && pairs.second >= 0)
        sg_mosaic_add_pairs(mosaic, pairs, pairs.count * side);
}

bool sg_mosaic_of_counts(const sg_counts *counts, const sg_metres *metres, sg_mosaic *mosaic)
{
    const int64_t count = counts->keyed_count;
    sg_keyed_count *sorted = sg_counts_sorted(counts);
    *mosaic = (sg_mosaic){.classes = sg_alloc(count, sizeof *mosaic->classes),
                          .pairs = sg_alloc(count, sizeof *mosaic->pairs)};
    const bool ok = sorted && mosaic->classes && mosaic->pairs;
    for (int64_t i = 0; ok && i < count; i++)
        if (sorted[i].second == SG_MOSAIC_PIXELS)
            mosaic->classes[mosaic->count++] =
                (sg_mosaic_class){.key = sorted[i].first,
                                  .pixels = (double)sorted[i].count,
                                  .area = area_of(counts, &sorted[i], metres)};
    for (int64_t i = 0; ok && i < count; i++)
        if (what_it_counts(&sorted[i]) >= SG_MOSAIC_ACROSS)
            add_pairs(mosaic, &sorted[i], metres);
    sg_mosaic_add_up(mosaic);
    free(sorted);
    return ok;
}

void sg_mosaic_free(sg_mosaic *mosaic)
{
    free(mosaic->classes);
    free(mosaic->pairs);
}
