/* Sources seen on another grid. */
#ifndef SG_WARP_H
#define SG_WARP_H

#include "raster/source.h"

/* Takes over `source`, and returns it as it is if it lies on the grid, and otherwise warped to the
 * grid by GDAL as it is read. NULL after an error. */
sg_source *sg_source_on_grid(sg_source *source, const sg_grid *grid, bool nearest);

#endif
