/* The integral of the product of two rasters, as a table. */
#ifndef SG_STUDY_INNERPROD_H
#define SG_STUDY_INNERPROD_H

#include "study/job.h"

typedef struct {
    sg_source_request a, b;
    sg_region_request region; /* of a */
    double outside[2];        /* each raster's value where it is unobserved; NaN if unknown */
} sg_innerprod_request;

bool sg_study_innerprod(sg_job *job, const sg_innerprod_request *request);

#endif
