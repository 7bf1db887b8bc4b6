/* Counting the points that interact with a place, or with every pixel of a tile. */
#ifndef SG_NEIGHBOURS_H
#define SG_NEIGHBOURS_H

#include "kernels/bits.h"
#include "points/model/model.h"
#include "points/scene/index.h"

/* Whether points of these two types make up the pair. */
bool sg_pair_joins(const sg_pair *pair, int a, int b);
/* Whether the neighbour counts for this pair at the place. */
bool sg_pair_holds(const sg_pair *pair, const sg_metric *metric, const sg_place *place,
                   const sg_place *neighbour);

/* One thread's counts for a tile. Starts as {0}. */
typedef struct {
    int32_t *tile[SG_MAX_COEFFICIENTS]; /* for each coefficient; NULL where all are 0 */
    double *batch[SG_MAX_COEFFICIENTS];
    sg_scratch memory;
} sg_neighbour_counts;

typedef struct {
    const sg_index *index;
    const sg_metric *metric;
    const sg_estimates *fit;
} sg_neighbourhood;

/* Counts each pair's neighbours of the pixel centres, taken as being of `type`. */
bool sg_neighbours_count(const sg_neighbourhood *around, sg_rect rect, int type,
                         sg_neighbour_counts *counts);
/* Gives a batch of that tile its counts. */
void sg_neighbours_gather(const sg_estimates *fit, sg_neighbour_counts *counts, sg_batch *batch);
double sg_neighbours_bytes(const sg_model *model, int64_t pixels);

#endif
