/* Maps with many classes: their labels. */
#ifndef SG_RASTER_LABELS_H
#define SG_RASTER_LABELS_H

#include "raster/map.h"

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

#endif
