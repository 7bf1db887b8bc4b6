/* A Boolean model's coverage, and its covariance as a curve or a raster. */
#ifndef SG_STUDY_BOOLEAN_THEORY_H
#define SG_STUDY_BOOLEAN_THEORY_H

#include "sets/covariance.h"
#include "study/boolean/model.h"

typedef struct {
    sg_boolean_request model;
    sg_lag_statistic statistic;
    sg_lengths radii; /* with any, the table is the curve at these */
    sg_output raster; /* none without a name */
    bool has_maxlag;
    sg_length maxlag;
    sg_output plot; /* of the raster, or else of the curve; none without a name */
} sg_theory_request;

bool sg_study_theory(sg_job *job, const sg_theory_request *request);

#endif
