#include "commands/boolean/boolean_options.h"
#include "commands/commands.h"
#include "commands/statistics.h"

typedef struct {
    const sg_ground *ground;
    int statistics[SG_MAX_CHOICES], statistic_count;
    bool wanted[SG_LAG_ESTIMATOR_COUNT];
    double min_overlap;
    sg_lag_reach reach;
} covariance;

static bool prepare(covariance *c, sg_study *study, bool radial)
{
    const sg_options *options = study->options;
    c->ground = &study->ground;
    int chosen[SG_MAX_CHOICES];
    for (int i = sg_estimators_among(options, SG_LAG_ESTIMATORS, SG_PICKAH, chosen); i-- > 0;)
        c->wanted[chosen[i]] = true;
    c->statistic_count = sg_options_choices(options, "stat", c->statistics);
    c->min_overlap = sg_options_number(options, "min_overlap");
    return sg_lag_reach_plan(study, radial, &c->reach);
}

static bool prepare_radial(void *state, sg_study *study)
{
    return prepare(state, study, true);
}

static bool prepare_raster(void *state, sg_study *study)
{
    return prepare(state, study, false);
}

/* Makes a field for each wanted estimator. The reduced-window coverage is one for all. */
static sg_lag_image image_of(const covariance *c, const sg_tally *tally, sg_lag_statistic statistic,
                             sg_lag_estimate estimates[SG_LAG_ESTIMATOR_COUNT])
{
    sg_lag_image image = {c->ground, c->reach.lag_x, c->reach.lag_y, statistic,
                          sg_tally_coverage(tally)};
    for (sg_lag_estimator e = 0; e < SG_LAG_ESTIMATOR_COUNT; e++) {
        if (statistic == SG_CPPICKA ? e > 0 : !c->wanted[e])
            continue;
        estimates[e] = sg_lag_estimate_of(tally, (sg_lag_formula){statistic, e}, c->min_overlap);
        image.fields[image.count] = &estimates[e].field;
        image.names[image.count++] =
            statistic == SG_CPPICKA ? "cppicka" : sg_lag_estimator_names[e];
    }
    return image;
}

static bool add_rows(const void *state, const sg_tally *tally, sg_cells *rows)
{
    const covariance *c = state;
    for (int i = 0; i < c->statistic_count; i++) {
        sg_lag_estimate estimates[SG_LAG_ESTIMATOR_COUNT];
        const sg_lag_image image =
            image_of(c, tally, (sg_lag_statistic)c->statistics[i], estimates);
        if (!sg_radial_add_rows(&image, c->reach.ring_count, rows))
            return false;
    }
    return true;
}

/* gdal_secondorder's names: DIR/cov.tif and the like. */
static bool write_in_folder(const sg_lag_image *image, sg_study *study)
{
    sg_text name = {0};
    sg_output output;
    sg_text_addf(&name, "%s/%s.tif", sg_options_text(study->options, "DIR"),
                 sg_lag_statistic_names[image->statistic]);
    bool ok = !name.failed && sg_job_output(&study->context->job, name.data, &output);
    output.creation_options = sg_options_list(study->options, "co");
    ok = ok && sg_lag_image_write(image, &output, &study->resources);
    sg_text_free(&name);
    return ok;
}

static bool write_rasters(const void *state, sg_study *study, const sg_tally *tally)
{
    const covariance *c = state;
    for (int i = 0; i < c->statistic_count; i++) {
        sg_lag_estimate estimates[SG_LAG_ESTIMATOR_COUNT];
        const sg_lag_image image =
            image_of(c, tally, (sg_lag_statistic)c->statistics[i], estimates);
        if (!(sg_options_has(study->options, "DIR")
                  ? write_in_folder(&image, study)
                  : sg_lag_image_deliver(&image, study->context, &study->resources)))
            return false;
    }
    return true;
}

const sg_statistic sg_radial_statistic = {
    .columns = (const sg_column[]){{"stat", SG_WORDS, SG_KEY},
                                   {"estimator", SG_WORDS, SG_KEY},
                                   {"radius", SG_REAL, SG_KEY},
                                   {"value"},
                                   {"lags", SG_WHOLE, SG_DETAIL},
                                   {0}},
    .state_bytes = sizeof(covariance),
    .prepare = prepare_radial,
    .add_rows = add_rows,
    .has_envelope = true,
    .value_column = "value",
    .why_undefined =
        "too little of the window overlaps at that distance (see -min_overlap), or there "
        "is no foreground"};

const sg_statistic sg_lag_raster_statistic = {
    .state_bytes = sizeof(covariance), .prepare = prepare_raster, .write = write_rasters};

static bool run(sg_context *context)
{
    const bool raster = sg_options_has(context->options, "DST");
    sg_report report = {
        1, {raster ? &sg_lag_raster_statistic : &sg_radial_statistic}, {context->job.table}};
    sg_output output;
    return sg_study_run(context, &report) &&
           (raster || !sg_options_has(context->options, "plot") ||
            (sg_context_output(context, "plot", &output) &&
             sg_radial_plot(context->job.table, report.unit, &output)));
}

static const sg_option OWN_OPTIONS[] = {
    {"SRC", SG_RASTER_IN, "SRC", "The map", SG_OPERAND | SG_REQUIRED},
    {"DST", SG_RASTER_OUT, "DST",
     "Raster of every lag; without it, a table of the mean at each distance", SG_OPERAND,
     .excludes = "json|o|envelope"},
    {"stat", SG_CHOICE, SG_LAG_STATISTICS,
     "Covariance, centred covariance, pair correlation or reduced-window coverage", 0, "cov"},
    {"estimator", SG_CHOICES, SG_LAG_ESTIMATORS, "Estimators", 0, "pickaH"},
    {0}};

const sg_command sg_covariance_command = {
    .name = "gdal_covariance",
    .summary = "Covariance and pair correlation: how alike a map is at each lag",
    .example = "-stat paircorr -plot lags.png data/heather_fine.tif lags.tif",
    .groups = (const sg_option *const[]){OWN_OPTIONS, sg_lag_options, sg_foreground_options,
                                         sg_region_options, sg_band_options, sg_source_options,
                                         sg_open_options, sg_zone_options, sg_envelope_options,
                                         sg_grain_options, sg_seed_options, sg_inputs_options,
                                         sg_counts_options, sg_table_options, sg_plot_options,
                                         sg_format_options, sg_general_options, NULL},
    .run = run};
