/* A finished GeoTIFF, copied into the format and layout of an output. */
#ifndef SG_RASTER_CONVERT_H
#define SG_RASTER_CONVERT_H

#include "base/output.h"
#include "base/tasks.h"

bool sg_raster_convert(const char *geotiff, GDALDriverH driver, const sg_output *output,
                       const sg_resources *resources);

#endif
