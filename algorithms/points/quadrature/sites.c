#include "points/quadrature/quadrature.h"

#include <stdlib.h>

bool sg_sites_new(sg_sites *sites, int64_t count, int variable_count)
{
    *sites = (sg_sites){count, count + 8, sg_alloc(count, sizeof(sg_place)),
                        .variable_count = variable_count};
    sites->values = sites->places ? sg_alloc(sites->stride * variable_count, sizeof(double)) : NULL;
    sites->weights = sites->values ? sg_alloc(sites->stride, sizeof(double)) : NULL;
    return sites->weights != NULL;
}

void sg_sites_compact(sg_sites *sites)
{
    int64_t kept = 0;
    for (int64_t i = 0; i < sites->count; i++) {
        if (sites->weights[i] == 0)
            continue;
        for (int v = 0; v < sites->variable_count; v++)
            sites->values[v * sites->stride + kept] = sites->values[v * sites->stride + i];
        sites->places[kept] = sites->places[i];
        sites->weights[kept++] = sites->weights[i];
    }
    sites->count = kept;
}

sg_batch sg_sites_batch(const sg_sites *sites, int64_t first, const double **neighbours)
{
    sg_batch batch = {(int)SG_MIN(sites->count - first, SG_BATCH_ROWS),
                      .weights = sites->weights + first, .neighbours = neighbours};
    for (int v = 0; v < sites->variable_count; v++)
        batch.values[v] = sites->values + v * sites->stride + first;
    for (int k = 0; neighbours && k < SG_MAX_COEFFICIENTS; k++)
        neighbours[k] = sites->neighbours[k] ? sites->neighbours[k] + first : NULL;
    return batch;
}

void sg_sites_free(sg_sites *sites)
{
    for (int k = 0; k < SG_MAX_COEFFICIENTS; k++)
        free(sites->neighbours[k]);
    free(sites->places);
    free(sites->values);
    free(sites->weights);
}

static int compare_pixels(const void *a, const void *b)
{
    return (*(const int32_t *)a > *(const int32_t *)b) -
           (*(const int32_t *)a < *(const int32_t *)b);
}

bool sg_occupied_list(sg_occupied *occupied, const sg_index *points, sg_rect rect, int type)
{
    occupied->count = occupied->next = 0;
    sg_search search = sg_search_rect(points, rect);
    for (const sg_place *point; (point = sg_search_next(&search));) {
        if (point->type != type)
            continue;
        if (!sg_reserve(&occupied->pixels, &occupied->capacity, occupied->count + 1,
                        sizeof(int32_t)))
            return false;
        occupied->pixels[occupied->count++] =
            (int32_t)(((int64_t)point->row - rect.y) * rect.width + (int64_t)point->column -
                      rect.x);
    }
    if (occupied->count > 0)
        qsort(occupied->pixels, (size_t)occupied->count, sizeof(int32_t), compare_pixels);
    return true;
}

void sg_occupied_weigh(sg_occupied *occupied, int type, sg_batch *batch)
{
    double *marks = batch->values[SG_MARKS]; /* the same array for all the batches of a visit */
    if (marks[0] != type)
        for (int i = 0; i < SG_BATCH_ROWS; i++)
            marks[i] = type;
    for (int i = 0; occupied->next < occupied->count &&
                    occupied->pixels[occupied->next] <= batch->pixels[batch->count - 1];) {
        const int32_t pixel = occupied->pixels[occupied->next];
        int points = 0;
        for (; occupied->next < occupied->count && occupied->pixels[occupied->next] == pixel;
             occupied->next++)
            points++;
        while (batch->pixels[i] < pixel)
            i++;
        if (batch->pixels[i] == pixel)
            batch->weights[i] /= 1 + points;
    }
}
