/* Writing the map of a model, as pixels or as a lazy VRT, and its plot. */
#ifndef SG_STUDY_POINTS_PREDICTION_MAP_H
#define SG_STUDY_POINTS_PREDICTION_MAP_H

#include "study/points/prediction.h"

typedef struct {
    const sg_point_study *study;
    const sg_prediction_request *request;
    bool conditional; /* and the model has an interaction */
    bool is_scenario; /* the rasters or the window may be other than those of the fit */
    double side;      /* of the square that an intensity is for, in the model's unit */
    sg_response responses[SG_MAX_TYPES];
    sg_resources resources;
} sg_prediction;

bool sg_prediction_write(const sg_prediction *prediction);

#endif
