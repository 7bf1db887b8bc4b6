/* A dataset's grid: its geotransform, and its CRS from wherever that is to be had. */
#ifndef SG_RASTER_GEOREFERENCING_H
#define SG_RASTER_GEOREFERENCING_H

#include "raster/source.h"

/* The grid's CRS is its own, for OSRRelease, whether or not this succeeds. `name` is for messages.
 */
bool sg_georeferencing_read(GDALDatasetH dataset, const sg_source_request *request,
                            const char *name, sg_grid *grid);

#endif
