/* Intensity as a smooth function of one or two covariates (Baddeley, Chang, Song and Turner, 2012).
 */
#ifndef SG_POINTS_RHO_RHO_H
#define SG_POINTS_RHO_RHO_H

#include "points/model/intensity.h"
#include "points/quadrature/quadrature.h"
#include "points/rho/table.h"

typedef struct {
    const sg_quadrature *quadrature;
    int dimensions, variables[2];
    int bins;
    const sg_intensity *baseline; /* or NULL */
    bool reweight;
    double sigma; /* as a share of the range; NaN for the default */
} sg_rho_request;

/* Starts as {0}. */
typedef struct {
    sg_rho_table table; /* for one covariate, it may have an odd number of cells in each bin */
    double *std_errors;
    double sigma[2]; /* as shares of the ranges */
} sg_rho;

bool sg_rho_estimate(const sg_rho_request *request, const sg_resources *resources, sg_rho *rho);
void sg_rho_free(sg_rho *rho);

#endif
