/* Covariance and pair correlation, by distance or at every lag. */
#ifndef SG_STUDY_SETS_COVARIANCE_H
#define SG_STUDY_SETS_COVARIANCE_H

#include "study/sets/lag_image.h"

typedef struct {
    sg_lag_request lags;
    int statistics[SG_LAG_STATISTIC_COUNT], statistic_count;
    bool estimators[SG_LAG_ESTIMATOR_COUNT];
    /* For rasters, one of each statistic: */
    sg_output raster, plot; /* the plot may lack a name */
    const char *folder; /* unless NULL, they are FOLDER/cov.tif and the like, with the options of
                           `raster` */
} sg_covariance_request;

extern const sg_statistic sg_radial_statistic, sg_lag_raster_statistic;

#endif
