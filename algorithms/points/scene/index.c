#include "points/scene/index.h"

#include <math.h>
#include <stdlib.h>

bool sg_index_add(sg_index *index, sg_place place)
{
    if (!sg_reserve(&index->places, &index->capacity, index->count + 1, sizeof place))
        return false;
    index->places[index->count++] = place;
    return true;
}

static int compare_places(const void *left, const void *right, void *band_height)
{
    const sg_place *a = left, *b = right;
    const double bands =
        floor(a->row / *(double *)band_height) - floor(b->row / *(double *)band_height);
    if (bands != 0)
        return bands < 0 ? -1 : 1;
    if (a->column != b->column)
        return a->column < b->column ? -1 : 1;
    return (a->id > b->id) - (a->id < b->id);
}

void sg_index_sort(sg_index *index, double rows)
{
    enum { THINNEST_BAND = 16 };
    index->band_height = fmax(rows, THINNEST_BAND);
    if (index->places)
        qsort_r(index->places, (size_t)index->count, sizeof(sg_place), compare_places,
                &index->band_height);
}

void sg_index_free(sg_index *index)
{
    free(index->places);
    *index = (sg_index){0};
}

/* The first place from `low` on that is not before this column of this band. */
static int64_t first_from(const sg_index *index, int64_t low, double band, double column)
{
    for (int64_t high = index->count; low < high;) {
        const int64_t middle = (low + high) / 2;
        const double its_band = floor(index->places[middle].row / index->band_height);
        if (its_band < band || (its_band == band && index->places[middle].column < column))
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

const sg_place *sg_search_next(sg_search *search)
{
    const sg_index *index = search->index;
    const double *bounds = search->bounds, height = index->band_height;
    if (search->next == 0)
        search->next = first_from(index, 0, floor(bounds[1] / height), bounds[0]);
    while (search->next < index->count) {
        const sg_place *place = &index->places[search->next++];
        if (place->column >= bounds[0] && place->column < bounds[2] && place->row >= bounds[1] &&
            place->row < bounds[3])
            return place;
        const double band = floor(place->row / height);
        if (band > floor(bounds[3] / height))
            break;
        if (place->column < bounds[0] || place->column >= bounds[2])
            search->next =
                first_from(index, search->next, band + (place->column >= bounds[2]), bounds[0]);
    }
    return NULL;
}

sg_search sg_search_rect(const sg_index *index, sg_rect rect)
{
    return (sg_search){.index = index,
                       .bounds = {(double)rect.x, (double)rect.y, (double)(rect.x + rect.width),
                                  (double)(rect.y + rect.height)}};
}

sg_search sg_search_around(const sg_index *index, const sg_metric *metric, const sg_place *place,
                           double radius)
{
    const double sliver = 1e-6; /* since the greatest column and row are not included */
    sg_search search = {
        .index = index,
        .bounds = {place->column, place->row, place->column + sliver, place->row + sliver}};
    sg_metric_grow(metric, radius, search.bounds);
    return search;
}
