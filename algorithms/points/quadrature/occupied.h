/* Sharing a pixel's area between its dummy point and its data points. */
#ifndef SG_POINTS_QUADRATURE_OCCUPIED_H
#define SG_POINTS_QUADRATURE_OCCUPIED_H

#include "points/formula/batch.h"
#include "points/scene/index.h"

/* The pixels of a tile that hold data points of one type, in order. Starts as {0}. */
typedef struct {
    int32_t *pixels; /* one entry for each point */
    int64_t count, capacity;
} sg_occupied;

bool sg_occupied_list(sg_occupied *occupied, const sg_index *points, sg_rect rect, int type);
int sg_occupied_points_in(const sg_occupied *occupied, int32_t pixel);
/* Turns a batch's areas into its dummy points' weights, and gives them their type. */
void sg_occupied_weigh(const sg_occupied *occupied, int type, sg_batch *batch);

#endif
