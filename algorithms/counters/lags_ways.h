/* Choosing the cheapest kernel for each product of two planes in a tile. */
#ifndef SG_COUNTERS_LAGS_WAYS_H
#define SG_COUNTERS_LAGS_WAYS_H

#include "counters/lags_correlator.h"
#include "counters/lags_transform.h"

typedef struct {
    sg_plane plane; /* cut to the bounds of its W */
    int64_t pixels;
    int64_t corners; /* or -1 if they are too many */
} sg_lag_operand;

typedef enum {
    SG_WAY_NOT_NEEDED,
    SG_WAY_CONSTANT,
    SG_WAY_POPCOUNT,
    SG_WAY_A_CORNERS,
    SG_WAY_B_CORNERS,
    SG_WAY_FFT
} sg_lag_way;

/* Each a is shifted over each b. Shift (lag_x, 0) is the lag (0, 0). */
typedef struct {
    const sg_correlator *correlator;
    const sg_correlation *correlation;
    sg_lag_operand a[SG_PLANE_KINDS], b[SG_PLANE_KINDS];
    int b_x; /* the empty columns that were cut from the left of b */
    sg_shifts shifts;
    sg_transform transform;
    sg_lag_way ways[SG_PLANE_KINDS][SG_PLANE_KINDS];
} sg_lag_tile;

static inline int64_t sg_plane_area(const sg_plane *plane)
{
    return (int64_t)plane->width * plane->height;
}

/* Fills in the ways, and the corners of the operands. */
void sg_lag_ways_choose(sg_lag_tile *tile);
/* In rough nanoseconds. */
double sg_lag_popcount_cost(const sg_kernels *kernels, const sg_plane *a, sg_shifts shifts);
/* An outline with more is never used. */
int64_t sg_lag_most_corners(sg_lag_method method, const sg_plane *plane);

#endif
