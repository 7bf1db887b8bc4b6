/* What fixes the pixels and the window of a study of points, and how its rasters are read. */
#ifndef SG_POINTS_SCENE_FRAME_H
#define SG_POINTS_SCENE_FRAME_H

#include "raster/map.h"

/* The most parts that a quadrature cuts the side of a pixel into. */
enum { SG_MAX_REFINE = 64 };

/* The strings are borrowed. What is 0 or NULL is not given. */
typedef struct {
    const char *grid;
    sg_region_request region;
    int band;
    const char *nodata;
    const char *crs; /* of the rasters that have none */
    /* What a fit took for the CRS of those that still had none, and could not be found again: if it
     * is latitude/longitude, of each that fits the globe; and otherwise of the grid. */
    const char *assumed_crs;
} sg_frame;

/* Puts all that `given` has in place of the frame's own. */
void sg_frame_replace(sg_frame *frame, const sg_frame *given);
/* Turns a window of pixels into one of coordinates, which means the same place on another grid. */
void sg_frame_fix_on_map(sg_frame *frame, const sg_map *map);

#endif
