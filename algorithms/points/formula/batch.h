/* The variables' values at some places, and how those are to be weighed. */
#ifndef SG_POINTS_FORMULA_BATCH_H
#define SG_POINTS_FORMULA_BATCH_H

#include "points/formula/variables.h"

/* Arrays of variables that are not in use may be NULL. Each can be read up to a multiple of 8. */
enum { SG_BATCH_ROWS = 256 };

typedef struct {
    int count;
    double *values[SG_MAX_VARIABLES];
    double *weights;
    const double **neighbours; /* for each pair of the interaction: the counts, or NULL for 0 */
    int32_t *pixels;           /* in a tile, row after row */
} sg_batch;

#endif
