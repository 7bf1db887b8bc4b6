/* Scoring a fitted model on its own points, on spatial folds, and on a test set. */
#ifndef SG_STUDY_POINTS_EVALUATION_H
#define SG_STUDY_POINTS_EVALUATION_H

#include "study/points/point_study.h"

typedef struct {
    const char *model_path;
    int folds; /* 0 for none */
    bool has_block;
    sg_length block;
    sg_pattern_request test; /* none without a path */
} sg_evaluation_request;

bool sg_study_evaluate(sg_job *job, const sg_evaluation_request *request);

#endif
