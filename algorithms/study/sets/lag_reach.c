#include "study/sets/lag_reach.h"

#include <math.h>

#include "counters/lags.h"

enum { LONGEST_DEFAULT_PX = 128 };

/* The longest lag in pixels along each axis, and the longest radius in ring widths. */
static bool find_reach(const sg_lag_request *request, const sg_scope *scope, double pixels[2],
                       double *radius)
{
    const sg_ground *ground = scope->ground;
    const double ring = fmin(ground->side_x, ground->side_y);
    const double width = (double)scope->survey->width * ground->side_x,
                 height = (double)scope->survey->height * ground->side_y;
    if (request->limit == SG_ALL_LAGS) {
        pixels[0] = (double)scope->survey->width - 1;
        pixels[1] = (double)scope->survey->height - 1;
        *radius = hypot(width - ground->side_x, height - ground->side_y) / ring + 0.5;
        return true;
    }
    const sg_length maxlag =
        request->limit == SG_LAGS_TO_LENGTH
            ? request->length
            : (sg_length){fmax(fmin(fmin(width, height) / 4, LONGEST_DEFAULT_PX * ring), ring)};
    if (!sg_ground_pixels(ground, maxlag, "maxlag", pixels))
        return false;
    *radius = fmax(pixels[0], pixels[1]);
    return true;
}

bool sg_lag_reach_plan(const sg_lag_request *request, bool radial, sg_scope *scope,
                       sg_lag_reach *reach)
{
    const sg_ground *ground = scope->ground;
    double pixels[2], radius = 0;
    if (!find_reach(request, scope, pixels, &radius))
        return false;
    reach->lag_x = sg_pixels_within(pixels[0]);
    reach->lag_y = sg_pixels_within(pixels[1]);
    if (SG_MAX(reach->lag_x, reach->lag_y) > SG_MAX_LAG_PX)
        return sg_fail_usage("-maxlag: %d pixels is past the limit of %d",
                             SG_MAX(reach->lag_x, reach->lag_y), SG_MAX_LAG_PX);
    reach->ring_count = SG_MIN(sg_pixels_within(radius), 16 * SG_MAX_LAG_PX) + 1;
    if (radial) { /* the outer ring is whole */
        const double edge = (reach->ring_count - 0.5) * fmin(ground->side_x, ground->side_y);
        reach->lag_x = sg_pixels_within(edge / ground->side_x);
        reach->lag_y = sg_pixels_within(edge / ground->side_y);
    }
    return sg_plan_want_lags(scope->plan, (int)SG_MIN(reach->lag_x, scope->survey->width - 1),
                             (int)SG_MIN(reach->lag_y, scope->survey->height - 1));
}
