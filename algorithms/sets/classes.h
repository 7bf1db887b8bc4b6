/* Maps with many classes: their adjacencies, and contagion in a moving window. */
#ifndef SG_CLASSES_H
#define SG_CLASSES_H

#include "counters/counts.h"
#include "raster/map.h"

enum { SG_MAX_WINDOW_CLASSES = 100 };

/* A tile's pixels as class numbers, in the order of the classes' values. */
typedef struct {
    int count; /* also the label of the unobserved */
    int64_t values[SG_MAX_CLASSES];
    uint16_t *labels;
    int width, height;
} sg_labels;

/* Refuses values that are not whole numbers, or more than `limit` classes. */
bool sg_labels_find(const sg_tile *tile, const char *name, int limit, sg_scratch *scratch,
                    sg_labels *labels);
/* Adds each class's pixels in the core, and the unordered pairs that start there. */
bool sg_labels_count(const sg_labels *labels, sg_rect core, sg_scratch *scratch, sg_counts *counts);
/* Normalised contagion as floats, for the window, step and output of `job`. */
bool sg_labels_window(const sg_labels *labels, const sg_window_job *job, sg_scratch *scratch);
double sg_labels_window_bytes(int width);

#endif
