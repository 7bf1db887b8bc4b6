/* The integral of the product of two rasters, each constant within its pixels. */
#ifndef SG_INNER_PRODUCT_H
#define SG_INNER_PRODUCT_H

#include "base/tasks.h"
#include "raster/source.h"

/* Both grids are axis-aligned. `outside` gives each raster's value where it is unobserved, or NaN
 * for unknown. Unknown times 0 is 0, and places where neither is known are left out; any other
 * unknown makes the result NaN. */
bool sg_inner_product(sg_source *const sources[2], const double outside[2],
                      const sg_resources *resources, double *product);

#endif
