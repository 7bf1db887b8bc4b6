/* The pixel quadrature of a point pattern, summed up and as a layer. */
#ifndef SG_STUDY_POINTS_PIXELQUAD_H
#define SG_STUDY_POINTS_PIXELQUAD_H

#include "study/points/point_study.h"

typedef struct {
    sg_rasters_request rasters;
    sg_pattern_request points;
    sg_output layer; /* none without a name */
} sg_pixelquad_request;

bool sg_study_pixelquad(sg_job *job, const sg_pixelquad_request *request);

#endif
