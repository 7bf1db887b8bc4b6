/* The mean, variance, maximum and minimum of rasters at each pixel. */
#ifndef SG_STUDY_STACKSUMMARY_H
#define SG_STUDY_STACKSUMMARY_H

#include "study/bands.h"
#include "study/job.h"

typedef struct {
    const char *const *names;  /* ended by NULL; the first gives the grid */
    sg_source_request opening; /* how to open each; its dataset stands for the first */
    sg_bands bands;            /* of each */
    sg_region_request region;
    sg_output summary;
} sg_stacksummary_request;

bool sg_study_stacksummary(sg_job *job, const sg_stacksummary_request *request);

#endif
