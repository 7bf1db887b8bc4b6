#include "points/quadrature/occupied.h"

#include <stdlib.h>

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
