#include "points/score/ranking.h"
#include "base/sorted.h"

#include <math.h>
#include <stdlib.h>

bool sg_ranking_add(sg_ranking *r, double value)
{
    if (!sg_reserve(&r->levels, &r->capacity, r->count + 1, sizeof value))
        return false;
    r->levels[r->count++] = value;
    return true;
}

bool sg_ranking_finish(sg_ranking *r)
{
    const int64_t points = r->count;
    if (!sg_ranking_add(r, INFINITY))
        return false;
    r->from = sg_alloc(r->count + 1, sizeof *r->from);
    if (!r->from)
        return false;
    qsort(r->levels, (size_t)points, sizeof *r->levels, sg_compare_doubles);
    r->count = 0;
    for (int64_t i = 0; i <= points; i++) {
        if (r->count > 0 && r->levels[i] == r->levels[r->count - 1])
            continue;
        r->levels[r->count] = r->levels[i];
        r->from[r->count++] = (double)(points - i);
    }
    return true;
}

/* The binary searches of a batch go in step, so that none waits for its own last load. */
double sg_ranking_wins(const sg_ranking *r, const double *values, const sg_batch *batch)
{
    const int count = batch->count;
    const double *levels = r->levels;
    int64_t below[SG_BATCH_ROWS] = {0}; /* the levels that are known to be under the value */
    for (int64_t length = r->count; length > 1; length -= length / 2) {
        const int64_t half = length / 2;
        for (int i = 0; i < count; i++)
            below[i] += half * (levels[below[i] + half - 1] < values[i]);
    }
    double wins = 0;
    for (int i = 0; i < count; i++) {
        const int64_t above = below[i] + (levels[below[i]] == values[i]);
        wins += batch->weights[i] * (r->from[below[i]] + r->from[above]) / 2;
    }
    return wins;
}

void sg_ranking_free(sg_ranking *r)
{
    free(r->levels);
    free(r->from);
}
