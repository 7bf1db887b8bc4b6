/* Fitting by maximum likelihood or pseudolikelihood (Baddeley and Turner, 2000), with or without a
 * lasso. */
#ifndef SG_FIT_H
#define SG_FIT_H

#include "points/quadrature/quadrature.h"

typedef struct {
    const sg_quadrature *quadrature;
    sg_model *model;
    sg_resources resources;
    double lasso;     /* 0 for none */
    sg_fold left_out; /* only in a team */
} sg_fitting;

/* The quadrature has its data points in the order of the blocks, and its counts of neighbours.
 * Estimates the coefficients that are not removed. `fit` is the model's own, or a copy. A fit that
 * does not converge is no failure; it says so. */
bool sg_fit(const sg_fitting *fitting, sg_estimates *fit);

#endif
