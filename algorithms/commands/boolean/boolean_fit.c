#include <stdlib.h>

#include "boolean/theory.h"
#include "commands/commands.h"
#include "commands/statistics.h"

typedef struct {
    const sg_ground *ground;
    sg_lag_reach reach;
    double min_overlap;
    bool lognormal;
} fitter;

static bool prepare(void *state, sg_study *study)
{
    fitter *f = state;
    *f = (fitter){&study->ground, .min_overlap = sg_options_number(study->options, "min_overlap"),
                  .lognormal = sg_options_choice(study->options, "grain") == 1};
    return sg_lag_reach_plan(study, true, &f->reach);
}

/* The length of each lag at which an estimate is defined. */
typedef struct {
    sg_lag_field field;
    const sg_lag_field *estimate;
    const sg_ground *ground;
} lag_lengths;

static void lengths_row(const sg_lag_field *field, int dy, double *values)
{
    const lag_lengths *lengths = (const lag_lengths *)field;
    lengths->estimate->row(lengths->estimate, dy, values);
    for (int dx = -field->lag_x; dx <= field->lag_x; dx++)
        values[dx] = isnan(values[dx])
                         ? NAN
                         : hypot(dx * lengths->ground->side_x, dy * lengths->ground->side_y);
}

/* A ring's mean is compared with the model at the mean length of its lags, not at its radius. */
static bool add_rows(const void *state, const sg_tally *tally, sg_cells *rows)
{
    const fitter *f = state;
    const int count = f->reach.ring_count;
    const sg_lag_estimate estimate =
        sg_lag_estimate_of(tally, (sg_lag_formula){SG_CENCOV, SG_PICKAH}, f->min_overlap);
    const lag_lengths lengths = {
        {estimate.field.lag_x, estimate.field.lag_y, lengths_row}, &estimate.field, f->ground};
    sg_ring *rings = sg_alloc(count, sizeof *rings);
    double *means = sg_alloc(count, 2 * sizeof *means);
    bool ok = rings && means;
    for (int k = 0; ok && k < 2; k++) {
        ok = sg_radial_means(k ? &estimate.field : &lengths.field, f->ground, rings, count);
        for (int i = 0; i < count; i++)
            means[k * count + i] = rings[i].mean;
    }
    if (ok) {
        const double p = sg_tally_coverage(tally);
        const sg_disc_fit fit =
            sg_fit_discs(&(sg_covariance_curve){p, means, means + count, count}, f->lognormal);
        ok = SG_ADD_ROW(rows, {fit.intensity}, {p}, {fit.mean_area},
                        {f->lognormal ? NAN : exp(fit.mu)}, {f->lognormal ? fit.mu : NAN},
                        {f->lognormal ? fit.sigma : NAN}, {fit.contrast});
    }
    free(rings);
    free(means);
    return ok;
}

static const sg_statistic STATISTIC = {
    .columns = (const sg_column[]){{"intensity"},
                                   {"coverage"},
                                   {"mean_grain_area"},
                                   {"radius"},
                                   {"mu"},
                                   {"sigma"},
                                   {"contrast"},
                                   {0}},
    .state_bytes = sizeof(fitter),
    .prepare = prepare,
    .add_rows = add_rows,
    .value_column = "intensity",
    .why_undefined =
        "the map has only one phase, or its grains are under a pixel or far larger than -maxlag"};

static bool run(sg_context *context)
{
    return sg_study_run(context, &(sg_report){1, {&STATISTIC}, {context->job.table}});
}

static const sg_option OWN_OPTIONS[] = {{"SRC", SG_RASTER_IN, "SRC",
                                         "The map; with several, rows get a source column",
                                         SG_OPERAND | SG_REQUIRED | SG_REPEATED},
                                        {"grain", SG_CHOICE, "disc|lognormal",
                                         "Discs of one radius, or of log-normal radii", 0, "disc"},
                                        {0}};

const sg_command sg_boolean_fit_command = {
    .name = "gdal_booleanmodel",
    .mode = "fit",
    .summary = "Fit a Boolean model of discs to a map, by minimum contrast on its covariance",
    .example = "-grain lognormal -maxlag 1 data/heather_fine.tif",
    .groups = (const sg_option *const[]){OWN_OPTIONS, sg_lag_options, sg_foreground_options,
                                         sg_region_options, sg_band_options, sg_source_options,
                                         sg_open_options, sg_zone_options, sg_inputs_options,
                                         sg_counts_options, sg_table_options, sg_format_options,
                                         sg_general_options, NULL},
    .run = run};
