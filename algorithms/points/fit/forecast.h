/* A better step than Newton's, without another pass over the rasters.
 *
 * A pass gives the integral and its two derivatives at one place. Newton's step leaves out all the
 * higher ones; a forecast takes them from the sample. Its integral is the sample's, plus the
 * quadratic by which that misses the true one at the place of the pass. So its error is only the
 * sample's error in what Newton leaves out. */
#ifndef SG_POINTS_FIT_FORECAST_H
#define SG_POINTS_FIT_FORECAST_H

#include "points/fit/newton.h"

typedef enum {
    SG_FORECAST_NONE,  /* the step is still Newton's */
    SG_FORECAST_NEAR,  /* the step leads nearer to the top */
    SG_FORECAST_EXACT, /* it leads to the top, as closely as another pass would */
    SG_FORECAST_BROKEN /* after an error */
} sg_forecast;

/* Changes the step of a climber that has aimed from a pass over all the points. */
sg_forecast sg_forecast_step(sg_climber *climber);
/* Takes the step of an exact forecast, and carries the sums of each block along. */
bool sg_forecast_arrive(const sg_climber *climber, const sg_sums *blocks);

#endif
