#include "points/scene/metric.h"

#include <math.h>

bool sg_metric_of(const sg_grid *grid, const sg_ground *ground, const char *name, sg_metric *metric)
{
    *metric = (sg_metric){*ground, sg_grid_turn(grid)};
    if (metric->turn == 0)
        return true;
    if (!sg_grid_is_axis_aligned(grid))
        return sg_fail("%s is a rotated latitude/longitude grid; gdalwarp can put it north up",
                       name);
    const double radians = OSRGetAngularUnits(grid->srs, NULL),
                 inverse_flattening = OSRGetInvFlattening(grid->srs, NULL);
    const double flattening = inverse_flattening == 0 ? 0 : 1 / inverse_flattening;
    metric->first_latitude = grid->transform[3] * radians;
    metric->row_angle = grid->transform[5] * radians;
    metric->column_angle = fabs(grid->transform[1]) * radians;
    metric->semi_major = OSRGetSemiMajor(grid->srs, NULL);
    metric->eccentricity = sqrt(flattening * (2 - flattening));
    return true;
}

static double latitude_at(const sg_metric *metric, double row)
{
    return fmin(fmax(metric->first_latitude + row * metric->row_angle, -M_PI_2), M_PI_2);
}

/* The ellipsoid's area between the equator and a height, for each radian of longitude. */
static long double zone_area(const sg_metric *metric, double row)
{
    const long double e = metric->eccentricity, s = sinl(latitude_at(metric, row));
    const long double q = s / (1 - e * e * s * s) + (e == 0 ? s : atanhl(e * s) / e);
    return (1 - e * e) * q / 2 * metric->semi_major * metric->semi_major;
}

double sg_metric_area(const sg_metric *metric, int64_t row)
{
    if (metric->turn == 0)
        return metric->ground.area;
    return (double)fabsl(zone_area(metric, (double)row + 1) - zone_area(metric, (double)row)) *
           metric->column_angle;
}

/* A place's distance from the axis, its height above the equator, and the mean radius of curvature.
 */
static void locate(const sg_metric *metric, double row, double place[3])
{
    const double latitude = latitude_at(metric, row),
                 e2 = metric->eccentricity * metric->eccentricity;
    const double w2 = 1 - e2 * sin(latitude) * sin(latitude),
                 normal = metric->semi_major / sqrt(w2);
    place[0] = normal * cos(latitude);
    place[1] = normal * (1 - e2) * sin(latitude);
    place[2] = metric->semi_major * sqrt(1 - e2) / w2;
}

double sg_metric_columns(const sg_metric *metric, double row_a, double row_b, double radius)
{
    if (metric->turn == 0) {
        const double rise = (row_a - row_b) * metric->ground.side_y,
                     rest = radius * radius - rise * rise;
        return rest < 0 ? -1 : sqrt(rest) / metric->ground.side_x;
    }
    /* By the chord, whose arc is the geodesic to a millimetre at 50 km. */
    double a[3], b[3];
    locate(metric, row_a, a);
    locate(metric, row_b, b);
    const double diameter = a[2] + b[2], chord = diameter * sin(fmin(radius / diameter, M_PI_2));
    const double rest =
        chord * chord - (a[0] - b[0]) * (a[0] - b[0]) - (a[1] - b[1]) * (a[1] - b[1]);
    return rest < 0 ? -1 : 2 * asin(fmin(sqrt(rest / (4 * a[0] * b[0])), 1)) / metric->column_angle;
}

void sg_metric_grow(const sg_metric *metric, double radius, double bounds[4])
{
    const double e2 = metric->eccentricity * metric->eccentricity;
    const double shortest_row = metric->turn > 0
                                    ? metric->semi_major * (1 - e2) * fabs(metric->row_angle)
                                    : metric->ground.side_y;
    radius *= 1.01;
    bounds[1] -= radius / shortest_row;
    bounds[3] += radius / shortest_row;
    const double columns = fmax(sg_metric_columns(metric, bounds[1], bounds[1], radius),
                                sg_metric_columns(metric, bounds[3], bounds[3], radius));
    bounds[0] -= columns;
    bounds[2] += columns;
}
