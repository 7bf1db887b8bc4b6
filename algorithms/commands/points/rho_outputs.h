/* What gdal_rhohat writes. */
#ifndef SG_RHO_OUTPUTS_H
#define SG_RHO_OUTPUTS_H

#include "commands/points/point_study.h"
#include "points/rho/rho.h"

typedef struct {
    sg_point_study study;
    sg_intensity baseline;
    sg_rho_request request;
    sg_rho_table table;
    double *std_errors;
    char names[2][SG_NAME_SIZE]; /* of the covariates, as the user gave them */
} sg_rho_study;

/* The table, or with two covariates the raster DST; and -plot. */
bool sg_rho_deliver(const sg_rho_study *rho);
/* The map of -predict. */
bool sg_rho_predict(const sg_rho_study *rho, const sg_resources *resources);

#endif
