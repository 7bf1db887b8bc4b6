/* The test of a whole curve against simulated ones, by extreme rank length (Myllymäki, Mrkvička,
 * Grabarnik, Seijo and Hahn, 2017), two-sided. */
#ifndef SG_BOOLEAN_RANK_TEST_H
#define SG_BOOLEAN_RANK_TEST_H

#include "base/memory.h"

/* `values` has a row for each point, of `curves` values each: the observed first, and all finite.
 * The p-value is NaN without a point. */
bool sg_rank_test(const double *values, int64_t points, int curves, double *p);

#endif
