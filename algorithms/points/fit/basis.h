/* The centred and scaled columns in which a model is fitted. */
#ifndef SG_POINTS_FIT_BASIS_H
#define SG_POINTS_FIT_BASIS_H

#include "points/quadrature/sites.h"

/* Gives the atoms their centres and scales, from the data points. */
bool sg_basis_measure(const sg_sites *data, sg_model *model);
/* Centres each estimated column as far as that leaves the model the same. */
void sg_basis_choose(const sg_model *model, sg_estimates *fit);
/* The matrix that takes coefficients in the basis to those of the raw columns. */
void sg_basis_matrix(const sg_model *model, const sg_estimates *fit, double *matrix);
/* Solves in place with such a matrix, or with one that has its zeros. The entries of the columns
 * that are not estimated come out as 0. */
void sg_basis_solve(const sg_estimates *fit, const double *matrix, double *vector);

#endif
