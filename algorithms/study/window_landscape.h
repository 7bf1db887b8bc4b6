/* The landscape metrics that need no patches, as the measure of a moving window. */
#ifndef SG_STUDY_WINDOW_LANDSCAPE_H
#define SG_STUDY_WINDOW_LANDSCAPE_H

#include "landscape/catalogue.h"
#include "sets/window_classes.h"

/* Its values are the metrics in order; at the class level, those of one class after another. */
typedef struct {
    sg_class_measure measure;
    const sg_landscape_metrics *metrics;
    const double *class_values; /* for every class at the class level: those that have values */
    bool of_classes;
    sg_metres metres;
    sg_pixel_areas areas;
    sg_metres *row_metres; /* from the region's first row on, where the sides vary; or NULL */
    int64_t first_row;
} sg_window_landscape;

/* The first three after `measure` are the caller's to set, and the rest is {0}. Needs
 * sg_window_landscape_free whether or not it succeeds. */
bool sg_window_landscape_start(sg_window_landscape *landscape, const sg_map *map);
void sg_window_landscape_free(sg_window_landscape *landscape);

#endif
