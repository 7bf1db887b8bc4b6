/* What a study of rho writes. */
#ifndef SG_STUDY_POINTS_RHO_OUTPUTS_H
#define SG_STUDY_POINTS_RHO_OUTPUTS_H

#include "points/rho/rho.h"
#include "study/points/rhohat.h"

typedef struct {
    const sg_rhohat_request *request;
    sg_point_study study;
    sg_pattern given; /* the request's points, until they are the model's */
    sg_intensity baseline;
    sg_rho_request estimator;
    sg_rho estimate;
} sg_rho_study;

/* The table or raster of the estimate, and its plot: rho_outputs.c. */
bool sg_rho_deliver(const sg_rho_study *rho);
/* The map of the intensity that it gives: rho_map.c. */
bool sg_rho_predict(const sg_rho_study *rho, const sg_resources *resources);

#endif
