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

/* What lies wholly within a window, each thing marked at the top left of its bounds. The nx and ny
 * of these outlines are those of the window, less the thing's own, plus 1; an outline need not fill
 * them, and needs no corners if it does. Each two corners are the ends of a level piece of the
 * edge. */
typedef struct {
    sg_box pixels;
    sg_box across, down; /* pairs of neighbours in a row, and in a column */
} sg_window_outlines;

static inline bool sg_box_is_full(const sg_box *box)
{
    return box->area_px == (int64_t)box->nx * box->ny;
}

/* Output (i, j) is the statistic of the window whose top left pixel is (i step_x, j step_y). */
typedef struct {
    sg_plane foreground, observed;
    bool all_observed;
    sg_window_statistic statistic;
    const sg_window_outlines *window;
    const sg_box *box, *placements; /* the latter is an outline like the window's; not empty */
    int step_x, step_y;
    int64_t least_observed;
    int columns, rows;
    void *values;
    bool doubles; /* else floats */
    ptrdiff_t stride;
} sg_window_job;

#endif
