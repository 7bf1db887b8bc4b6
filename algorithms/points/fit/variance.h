/* The raw estimates and their covariances. Matrices are square, in the order of the coefficients.
 */
#ifndef SG_POINTS_FIT_VARIANCE_H
#define SG_POINTS_FIT_VARIANCE_H

#include "points/fit/likelihood.h"

/* Sets them in the likelihood's fit, from the sums at the optimum: the total, and each block's. */
bool sg_fit_report(const sg_likelihood *likelihood, const sg_sums *total, const sg_sums *blocks);

/* For a Gibbs model, adds A to the lower triangle `outer`, and A + B + D to `middle`: gibbs.c. */
bool sg_gibbs_sums(const sg_likelihood *likelihood, double *outer, double *middle);

/* Sets the fit's block covariance and its number of blocks, once it has the plain covariance:
 * jackknife.c. `to_raw` is the matrix of the basis. */
bool sg_fit_jackknife(const sg_likelihood *likelihood, const sg_sums *total, const sg_sums *blocks,
                      const double *to_raw);

#endif
