#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "base/number.h"
#include "boolean/theory.h"
#include "commands/boolean/boolean_options.h"
#include "commands/commands.h"
#include "commands/sets/set_options.h"
#include "report/plot.h"

enum { DIRECTIONS = 180 };
static const double MOST_WORK = 3e10; /* about five minutes of one core */

typedef struct {
    sg_lag_field field;
    sg_model_grid grid;
    sg_grain grain;
    double intensity, area;
    sg_lag_statistic statistic;
} model;

static double value_at(const model *m, double east, double north)
{
    const double gamma = sg_grain_set_covariance(&m->grain, east, north),
                 p = sg_boolean_coverage(m->intensity, m->area);
    const double centred = sg_boolean_centred_covariance(m->intensity, m->area, gamma);
    if (m->statistic == SG_PAIRCORR)
        return 1 + centred / (p * p);
    return m->statistic == SG_SETCOV ? gamma : centred + (m->statistic == SG_COV ? p * p : 0);
}

static void model_row(const sg_lag_field *field, int dy, double *values)
{
    const model *m = (const model *)field;
    const double *u = m->grid.ground.column_step, *v = m->grid.ground.row_step;
    for (int dx = -field->lag_x; dx <= field->lag_x; dx++)
        values[dx] = value_at(m, dx * u[0] + dy * v[0], dx * u[1] + dy * v[1]);
}

static bool check_work(const model *m, double pixel_area, double lags)
{
    return sg_grain_set_covariance_cost(&m->grain, pixel_area, lags) <= MOST_WORK ||
           sg_fail("the set covariance of this grain at so many lags is past the limit of work; "
                   "simplify its polygons, "
                   "or take fewer -scales, larger pixels or a shorter -maxlag");
}

static bool write_raster(sg_context *context, model *m)
{
    const sg_options *options = context->options;
    const sg_ground *ground = &m->grid.ground;
    const sg_grain *grain = &m->grain;
    if (!sg_options_has(options, "tr") && !m->grid.like)
        return sg_fail_usage("DST needs the size of a pixel, from -tr or -like");
    const double widest = 2 * grain->shapes[grain->shape_count - 1].reach *
                          grain->scales[grain->scale_count - 1].factor * exp(3 * grain->sigma);
    const double side = fmin(ground->side_x, ground->side_y);
    const sg_length maxlag = sg_options_has(options, "maxlag")
                                 ? sg_options_length(options, "maxlag")
                                 : (sg_length){fmin(fmax(2 * widest, 16 * side), 256 * side)};
    double pixels[2];
    if (!sg_ground_pixels(ground, maxlag, "maxlag", pixels))
        return false;
    m->field = (sg_lag_field){sg_pixels_within(pixels[0]), sg_pixels_within(pixels[1]), model_row};
    if (SG_MAX(m->field.lag_x, m->field.lag_y) > SG_MAX_LAG_PX)
        return sg_fail_usage("-maxlag is past the limit of %d pixels", SG_MAX_LAG_PX);
    const sg_lag_band band = {&m->field, "theory", sg_boolean_coverage(m->intensity, m->area)};
    const sg_lag_image image = {.ground = ground,
                                .lag_x = m->field.lag_x,
                                .lag_y = m->field.lag_y,
                                .statistic = m->statistic,
                                .bands = &band,
                                .count = 1};
    sg_output raster, plot = {0};
    return check_work(m, ground->area, 4.0 * (image.lag_x + 1) * (image.lag_y + 1)) &&
           sg_context_output(context, "DST", &raster) &&
           (!sg_options_has(options, "plot") || sg_context_output(context, "plot", &plot)) &&
           sg_lag_image_write(&image, &raster, &plot, &context->job.resources);
}

static bool fill_curve(sg_context *context, const model *m)
{
    const int directions = m->grain.shapes->outline.count ? DIRECTIONS : 1;
    sg_table_add_columns(context->job.table,
                         (sg_column[]){{"stat", SG_WORDS}, {"radius"}, {"value"}, {0}});
    sg_lengths radii;
    bool ok = sg_lengths_parse(sg_options_text(context->options, "radii"), "radii", &radii) &&
              check_work(m, 0, (double)radii.count * directions);
    for (int i = 0; ok && i < radii.count; i++) {
        double radius = 0, sum = 0;
        ok = sg_ground_length(&m->grid.ground, radii.items[i], "radii", &radius) &&
             sg_progress_report(&context->job.resources.progress, (double)i / radii.count);
        for (int k = 0; ok && k < directions; k++)
            sum += value_at(m, radius * cos((k + 0.5) * M_PI / directions),
                            radius * sin((k + 0.5) * M_PI / directions));
        ok = ok &&
             SG_ADD_ROW(&context->job.table->cells, {.text = sg_lag_statistic_names[m->statistic]},
                        {sg_number_tidy(radius)}, {sum / directions});
    }
    free(radii.items);
    sg_output output;
    return ok &&
           (!sg_options_has(context->options, "plot") || sg_options_has(context->options, "DST") ||
            (sg_context_output(context, "plot", &output) &&
             sg_radial_plot(context->job.table, m->grid.ground.unit, &output)));
}

