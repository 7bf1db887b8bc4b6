#include <stdlib.h>

#include "commands/boolean/boolean_options.h"
#include "commands/commands.h"
#include "report/plot.h"
#include "study/boolean/theory.h"

static bool run(sg_context *context)
{
    static const sg_lag_statistic STATISTICS[] = {SG_COV, SG_CENCOV, SG_PAIRCORR, SG_SETCOV};
    const sg_options *options = context->options;
    sg_theory_request request = {.model = sg_boolean_request_of(context),
                                 .statistic = STATISTICS[sg_options_choice(options, "stat")],
                                 .has_maxlag = sg_options_has(options, "maxlag"),
                                 .maxlag = sg_options_length(options, "maxlag")};
    if (!sg_context_output(context, "DST", &request.raster) ||
        !sg_context_output(context, "plot", &request.plot))
        return false;
    const char *radii = sg_options_text(options, "radii");
    const bool ok = (!radii || sg_lengths_parse(radii, "radii", &request.radii)) &&
                    sg_study_theory(&context->job, &request);
    free(request.radii.items);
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
    .groups =
        (const sg_option *const[]){sg_density_options, sg_grain_options, OWN_OPTIONS,
                                   sg_model_grid_options, sg_table_options, SG_PLOT_STYLE_OPTIONS,
                                   sg_format_options, sg_general_options, NULL},
    .run = run};
