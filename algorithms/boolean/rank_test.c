#include "boolean/rank_test.h"

#include <math.h>
#include <stdlib.h>

typedef struct {
    double value;
    int curve;
} entry;

static int compare_entries(const void *left, const void *right)
{
    const entry *a = left, *b = right;
    return (a->value > b->value) - (a->value < b->value);
}

static int compare_ranks(const void *left, const void *right)
{
    return *(const int *)left - *(const int *)right;
}

/* Gives each curve twice its rank at one point, from the nearer end. Ties share their mean rank. */
static void rank_point(const double *values, int curves, entry *sorted, int *ranks, int64_t stride)
{
    for (int i = 0; i < curves; i++)
        sorted[i] = (entry){values[i], i};
    qsort(sorted, (size_t)curves, sizeof *sorted, compare_entries);
    for (int first = 0, end = 0; first < curves; first = end) {
        while (end < curves && sorted[end].value == sorted[first].value)
            end++;
        const int from_below = first + 1 + end, from_above = 2 * (curves + 1) - from_below;
        for (int i = first; i < end; i++)
            ranks[sorted[i].curve * stride] = SG_MIN(from_below, from_above);
    }
}

/* Of two curves' ascending ranks, the first that differs decides. */
static bool is_as_extreme(const int *ranks, const int *observed, int64_t points)
{
    for (int64_t i = 0; i < points; i++)
        if (ranks[i] != observed[i])
            return ranks[i] < observed[i];
    return true;
}

bool sg_rank_test(const double *values, int64_t points, int curves, double *p)
{
    entry *sorted = sg_alloc(curves, sizeof *sorted);
    int *ranks = sorted ? sg_alloc(points * curves, sizeof *ranks) : NULL; /* curve after curve */
    for (int64_t i = 0; ranks && i < points; i++)
        rank_point(values + i * curves, curves, sorted, ranks + i, points);
    int as_extreme = 0;
    for (int i = 0; ranks && i < curves; i++) {
        qsort(ranks + i * points, (size_t)points, sizeof *ranks, compare_ranks);
        as_extreme += is_as_extreme(ranks + i * points, ranks, points);
    }
    *p = points > 0 ? (double)as_extreme / curves : NAN;
    const bool ok = ranks != NULL;
    free(sorted);
    free(ranks);
    return ok;
}
