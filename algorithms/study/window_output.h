/* A moving-window map as a file. */
#ifndef SG_STUDY_WINDOW_OUTPUT_H
#define SG_STUDY_WINDOW_OUTPUT_H

#include "engine/part.h"
#include "study/window_map.h"

/* `plot` may lack a name. */
bool sg_window_map_write(const sg_job *job, const sg_window_map *map, sg_part part,
                         const sg_output *output, const sg_output *plot);
/* Writes a VRT whose bands are those of the driver's dataset `name`. */
bool sg_window_map_write_lazily(const sg_window_map *map, const char *name,
                                const sg_output *output);
/* Plots a map whose pixels are not written, from a sample of them. */
bool sg_window_map_plot(const sg_job *job, const sg_window_map *map, const sg_output *plot);

#endif
