/* The integral of the product of two rasters, each constant within its pixels. */
#ifndef SG_INNER_PRODUCT_H
#define SG_INNER_PRODUCT_H

#include "base/tasks.h"
#include "raster/map.h"

/* Both grids are axis-aligned, and areas are true ones in the unit of `a`. `outside` gives each
 * raster's value where it is unobserved, or NaN for unknown. Unknown times 0 is 0, and places where
 * neither is known are left out; any other unknown makes the result NaN. If `a` has a cutline or is
 * a part of its raster, the integral is over that alone. */
bool sg_inner_product(const sg_map *a, sg_source *b, const double outside[2],
                      const sg_resources *resources, double *product);

#endif
