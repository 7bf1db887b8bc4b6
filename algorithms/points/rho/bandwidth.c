#include "points/rho/bandwidth.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/number.h"
#include "base/running.h"
#include "base/sorted.h"

static const double EIGHTH = 0.125;
enum { CELLS_IN_SIGMA = 3, MOST_CELLS = 1 << 17 };

/* Silverman's (1986) rule of thumb. Without a spread between the quartiles it takes the standard
 * deviation, and without any it gives 0. */
static double silverman(double *values, int64_t n)
{
    qsort(values, (size_t)n, sizeof *values, sg_compare_doubles);
    if (values[0] == values[n - 1])
        return 0;
    const double sd = sqrt(sg_running_of(values, n).squares / (double)(n - 1));
    const double iqr = sg_sorted_quantile(values, n, 3, 4) - sg_sorted_quantile(values, n, 1, 4);
    return 0.9 * (iqr > 0 ? fmin(sd, iqr / 1.34) : sd) * pow((double)n, -0.2);
}

/* An odd number of cells in each bin puts one at its centre. */
static void refine_cells(const sg_rho_request *request, sg_rho *rho)
{
    const double needed = ceil(CELLS_IN_SIGMA / (rho->sigma[0] * request->bins));
    const int most = MOST_CELLS / request->bins;
    rho->table.bins[0] = request->bins * ((int)fmin(needed, most) | 1);
    if (needed <= most)
        return;
    rho->sigma[0] = (double)CELLS_IN_SIGMA / rho->table.bins[0];
    sg_note(
        "the points lie in a sliver of the covariate's range, so the bandwidth is widened to %s",
        SG_SHOW(rho->sigma[0] * (rho->table.most[0] - rho->table.least[0])));
}

static bool choose_by_points(const sg_rho_request *request, sg_rho *rho)
{
    const sg_sites *data = &request->quadrature->data;
    double *values = sg_alloc(data->count, sizeof *values);
    if (!values)
        return false;
    memcpy(values, data->values + request->variables[0] * data->stride,
           (size_t)data->count * sizeof *values);
    const double bandwidth = silverman(values, data->count);
    free(values);
    if (bandwidth > 0)
        rho->sigma[0] = bandwidth / (rho->table.most[0] - rho->table.least[0]);
    refine_cells(request, rho);
    return true;
}

/* An eighth of the window's shorter side, and as much on the ground in both directions. */
static void choose_round(const sg_rho_request *request, sg_rho *rho)
{
    const sg_scene *scene = request->quadrature->scene;
    const double *t = scene->grid.transform;
    double ranges[2], shorter_side = INFINITY;
    for (int axis = 0; axis < 2; axis++) {
        const bool is_x = request->variables[axis] == SG_X;
        const double pixel = is_x ? fabs(t[1]) + fabs(t[2]) : fabs(t[4]) + fabs(t[5]);
        const double on_ground = is_x ? scene->metric.ground.side_x : scene->metric.ground.side_y;
        const double scale = sg_grid_is_axis_aligned(&scene->grid) ? on_ground / pixel : 1;
        ranges[axis] = (rho->table.most[axis] - rho->table.least[axis]) * scale;
        /* The range is that of the pixels' centres. */
        shorter_side = fmin(shorter_side, ranges[axis] + pixel * scale);
    }
    for (int axis = 0; axis < 2; axis++)
        rho->sigma[axis] = EIGHTH * shorter_side / ranges[axis];
}

bool sg_rho_choose_bandwidth(const sg_rho_request *request, sg_rho *rho)
{
    const int *variables = request->variables;
    rho->sigma[0] = rho->sigma[1] = isnan(request->sigma) ? EIGHTH : request->sigma;
    if (!isnan(request->sigma))
        return true;
    if (request->dimensions == 1)
        return choose_by_points(request, rho);
    if (variables[0] <= SG_Y && variables[1] <= SG_Y)
        choose_round(request, rho);
    return true;
}
