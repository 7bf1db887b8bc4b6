#include "points/rho/rho.h"

#include <math.h>
#include <stdlib.h>

#include "points/rho/bandwidth.h"
#include "points/rho/passes.h"

/* Below this share of its maximum, g is only the far tail of the kernel. */
static const double NO_AREA = 1e-9;

/* Adds each point's weight to its cell, and the square of that to the variance. */
static void bin_points(const sg_rho_request *request, const double *g, const sg_rho_table *table,
                       double *variance)
{
    const sg_sites *data = &request->quadrature->data;
    const double *first = data->values + request->variables[0] * data->stride;
    const double *second = data->values + request->variables[table->dimensions - 1] * data->stride;
    for (int64_t i = 0; i < data->count; i++) {
        const int64_t cell = sg_rho_cell(table, first[i], second[i]);
        const double weight = request->reweight ? 1 / g[cell] : 1;
        table->values[cell] += weight;
        variance[cell] += weight * weight;
    }
}

/* ratio: rho = S(points) / g. reweight: rho = S(points / g). `g` comes as the cells' areas. */
static bool estimate(const sg_rho_request *request, double *g, const sg_rho *rho)
{
    const sg_rho_table *table = &rho->table;
    double *variance = rho->std_errors, largest = 0;
    if (!sg_rho_smooth(table, rho->sigma, false, g))
        return false;
    for (int64_t i = 0; i < sg_rho_size(table); i++) {
        if (isnan(g[i]))
            return sg_fail("the model's intensity is undefined in part of the window");
        largest = fmax(largest, g[i]);
    }
    bin_points(request, g, table, variance);
    if (!sg_rho_smooth(table, rho->sigma, false, table->values) ||
        !sg_rho_smooth(table, rho->sigma, true, variance))
        return false;
    for (int64_t i = 0; i < sg_rho_size(table); i++) {
        double divisor = request->reweight ? 1 : g[i];
        if (g[i] < NO_AREA * largest)
            divisor = NAN;
        table->values[i] /= divisor;
        rho->std_errors[i] = sqrt(variance[i]) / divisor;
    }
    return true;
}

bool sg_rho_estimate(const sg_rho_request *request, const sg_resources *resources, sg_rho *rho)
{
    const sg_resources ranging = sg_resources_part(resources, 0, 0.4),
                       binning = sg_resources_part(resources, 0.4, 1);
    sg_rho_table *table = &rho->table;
    *table = (sg_rho_table){.dimensions = request->dimensions,
                            .bins = {request->bins, request->dimensions == 2 ? request->bins : 1}};
    if (!sg_rho_find_ranges(request, &ranging, table) || !sg_rho_choose_bandwidth(request, rho))
        return false;
    table->values = sg_alloc(sg_rho_size(table), sizeof(double));
    rho->std_errors = table->values ? sg_alloc(sg_rho_size(table), sizeof(double)) : NULL;
    double *areas = rho->std_errors ? sg_alloc(sg_rho_size(table), sizeof(double)) : NULL;
    const bool ok =
        areas && sg_rho_bin_areas(request, &binning, table, areas) && estimate(request, areas, rho);
    free(areas);
    return ok;
}

void sg_rho_free(sg_rho *rho)
{
    free(rho->table.values);
    free(rho->std_errors);
}
