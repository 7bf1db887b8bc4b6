#include "sets/lacunarity.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "commands/boolean/boolean_options.h"
#include "commands/commands.h"
#include "commands/statistics.h"
#include "commands/window_map.h"
#include "report/plot.h"

enum { DEFAULT_ESTIMATOR = 5, WIDEST_DEFAULT_PX = 256 };

typedef struct {
    sg_boxes boxes;
    int estimators[SG_MAX_CHOICES], estimator_count;
    double min_overlap;
    sg_box *counted; /* the boxes that fit; for -grey, a single pixel after them */
} lacunarity;

int sg_estimators_among(const sg_options *options, const char *choices, int fallback,
                        int chosen[SG_MAX_CHOICES])
{
    const sg_option *option = sg_command_find_option(sg_options_command(options), "estimator");
    int given[SG_MAX_CHOICES], count = 0;
    const int given_count =
        sg_options_has(options, "estimator") ? sg_options_choices(options, "estimator", given) : 0;
    for (int i = 0; i < given_count; i++) {
        const char *word = option->value;
        for (int skipped = 0; skipped < given[i]; skipped++)
            word += strcspn(word, "|") + 1;
        chosen[count] = sg_choice_find(choices, word, strcspn(word, "|"));
        count += chosen[count] >= 0;
    }
    if (count == 0)
        chosen[count++] = fallback;
    return count;
}

static bool plan_moments(lacunarity *l, sg_plan *plan)
{
    static sg_corner one_pixel[] = {{0, 0, 1}, {1, 0, -1}, {1, 1, 1}, {0, 1, -1}};
    plan->boxes = l->counted = sg_alloc(l->boxes.count + 1, sizeof *l->counted);
    if (!l->counted)
        return false;
    for (int i = 0; i < l->boxes.count; i++)
        if (sg_box_fits(&l->boxes.items[i]))
            l->counted[plan->box_count++] = l->boxes.items[i].pixels;
    if (plan->grey)
        l->counted[plan->box_count++] = (sg_box){1, 1, 1, one_pixel, 4};
    return true;
}

static bool plan_lags(lacunarity *l, sg_study *study)
{
    sg_plan_want_lags(&study->plan, 0, 0);
    for (const sg_gliding_box *box = l->boxes.items; box < l->boxes.items + l->boxes.count; box++)
        if (sg_box_fits(box))
            sg_plan_want_lags(&study->plan, box->pixels.nx - 1, box->pixels.ny - 1);
    double bytes = 0;
    if (!sg_boxes_weigh(&l->boxes, (double)study->resources.memory_bytes / 2, &bytes))
        return false;
    study->resources.memory_bytes -= (int64_t)bytes;
    return true;
}

static bool prepare(void *state, sg_study *study)
{
    lacunarity *l = state;
    const sg_options *options = study->options;
    const bool grey = study->plan.grey = sg_options_has(options, "grey");
    l->estimator_count = sg_estimators_among(
        options, SG_GBL_ESTIMATORS, grey ? SG_GBL_EMPIRICAL : DEFAULT_ESTIMATOR, l->estimators);
    l->min_overlap =
        sg_options_has(options, "min_overlap") ? sg_options_number(options, "min_overlap") : 0;
    bool empirical = false;
    for (int i = 0; i < l->estimator_count; i++)
        empirical |= l->estimators[i] == SG_GBL_EMPIRICAL;
    const bool from_lags = l->estimator_count > empirical;
    if (grey && from_lags)
        return sg_fail_usage("-grey has only the estimator GBLemp");
    l->boxes = (sg_boxes){&study->ground, study->width, study->height};
    const double series_px[2] = {fmin((double)study->width / 4, WIDEST_DEFAULT_PX),
                                 fmin((double)study->height / 4, WIDEST_DEFAULT_PX)};
    return sg_boxes_from_options(options, series_px, &l->boxes) &&
           (!empirical || plan_moments(l, &study->plan)) && (!from_lags || plan_lags(l, study));
}

static const uint64_t *counts_of_box(const sg_tally *tally, int index)
{
    return tally->counts->words + SG_FIRST_BOX + (ptrdiff_t)index * SG_BOX_WORDS;
}

static void estimate_empirically(const lacunarity *l, const sg_tally *tally, sg_gbl *results)
{
    const double unit_area = ldexp(l->boxes.ground->area, -tally->grey_shift);
    for (int i = 0, counted = 0; i < l->boxes.count; i++)
        results[i] = sg_box_fits(&l->boxes.items[i])
                         ? sg_gbl_of_counts(counts_of_box(tally, counted++), unit_area)
                         : (sg_gbl){NAN, NAN, NAN};
}

static bool add_rows(const void *state, const sg_tally *tally, sg_cells *rows)
{
    const lacunarity *l = state;
    const double p = sg_tally_coverage(tally);
    const double one_pixel =
        tally->plan->grey
            ? sg_gbl_of_counts(counts_of_box(tally, tally->plan->box_count - 1), 1).gbl
            : 1 / p;
    sg_gbl *results = sg_alloc(l->boxes.count, sizeof *results);
    bool ok = results != NULL;
    for (int i = 0; ok && i < l->estimator_count; i++) {
        const sg_gbl_estimator *estimator = &sg_gbl_estimators[l->estimators[i]];
        const sg_lag_estimate estimate =
            sg_lag_estimate_of(tally, estimator->formula, l->min_overlap);
        if (l->estimators[i] == SG_GBL_EMPIRICAL)
            estimate_empirically(l, tally, results);
        else
            ok = sg_gbl_of_field(&l->boxes, &estimate.field, estimator->formula.statistic, p,
                                 results);
        ok = ok && sg_lacunarity_add_rows(rows, estimator->name, &l->boxes, results, one_pixel);
    }
    free(results);
    return ok;
}

