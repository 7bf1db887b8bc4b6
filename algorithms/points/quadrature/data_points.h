/* The data points' way into a quadrature: before, during and after the survey. */
#ifndef SG_POINTS_QUADRATURE_DATA_POINTS_H
#define SG_POINTS_QUADRATURE_DATA_POINTS_H

#include "points/quadrature/quadrature.h"

/* Finds their pixels. A point's x may move by a full turn of longitude. */
bool sg_data_points_place(sg_quadrature *quadrature, sg_pattern *pattern);
/* Reads the covariates at those in the tile. */
bool sg_data_points_fill(sg_quadrature *quadrature, sg_scene_tile *tile);
/* Keeps those in the window, in the pattern too, and gives them their weights. `name` is the file
 * that a warning blames. */
bool sg_data_points_keep_inside(sg_quadrature *quadrature, sg_pattern *pattern, const char *name);

#endif
