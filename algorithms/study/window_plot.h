/* A picture of a moving-window map. */
#ifndef SG_STUDY_WINDOW_PLOT_H
#define SG_STUDY_WINDOW_PLOT_H

#include "study/window_map.h"

/* Computes a sample of the map's pixels, so it serves for a lazy map too. */
bool sg_window_map_plot(const sg_job *job, const sg_window_map *map, const sg_output *output);

#endif
