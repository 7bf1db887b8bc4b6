/* Fitting by maximum likelihood or pseudolikelihood (Baddeley and Turner, 2000). */
#ifndef SG_FIT_H
#define SG_FIT_H

#include "points/quadrature/quadrature.h"

typedef struct {
    const sg_quadrature *quadrature;
    sg_model *model;
    sg_resources resources;
} sg_fitting;

/* Estimates the coefficients that are not removed. `fit` is the model's own, or a copy. A fit that
 * does not converge is no failure; it says so. */
bool sg_fit(const sg_fitting *fitting, sg_estimates *fit);

/* ---- The parts of a fit. Vectors and square matrices have an entry for every coefficient. ---- */

/* Sums over quadrature points of weight * intensity, of that times each column, and of that times
 * each two: likelihood.c. Only the matrix's lower triangle is kept. */
typedef struct {
    int size;
    double *total, *gradient, *information; /* one allocation */
} sg_sums;

bool sg_sums_new(sg_sums *sums, int size);
/* Over the data points, and the dummy points or only their sample. */
bool sg_sums_compute(const sg_fitting *fitting, const sg_estimates *fit, bool sample,
                     sg_sums *sums);

/* Sums over the data points in use of each column, and of the offsets. */
bool sg_data_sums(const sg_fitting *fitting, const sg_estimates *fit, double *columns,
                  double *offsets);

/* Sets the raw estimates and their standard errors, from the information at the optimum:
 * variance.c. */
bool sg_fit_report(const sg_fitting *fitting, const sg_sums *sums, sg_estimates *fit);

/* Cholesky's factor of a lower triangle, in place. A column that depends on earlier ones is skipped
 * and left as zeros, which LAPACK's routines cannot do without reordering: cholesky.c. */
void sg_cholesky(double *matrix, int size);
/* Solves in place; skipped entries come out as 0. */
void sg_cholesky_solve(const double *factor, int size, double *vector);

#endif
