/* Maps with many classes: their labels, and contagion in a moving window. */
#ifndef SG_CLASSES_H
#define SG_CLASSES_H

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
/* Normalised contagion as floats, for the window, step and output of `job`. */
bool sg_labels_window(const sg_labels *labels, const sg_window_job *job, sg_scratch *scratch);
double sg_labels_window_bytes(int width);

#endif
