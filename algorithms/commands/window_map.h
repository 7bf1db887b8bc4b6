/* A moving-window map as the options of gdal_coverage, gdal_lacunarity or gdal_contagion ask. */
#ifndef SG_WINDOW_MAP_H
#define SG_WINDOW_MAP_H

#include "commands/context.h"
#include "raster/writer.h"
#include "sets/window.h"

/* Starts as {0}. */
typedef struct {
    sg_map *map;
    sg_boxes boxes;
    sg_window_band *bands;
    char **band_names;
    sg_window window;
    sg_raster_layout layout;
} sg_window_map;

/* With `moments`, each box has the three bands n, sum and squares in place of its lacunarity. */
bool sg_window_map_open(sg_context *context, bool moments, sg_window_map *map);
void sg_window_map_close(sg_window_map *map);
/* Writes DST. */
bool sg_window_map_run(sg_context *context);

#endif
