/* -maxlag and -min_overlap. */
#include <math.h>
#include <strings.h>

#include "commands/statistics.h"

enum { LONGEST_DEFAULT_PX = 128 };

static bool check_maxlag(const char *text)
{
    sg_length length;
    return strcasecmp(text, "all") == 0 || sg_length_parse(text, "maxlag", &length);
}

const sg_option sg_lag_options[] = {
    {"maxlag", SG_TEXT, "LENGTH",
     "Longest lag, or all (default: a quarter of the shorter side, at most 128px)",
     .check = check_maxlag},
    {"min_overlap", SG_NUMBER, "FRACTION",
     "Least share of the window on which a lag must be observed", SG_ADVANCED, "0.1", 0, 1},
    {0}};

/* The longest lag in pixels along each axis, and the longest radius in ring widths. */
static bool find_reach(const sg_study *study, double pixels[2], double *radius)
{
    const sg_ground *ground = &study->ground;
    const char *text = sg_options_text(study->options, "maxlag");
    const double ring = fmin(ground->side_x, ground->side_y);
    const double width = (double)study->width * ground->side_x,
                 height = (double)study->height * ground->side_y;
    if (text && strcasecmp(text, "all") == 0) {
        pixels[0] = (double)study->width - 1;
        pixels[1] = (double)study->height - 1;
        *radius = hypot(width - ground->side_x, height - ground->side_y) / ring + 0.5;
        return true;
    }
    const sg_length maxlag =
        text ? sg_options_length(study->options, "maxlag")
             : (sg_length){fmax(fmin(fmin(width, height) / 4, LONGEST_DEFAULT_PX * ring), ring)};
    if (!sg_ground_pixels(ground, maxlag, "maxlag", pixels))
        return false;
    *radius = fmax(pixels[0], pixels[1]);
    return true;
}

bool sg_lag_reach_plan(sg_study *study, bool radial, sg_lag_reach *reach)
{
    const sg_ground *ground = &study->ground;
    double pixels[2], radius = 0;
    if (!find_reach(study, pixels, &radius))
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
    sg_plan_want_lags(&study->plan, (int)SG_MIN(reach->lag_x, study->width - 1),
                      (int)SG_MIN(reach->lag_y, study->height - 1));
    return true;
}
