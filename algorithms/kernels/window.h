/* Statistics in a moving window. */
#ifndef SG_KERNELS_WINDOW_H
#define SG_KERNELS_WINDOW_H

#include "kernels/boxes.h"

typedef enum {
    SG_WINDOW_COVERAGE,
    SG_WINDOW_LACUNARITY,
    SG_WINDOW_CONTAGION,
    SG_WINDOW_PLACEMENTS, /* the three box moments */
    SG_WINDOW_SUM,
    SG_WINDOW_SQUARES
} sg_window_statistic;

/* Output (i, j) is the statistic of the window whose top left pixel is (i step_x, j step_y). */
typedef struct {
    sg_plane foreground, observed;
    bool all_observed;
    sg_window_statistic statistic;
    const sg_box *box; /* no larger than the window */
    int window_x, window_y, step_x, step_y;
    int64_t least_observed;
    int columns, rows;
    void *values;
    bool doubles; /* else floats */
    ptrdiff_t stride;
} sg_window_job;

#endif
