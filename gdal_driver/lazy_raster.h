/* What the driver's C++ class needs, with all the logic on this side. */
#ifndef SG_LAZY_RASTER_H
#define SG_LAZY_RASTER_H

#include <gdal.h>
#include <stdbool.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef struct {
    int width, height, band_count, block_width, block_height;
    GDALDataType type; /* nodata is NaN */
    const char *const *band_names;
    bool georeferenced;
    double transform[6];
    OGRSpatialReferenceH srs; /* or NULL */
    char **files;             /* that it is made from */
} sg_lazy_raster;

bool sg_lazy_raster_is_named(const char *name);
/* NULL after an error. */
sg_lazy_raster *sg_lazy_raster_open(const char *name);
/* Bands count from 0. One thread at a time. */
bool sg_lazy_raster_read(sg_lazy_raster *raster, int band, int block_x, int block_y, void *block);
void sg_lazy_raster_close(sg_lazy_raster *raster);

void sg_register_pixel_functions(void);

#ifdef __cplusplus
}
#endif

#endif
