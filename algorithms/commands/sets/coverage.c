#include "commands/commands.h"
#include "commands/statistics.h"
#include "commands/window_map.h"

static bool prepare(void *state, sg_study *study)
{
    *(double *)state = study->ground.area;
    return true;
}

static bool add_rows(const void *state, const sg_tally *tally, sg_cells *rows)
{
    const double pixel_area = *(const double *)state;
    const double foreground = (double)tally->counts->words[SG_FOREGROUND];
    const double observed = (double)tally->counts->words[SG_OBSERVED];
    return SG_ADD_ROW(rows, {sg_tally_coverage(tally)}, {foreground}, {observed},
                      {foreground * pixel_area}, {observed * pixel_area});
}

const sg_statistic sg_coverage_statistic = {.columns =
                                                (const sg_column[]){{"coverage"},
                                                                    {"foreground_px", SG_WHOLE},
                                                                    {"observed_px", SG_WHOLE},
                                                                    {"foreground_area"},
                                                                    {"observed_area"},
                                                                    {0}},
                                            .state_bytes = sizeof(double),
                                            .prepare = prepare,
                                            .add_rows = add_rows,
                                            .value_column = "coverage",
                                            .why_undefined = "a zone has no observed pixel"};

static bool run(sg_context *context)
{
    if (sg_options_has(context->options, "window"))
        return sg_window_map_run(context);
    return sg_study_run(context, &(sg_report){1, {&sg_coverage_statistic}, {context->job.table}});
}

const sg_command sg_coverage_command = {
    .name = "gdal_coverage",
    .summary = "The share of the observed pixels that is foreground",
    .example = "-fg 4,5 data/gorillas_vegetation.tif",
    .groups =
        (const sg_option *const[]){sg_foreground_options, sg_region_options, sg_band_options,
                                   sg_source_options, sg_open_options, sg_zone_options,
                                   sg_window_options, sg_inputs_options, sg_counts_options,
                                   sg_table_options, sg_format_options, sg_general_options, NULL},
    .run = run};
