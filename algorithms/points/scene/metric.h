/* Areas and distances in a grid's pixel coordinates. On latitude/longitude they are true, row by
 * row; elsewhere those of the map's pixel size. */
#ifndef SG_METRIC_H
#define SG_METRIC_H

#include "raster/ground.h"

typedef struct {
    sg_ground ground;
    double turn; /* as sg_grid_turn gives it: above 0 only on latitude/longitude */
    double first_latitude, row_angle, column_angle; /* in radians */
    double semi_major, eccentricity;
} sg_metric;

bool sg_metric_of(const sg_grid *grid, const sg_ground *ground, const char *name,
                  sg_metric *metric);
double sg_metric_area(const sg_metric *metric, int64_t row);
/* How many columns apart two places at these heights may be, within `radius`; negative if the
 * heights alone are farther apart. */
double sg_metric_columns(const sg_metric *metric, double row_a, double row_b, double radius);
/* Bounds, as least column, least row, greatest column, greatest row, grown to hold every place
 * within `radius` of them. */
void sg_metric_grow(const sg_metric *metric, double radius, double bounds[4]);

/* "Within r" includes r, though coordinates are rounded. */
#define SG_WITHIN(radius) ((radius) * (1 + 1e-9))
#define SG_NEARER_THAN(radius) ((radius) * (1 - 1e-9))

#endif
