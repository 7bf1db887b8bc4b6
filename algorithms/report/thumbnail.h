/* An even lattice of a raster's pixels, taken from its tiles as they are painted. */
#ifndef SG_REPORT_THUMBNAIL_H
#define SG_REPORT_THUMBNAIL_H

#include "raster/writer.h"
#include "report/plot_style.h"

/* A cell has the value of the pixel at its centre, so tiles and threads cannot change it. */
typedef struct {
    int bands, chosen[SG_MAX_PANELS]; /* the caller says which of the raster's, from 0 */
    int columns, rows;
    float *values; /* band after band, row after row, with NaN for no data; for free() */
} sg_thumbnail;

/* Paints every tile, and writes them to `raster` unless that is NULL. */
bool sg_thumbnail_paint(sg_thumbnail *thumbnail, const sg_output *raster,
                        const sg_raster_layout *layout, const sg_painter *painter,
                        const sg_resources *resources);

#endif
