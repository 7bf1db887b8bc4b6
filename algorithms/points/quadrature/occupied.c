#include "points/quadrature/occupied.h"

#include <stdlib.h>

static int compare_pixels(const void *a, const void *b)
{
    return (*(const int32_t *)a > *(const int32_t *)b) -
           (*(const int32_t *)a < *(const int32_t *)b);
}

bool sg_occupied_list(sg_occupied *occupied, const sg_index *points, sg_rect rect, int type)
{
    occupied->count = 0;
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

/* The first entry that is not before the pixel. */
static int64_t first_from(const sg_occupied *occupied, int32_t pixel)
{
    int64_t low = 0;
    for (int64_t high = occupied->count; low < high;) {
        const int64_t middle = (low + high) / 2;
        if (occupied->pixels[middle] < pixel)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

int sg_occupied_points_in(const sg_occupied *occupied, int32_t pixel)
{
    return (int)(first_from(occupied, pixel + 1) - first_from(occupied, pixel));
}

void sg_occupied_weigh(const sg_occupied *occupied, int type, sg_batch *batch)
{
    double *marks = batch->values[SG_MARKS]; /* the same array for all the batches of a visit */
    if (marks[0] != type)
        for (int i = 0; i < SG_BATCH_ROWS; i++)
            marks[i] = type;
    int64_t next = first_from(occupied, batch->pixels[0]);
    for (int i = 0;
         next < occupied->count && occupied->pixels[next] <= batch->pixels[batch->count - 1];) {
        const int32_t pixel = occupied->pixels[next];
        int points = 0;
        for (; next < occupied->count && occupied->pixels[next] == pixel; next++)
            points++;
        while (batch->pixels[i] < pixel)
            i++;
        if (batch->pixels[i] == pixel)
            batch->weights[i] /= 1 + points;
    }
}
