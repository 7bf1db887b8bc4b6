/* Functions of the lag as radial curves, and as rasters and heat maps with north up. */
#include <cpl_string.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/number.h"
#include "commands/statistics.h"
#include "raster/writer.h"
#include "report/plot.h"

const char *sg_lag_statistic_label(sg_lag_statistic statistic)
{
    static const char *const LABELS[] = {"Covariance", "Centred covariance", "Pair correlation",
                                         "Reduced-window coverage", "Mean set covariance"};
    return LABELS[statistic];
}

/* 1 where the map's columns run east, or its rows south; otherwise -1. */
static int direction(const sg_ground *ground, int axis)
{
    return (axis == 0 ? ground->column_step[0] < 0 : ground->row_step[1] > 0) ? -1 : 1;
}

/* The grid of every `step`-th lag. That of a rotated map is rotated with it, to stay exact. */
static sg_grid lag_grid(const sg_lag_image *image, int step)
{
    const sg_ground *ground = image->ground;
    const int reach[2] = {image->lag_x / step, image->lag_y / step};
    sg_grid grid = {2 * (int64_t)reach[0] + 1, 2 * (int64_t)reach[1] + 1, .georeferenced = true};
    for (ptrdiff_t i = 0; i < 2; i++) {
        double *t = grid.transform + 3 * i;
        t[1] = direction(ground, 0) * step * ground->column_step[i] + 0.0;
        t[2] = direction(ground, 1) * step * ground->row_step[i] + 0.0;
        t[0] = -(reach[0] + 0.5) * t[1] - (reach[1] + 0.5) * t[2];
    }
    return grid;
}

/* Fills a rectangle of that grid, for each field in turn. */
static bool sample(const sg_lag_image *image, int step, sg_rect rect, double *values)
{
    const int across = direction(image->ground, 0) * step,
              down = direction(image->ground, 1) * step;
    for (int i = 0; i < image->count; i++) {
        const sg_lag_field *field = image->fields[i];
        double *row = sg_alloc(2 * (int64_t)field->lag_x + 1, sizeof *row);
        if (!row)
            return false;
        for (int64_t y = rect.y; y < rect.y + rect.height; y++) {
            const int dy = ((int)y - image->lag_y / step) * down;
            if (abs(dy) <= field->lag_y)
                field->row(field, dy, row + field->lag_x);
            for (int64_t x = rect.x; x < rect.x + rect.width; x++) {
                const int dx = ((int)x - image->lag_x / step) * across;
                const bool known = abs(dy) <= field->lag_y && abs(dx) <= field->lag_x;
                *values++ =
                    known && isfinite(row[field->lag_x + dx]) ? row[field->lag_x + dx] : NAN;
            }
        }
        free(row);
    }
    return true;
}

static bool paint(void *image, void *worker, sg_rect tile, void *values)
{
    (void)worker;
    return sample(image, 1, tile, values);
}

bool sg_lag_image_write(const sg_lag_image *image, const sg_output *output,
                        const sg_resources *resources)
{
    char **metadata =
        CSLSetNameValue(NULL, "STOCHGEO_STAT", sg_lag_statistic_names[image->statistic]);
    metadata = CSLSetNameValue(metadata, "STOCHGEO_COVERAGE", SG_EXACT(image->coverage));
    metadata = CSLSetNameValue(metadata, "STOCHGEO_UNIT", image->ground->unit);
    metadata = CSLSetNameValue(metadata, "STOCHGEO_METRES_PER_UNIT",
                               SG_EXACT(image->ground->metres_per_unit));
    metadata = CSLSetNameValue(metadata, "STOCHGEO_PIXEL_AREA", SG_EXACT(image->ground->area));
    const sg_raster_layout layout = {
        lag_grid(image, 1),           GDT_Float64, image->count, image->names, true, NAN,
        (const char *const *)metadata};
    const sg_painter painter = {2 * SG_MAX_LAG_PX + 256, 256, "writing the lag raster",
                                (void *)image, .paint = paint};
    const bool ok = sg_raster_write(output, &layout, &painter, resources);
    CSLDestroy(metadata);
    return ok;
}

bool sg_lag_image_plot(const sg_lag_image *image, const sg_output *output)
{
    enum { MOST_LAGS_DRAWN = 400 };
    const int step = 1 + SG_MAX(image->lag_x, image->lag_y) / MOST_LAGS_DRAWN;
    const sg_grid grid = lag_grid(image, step);
    const double p = image->coverage, without_correlation[] = {p * p, 0, 1, p, NAN};
    double *values = sg_alloc(grid.width * grid.height * image->count, sizeof *values);
    const char *label = sg_lag_statistic_label(image->statistic);
    sg_heat_map map = {label,
                       "Lag east",
                       "Lag north",
                       label,
                       image->ground->unit,
                       image->count,
                       image->names,
                       (int)grid.width,
                       (int)grid.height,
                       values,
                       .middle = without_correlation[image->statistic]};
    for (int i = 0; i < 6; i++)
        map.transform[i] = grid.transform[i];
    const bool ok = values &&
                    sample(image, step, (sg_rect){0, 0, grid.width, grid.height}, values) &&
                    sg_plot_heat_map(&map, output);
    free(values);
    return ok;
}

bool sg_radial_add_rows(const sg_lag_image *image, int ring_count, sg_cells *rows)
{
    const double ring_width = fmin(image->ground->side_x, image->ground->side_y);
    sg_ring *rings = sg_alloc(ring_count, sizeof *rings);
    bool ok = rings != NULL;
    for (int i = 0; ok && i < image->count; i++) {
        ok = sg_radial_means(image->fields[i], image->ground, rings, ring_count);
        for (int k = 0; ok && k < ring_count; k++)
            ok = SG_ADD_ROW(rows, {.text = sg_lag_statistic_names[image->statistic]},
                            {.text = image->names[i]}, {sg_number_tidy(k * ring_width)},
                            {rings[k].mean}, {(double)rings[k].lags});
    }
    free(rings);
    return ok;
}

bool sg_lag_image_deliver(const sg_lag_image *image, sg_context *context,
                          const sg_resources *resources)
{
    sg_output output;
    return sg_context_output(context, "DST", &output) &&
           sg_lag_image_write(image, &output, resources) &&
           (!sg_options_has(context->options, "plot") ||
            (sg_context_output(context, "plot", &output) && sg_lag_image_plot(image, &output)));
}

bool sg_radial_plot(const sg_table *table, const char *unit, const sg_output *output)
{
    const char *stat = sg_table_text(table, 0, "stat");
    const sg_lag_statistic statistic =
        (sg_lag_statistic)sg_choice_find(SG_LAG_STATISTICS "|setcov", stat, strlen(stat));
    const double without_correlation[] = {NAN, 0, 1, NAN, 0};
    const char *label = sg_lag_statistic_label(statistic);
    const sg_curve_plot plot = {label,
                                "radius",
                                "Distance",
                                unit,
                                {"value"},
                                label,
                                "Boolean model",
                                false,
                                without_correlation[statistic]};
    return sg_plot_curves(&plot, table, output);
}
