/* The map of a fitted model's intensity. */
#ifndef SG_STUDY_POINTS_PREDICTION_H
#define SG_STUDY_POINTS_PREDICTION_H

#include "study/points/point_study.h"
#include "study/points/point_vrt.h"

typedef struct {
    const char *model_path;
    sg_rasters_request rasters;
    bool conditional; /* on the model's points */
    sg_output map;
    sg_scene_namer name_scene;
} sg_prediction_request;

bool sg_study_predict(sg_job *job, const sg_prediction_request *request);

#endif
