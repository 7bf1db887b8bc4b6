#include "study/points/rho_outputs.h"

#include <math.h>
#include <stdio.h>

#include "report/plot.h"

static const char *covariate_name(const sg_rho_study *rho, int axis)
{
    return rho->request->rasters.covariates[axis].name;
}

static void label_values(const sg_rho_study *rho, char label[SG_TERM_SIZE])
{
    const char *unit = rho->study.scene.map->ground.unit;
    if (rho->estimator.baseline)
        snprintf(label, SG_TERM_SIZE, "Intensity relative to the model");
    else
        sg_intensity_label(unit, label);
}

static double cell_centre(const sg_rho_table *t, int axis, int64_t bin)
{
    return t->least[axis] + ((double)bin + 0.5) / t->bins[axis] * (t->most[axis] - t->least[axis]);
}

/* ---- One covariate ---- */

static bool list_curve(const sg_rho_study *rho, sg_table *table)
{
    static const sg_column COLUMNS[] = {{"value"}, {"rho"},   {"std_error"},
                                        {"lower"}, {"upper"}, {0}};
    const sg_rho_table *t = &rho->estimate.table;
    sg_table_add_columns(table, COLUMNS);
    sg_table_add_text_member(table, "covariate", covariate_name(rho, 0));
    sg_table_add_number_member(table, "bandwidth",
                               rho->estimate.sigma[0] * (t->most[0] - t->least[0]));
    const int cells_in_bin = t->bins[0] / rho->request->bins;
    for (int i = cells_in_bin / 2; i < t->bins[0]; i += cells_in_bin) {
        const double value = t->values[i], margin = SG_Z_95 * rho->estimate.std_errors[i];
        if (!SG_ADD_ROW(&table->cells, {cell_centre(t, 0, i)}, {value},
                        {rho->estimate.std_errors[i]}, {value < margin ? 0 : value - margin},
                        {value + margin}))
            return false;
    }
    return true;
}

static bool plot_curve(const sg_rho_study *rho, const sg_table *table)
{
    char label[SG_TERM_SIZE];
    label_values(rho, label);
    const sg_curve_plot plot = {.title = "Intensity against a covariate",
                                .x_column = "value",
                                .x_label = covariate_name(rho, 0),
                                .y_columns = {"rho"},
                                .y_label = label,
                                .band_label = "95% pointwise band",
                                .reference = rho->estimator.baseline ? 1 : NAN};
    return sg_plot_curves(&plot, table, &rho->request->plot);
}

static bool deliver_curve(const sg_rho_study *rho)
{
    const sg_rhohat_request *request = rho->request;
    sg_table *table = rho->study.job->table;
    if (!list_curve(rho, table))
        return false;
    if (request->plot.name && !plot_curve(rho, table))
        return false;
    return !request->estimate.name || sg_table_write(table, &request->estimate, request->json);
}

/* ---- Two covariates ---- */

static bool list_surface(const sg_rho_study *rho, sg_table *table)
{
    static const sg_column COLUMNS[] = {{"value"}, {"second_value"}, {"rho"}, {"std_error"}, {0}};
    const sg_rho_table *t = &rho->estimate.table;
    sg_table_add_columns(table, COLUMNS);
    int64_t cell = 0;
    for (int second = 0; second < t->bins[1]; second++)
        for (int first = 0; first < t->bins[0]; first++, cell++)
            if (!SG_ADD_ROW(&table->cells, {cell_centre(t, 0, first)}, {cell_centre(t, 1, second)},
                            {t->values[cell]}, {rho->estimate.std_errors[cell]}))
                return false;
    return true;
}

/* The second covariate rises towards the first row. */
static bool paint_surface(void *shared, void *worker, sg_rect tile, void *output)
{
    const sg_rho_table *t = shared;
    double *values = output;
    (void)worker;
    for (int64_t y = tile.y; y < tile.y + tile.height; y++)
        for (int64_t x = tile.x; x < tile.x + tile.width; x++)
            *values++ = t->values[(t->bins[1] - 1 - y) * t->bins[0] + x];
    return true;
}

static double cell_width(const sg_rho_table *t, int axis)
{
    return (t->most[axis] - t->least[axis]) / t->bins[axis];
}

static bool write_surface(const sg_rho_study *rho)
{
    const sg_rho_table *t = &rho->estimate.table;
    char x_name[2 * SG_NAME_SIZE], y_name[2 * SG_NAME_SIZE];
    snprintf(x_name, sizeof x_name, "STOCHGEO_X=%s", covariate_name(rho, 0));
    snprintf(y_name, sizeof y_name, "STOCHGEO_Y=%s", covariate_name(rho, 1));
    const sg_raster_layout layout = {
        .grid = {.width = t->bins[0],
                 .height = t->bins[1],
                 .transform = {t->least[0], cell_width(t, 0), 0, t->most[1], 0, -cell_width(t, 1)},
                 .georeferenced = true},
        .type = GDT_Float64,
        .band_count = 1,
        .band_names = (const char *const[]){"rho"},
        .has_nodata = true,
        .nodata = NAN,
        .metadata = (const char *const[]){x_name, y_name, NULL}};
    const sg_painter painter = {.tile_width = SG_MAX_BINS,
                                .tile_height = SG_MAX_BINS,
                                .what = "writing rho",
                                .shared = (void *)t,
                                .paint = paint_surface};
    const sg_resources resources = sg_resources_part(&rho->study.job->resources, 1, 1);
    return sg_raster_write(&rho->request->estimate, &layout, &painter, &resources);
}

static bool plot_surface(const sg_rho_study *rho)
{
    const sg_rho_table *t = &rho->estimate.table;
    char label[SG_TERM_SIZE];
    label_values(rho, label);
    const sg_heat_map map = {
        .title = "Intensity against two covariates",
        .x_label = covariate_name(rho, 0),
        .y_label = covariate_name(rho, 1),
        .value_label = label,
        .panel_count = 1,
        .columns = t->bins[0],
        .rows = t->bins[1],
        .values = t->values,
        .transform = {t->least[0], cell_width(t, 0), 0, t->least[1], 0, cell_width(t, 1)},
        .middle = rho->estimator.baseline ? 1 : NAN};
    return sg_plot_heat_map(&map, &rho->request->plot);
}

static bool deliver_surface(const sg_rho_study *rho)
{
    const sg_rhohat_request *request = rho->request;
    if (request->estimate.name && !write_surface(rho))
        return false;
    if (request->plot.name && !plot_surface(rho))
        return false;
    const bool has_other_output = request->estimate.name || request->plot.name || request->map.name;
    if (has_other_output && !request->wants_table)
        return true;
    return list_surface(rho, rho->study.job->table);
}

bool sg_rho_deliver(const sg_rho_study *rho)
{
    return rho->estimate.table.dimensions == 2 ? deliver_surface(rho) : deliver_curve(rho);
}
