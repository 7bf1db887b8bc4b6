/* What the driver's C++ class needs, with all the logic on this side. */
#ifndef SG_LAZY_RASTER_H
#define SG_LAZY_RASTER_H

#include <gdal.h>
#include <stdbool.h>

#ifdef __cplusplus
extern "C" {
#endif

/* The raster at full size, or an overview. */
typedef struct {
    int width, height, block_width, block_height;
    double transform[6];
} sg_lazy_level;

enum { SG_MAX_LAZY_LEVELS = 24 };

typedef struct {
    sg_lazy_level levels[SG_MAX_LAZY_LEVELS]; /* each has half the side of the one before */
    int level_count, band_count;
    GDALDataType type; /* nodata is NaN */
    const char *const *band_names;
    bool georeferenced;
    OGRSpatialReferenceH srs; /* or NULL */
    char **files;             /* that it is made from */
} sg_lazy_raster;

bool sg_lazy_raster_is_named(const char *name);
/* NULL after an error. */
sg_lazy_raster *sg_lazy_raster_open(const char *name);
/* Levels and bands count from 0. One thread at a time. */
bool sg_lazy_raster_read(sg_lazy_raster *raster, int level, int band, int block_x, int block_y,
                         void *block);
void sg_lazy_raster_close(sg_lazy_raster *raster);

void sg_register_pixel_functions(void);

#ifdef __cplusplus
}
#endif

#endif