/* A disc without a radius gets the one that gives the coverage at the intensity. */
static bool find_model(const sg_options *options, model *m)
{
    if (strcasecmp(sg_options_text(options, "grain"), "disc") != 0)
        return sg_grain_of(options, NULL, &m->grid.ground, &m->grain) &&
               sg_intensity_of(options, &m->grain, &m->intensity);
    if (!sg_grain_of(options, "disc:1", &m->grid.ground, &m->grain))
        return false;
    m->intensity = sg_options_number(options, "intensity");
    const double growth = sg_boolean_intensity(sg_options_number(options, "coverage"),
                                               sg_grain_mean_area(&m->grain)) /
                          m->intensity;
    m->grain.shapes->area *= growth;
    m->grain.shapes->reach = sqrt(growth);
    return isnormal(growth) || sg_fail_usage("-grain disc without a radius needs both -intensity "
                                             "and -coverage, above 0 and below 1");
}

static bool run(sg_context *context)
{
    const sg_options *options = context->options;
    const int statistic = sg_options_choice(options, "stat");
    model m = {.statistic = statistic <= SG_PAIRCORR ? (sg_lag_statistic)statistic : SG_SETCOV};
    bool ok = sg_model_grid_open(context, &m.grid) && find_model(options, &m);
    m.area = ok ? sg_grain_mean_area(&m.grain) : 0;
    ok = ok && (!sg_options_has(options, "DST") || write_raster(context, &m));
    sg_table_fact_text(context->job.table, "unit", m.grid.ground.unit);
    if (ok && sg_options_has(options, "radii")) {
        ok = fill_curve(context, &m);
    } else if (ok) {
        sg_table_add_columns(
            context->job.table,
            (sg_column[]){{"intensity"}, {"coverage"}, {"mean_grain_area"}, {"radius"}, {0}});
        ok = SG_ADD_ROW(&context->job.table->cells, {m.intensity},
                        {sg_boolean_coverage(m.intensity, m.area)}, {m.area},
                        {sg_grain_is_fixed_disc(&m.grain)
                             ? m.grain.shapes->reach * m.grain.scales->factor
                             : NAN});
    }
    sg_grain_free(&m.grain);
    sg_model_grid_close(&m.grid);
    return ok;
}

static const sg_option OWN_OPTIONS[] = {
    {"DST", SG_RASTER_OUT, "DST", "Raster of -stat at every lag", SG_OPERAND},
    {"a_srs", SG_CRS, "CRS", "CRS of the grid, if it has none"},
    {"stat", SG_CHOICE, "cov|cencov|paircorr|setcov",
     "Covariance, centred covariance, pair correlation or the grain's mean set covariance", 0,
     "cov"},
    {"maxlag", SG_LENGTH, "LENGTH",
     "Longest lag of DST (default: twice the largest grain, from 16px to 256px)", .needs = "DST"},
    {"radii", SG_LENGTHS, "LIST",
     "Give a table of -stat at these distances, averaged over the directions"},
    {"plot", SG_FILE_OUT, "FILE", "Plot DST, or else that table: .png, .svg or .pdf", SG_UNRECORDED,
     .needs = "DST|radii", .check = sg_plot_check},
    {0}};

const sg_command sg_boolean_theory_command = {
    .name = "gdal_booleanmodel",
    .mode = "theory",
    .summary = "The coverage and covariance of a Boolean model",
    .example = "-grain disc:0.25 -coverage 0.5 -tr 0.1 0.1 theory.tif",
    .groups = (const sg_option *const[]){sg_density_options, sg_grain_options, OWN_OPTIONS,
                                         sg_model_grid_options, sg_table_options, sg_format_options,
                                         sg_general_options, NULL},
    .run = run};
