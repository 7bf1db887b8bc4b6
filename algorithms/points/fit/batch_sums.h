/* Adding one batch of quadrature points to the sums. */
#ifndef SG_POINTS_FIT_BATCH_SUMS_H
#define SG_POINTS_FIT_BATCH_SUMS_H

#include "points/fit/likelihood.h"

/* One thread's. Starts as {0}. */
typedef struct {
    sg_design design;
    /* The products to compute, for the columns that the last batch had: */
    int indices[SG_MAX_COEFFICIENTS], column_count;
    sg_column_pair *pairs;
    int pair_count;
    double *moments; /* as the kernel gives them */
    sg_scratch scratch;
} sg_batch_summer;

/* Leaves out the products that others stand in for. */
bool sg_batch_sum(const sg_likelihood *likelihood, sg_batch_summer *summer, const sg_batch *batch,
                  const sg_sums *sums);
/* Gives those their stand-ins' sums, once all the batches are in. */
void sg_batch_sums_complete(const sg_likelihood *likelihood, const sg_sums *sums);
double sg_batch_summer_bytes(int size);
void sg_batch_summer_free(sg_batch_summer *summer);

#endif
