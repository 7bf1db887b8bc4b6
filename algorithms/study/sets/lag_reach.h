/* How far the lags of a covariance go. */
#ifndef SG_STUDY_SETS_LAG_REACH_H
#define SG_STUDY_SETS_LAG_REACH_H

#include "study/sets/statistic.h"

enum { SG_MAX_LAG_PX = 8192 };

typedef enum { SG_LAGS_BY_DEFAULT, SG_LAGS_TO_LENGTH, SG_ALL_LAGS } sg_lag_limit;

typedef struct {
    sg_lag_limit limit;
    sg_length length;
    double min_overlap;
} sg_lag_request;

typedef struct {
    int lag_x, lag_y; /* of a raster */
    int ring_count;   /* of a radial curve */
} sg_lag_reach;

/* Also adds those lags to the scope's plan. */
bool sg_lag_reach_plan(const sg_lag_request *request, bool radial, sg_scope *scope,
                       sg_lag_reach *reach);

#endif
