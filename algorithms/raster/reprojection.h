/* Polygons from their own CRS to a grid's pixels. */
#ifndef SG_REPROJECTION_H
#define SG_REPROJECTION_H

#include "raster/polygons.h"

/* `transformation` is NULL within one CRS. On latitude/longitude, a polygon lands wherever the grid
 * has its longitudes, be that past 180 degrees or on both sides. If a vertex has no place in the
 * grid's CRS, the polygons are emptied and *lost is set. */
bool sg_polygons_to_grid(sg_polygons *polygons, OGRCoordinateTransformationH transformation,
                         const sg_grid *grid, bool *lost);

#endif