bool sg_lacunarity_add_rows(sg_cells *rows, const char *estimator, const sg_boxes *boxes,
                            const sg_gbl *results, double one_pixel)
{
    for (int i = 0; i < boxes->count; i++) {
        const sg_gliding_box *box = &boxes->items[i];
        if (!SG_ADD_ROW(rows, {.text = estimator}, {box->width}, {box->pixels.nx}, {box->pixels.ny},
                        {results[i].gbl}, {sg_gbl_normalised(results[i].gbl, one_pixel)},
                        {results[i].mean}, {results[i].variance}))
            return false;
    }
    return true;
}

static void release(void *state)
{
    lacunarity *l = state;
    sg_boxes_free(&l->boxes);
    free(l->counted);
}

const sg_statistic sg_lacunarity_statistic = {
    .columns = (const sg_column[]){{"estimator", SG_WORDS, SG_KEY},
                                   {"width", SG_REAL, SG_KEY},
                                   {"nx", SG_WHOLE, SG_DETAIL},
                                   {"ny", SG_WHOLE, SG_DETAIL},
                                   {"gbl"},
                                   {"gbl_normalised"},
                                   {"mean"},
                                   {"variance"},
                                   {0}},
    .state_bytes = sizeof(lacunarity),
    .prepare = prepare,
    .add_rows = add_rows,
    .release = release,
    .has_envelope = true,
    .value_column = "gbl",
    .why_undefined = "there is no foreground (see -fg), or the box (see -widths) is too large for "
                     "the observed pixels"};

bool sg_lacunarity_plot(const sg_table *table, const char *unit, const sg_output *output)
{
    const sg_curve_plot plot = {"Gliding box lacunarity",
                                "width",
                                "Box width",
                                unit,
                                {"gbl"},
                                "Lacunarity",
                                "Boolean model",
                                true,
                                1};
    return sg_plot_curves(&plot, table, output);
}

static bool run(sg_context *context)
{
    const sg_options *options = context->options;
    if (sg_options_has(options, "window"))
        return sg_window_map_run(context);
    sg_report report = {1, {&sg_lacunarity_statistic}, {context->job.table}};
    const bool from_lags =
        sg_options_has(options, "covariance") || sg_options_has(options, "paircorr");
    if (!(from_lags ? sg_lacunarity_from_lags(context, report.unit)
                    : sg_study_run(context, &report)))
        return false;
    sg_output output;
    return !sg_options_has(options, "plot") ||
           (sg_context_output(context, "plot", &output) &&
            sg_lacunarity_plot(context->job.table, report.unit, &output));
}

#define NEEDS_A_MAP                                                                                \
    "estimator|grey|min_overlap|fg|cutline|srcwin|projwin|zones|window|i|input_file_list|counts|"  \
    "save_counts|envelope"

static const sg_option OWN_OPTIONS[] = {
    {"estimator", SG_CHOICES, SG_GBL_ESTIMATORS,
     "Estimators (default: GBLcc.pickaH, or with -grey or -window GBLemp)", SG_DRIVER_KEY},
    {"grey", SG_FLAG, "", "Sum the pixel values, instead of counting foreground", SG_SHAPES_COUNTS,
     .excludes = "fg|envelope"},
    {"min_overlap", SG_NUMBER, "FRACTION",
     "Least share of the window on which a lag must be observed", SG_ADVANCED, "0", 0, 1},
    {"covariance", SG_RASTER_IN, "FILE",
     "Lag raster of a covariance to start from, in place of SRC", SG_REPLACES_SRC | SG_ADVANCED,
     .excludes = NEEDS_A_MAP "|paircorr"},
    {"centred", SG_FLAG, "", "That covariance is centred (default: as the raster records)",
     SG_ADVANCED, .needs = "covariance"},
    {"paircorr", SG_RASTER_IN, "FILE",
     "Lag raster of a pair correlation to start from, in place of SRC",
     SG_REPLACES_SRC | SG_ADVANCED, .excludes = NEEDS_A_MAP},
    {"coverage", SG_NUMBER, "P",
     "Coverage that goes with such a raster (default: the one it records)", SG_ADVANCED, NULL, 0, 1,
     .needs = "covariance|paircorr"},
    {0}};

const sg_command sg_lacunarity_command = {
    .name = "gdal_lacunarity",
    .summary = "Gliding box lacunarity: how gappy a map is at each scale",
    .example = "-plot heather.png data/heather_fine.tif",
    .groups =
        (const sg_option *const[]){sg_box_options, OWN_OPTIONS, sg_foreground_options,
                                   sg_region_options, sg_band_options, sg_source_options,
                                   sg_open_options, sg_zone_options, sg_envelope_options,
                                   sg_grain_options, sg_seed_options, sg_window_options,
                                   sg_inputs_options, sg_counts_options, sg_table_options,
                                   sg_plot_options, sg_format_options, sg_general_options, NULL},
    .run = run};
