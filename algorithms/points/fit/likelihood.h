/* The two parts of the log likelihood: the log intensity at the data points, less the integral of
 * the intensity. Both are taken in the basis, at the coefficients that the fit has now. */
#ifndef SG_POINTS_FIT_LIKELIHOOD_H
#define SG_POINTS_FIT_LIKELIHOOD_H

#include "points/fit/fit.h"
#include "points/fit/sums.h"
#include "points/model/design.h"

typedef struct sg_penalty sg_penalty;

typedef struct {
    sg_fitting fitting;
    sg_estimates *fit;
    sg_products products;
    double *at_data;     /* each column's sum over the data points in use */
    double data_offsets; /* likewise */
    int64_t point_count; /* in use, and not left out */
    sg_penalty *penalty; /* NULL without a lasso */
} sg_likelihood;

/* Centres the columns that are now estimated, and finds the rest of the members for them. */
bool sg_likelihood_prepare(sg_likelihood *likelihood);
/* `integral` is the total of the sums. */
double sg_likelihood_value(const sg_likelihood *likelihood, double integral);

/* The columns at a batch of data points, of which the first has this place among the data. */
typedef void (*sg_terms_visitor)(void *data, const sg_design *terms, int64_t first);
/* Visits those from range[0] up to but not including range[1]. `design` is working memory, {0} at
 * first. */
bool sg_likelihood_visit_data(const sg_likelihood *likelihood, sg_design *design,
                              const int64_t range[2], sg_terms_visitor visit, void *data);
/* An sg_terms_visitor that adds each column's sum to the array `data`. */
void sg_add_terms(void *data, const sg_design *terms, int64_t first);

/* Builds a batch's columns, and refuses a term that is not finite. */
bool sg_likelihood_design(const sg_likelihood *likelihood, sg_design *design,
                          const sg_batch *batch);

#endif
