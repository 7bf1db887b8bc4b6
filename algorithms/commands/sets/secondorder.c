#include <stdlib.h>

#include "base/path.h"
#include "commands/boolean/boolean_options.h"
#include "commands/commands.h"
#include "commands/statistics.h"

static const char *const FILES[] = {"coverage", "contagion", "lacunarity", "radial"};
enum { LACUNARITY = 2, RADIAL = 3 };

/* Claims a file in DIR; *path is for free(). */
static bool output_in_folder(sg_context *context, const char *name, char **path, sg_output *output)
{
    *path = sg_path_join(sg_options_text(context->options, "DIR"), name);
    return *path && sg_job_output(&context->job, *path, output);
}

/* Claims the tables' files, or with a report writes them. */
static bool visit_tables(sg_context *context, const sg_report *report)
{
    const bool json = sg_options_has(context->options, "json");
    bool ok = true;
    for (int i = 0; ok && i < SG_COUNT(FILES); i++) {
        char name[32], *path = NULL;
        snprintf(name, sizeof name, "%s.%s", FILES[i], json ? "json" : "csv");
        sg_output output;
        if (report)
            sg_job_stamp(&context->job, report->tables[i]);
        ok = output_in_folder(context, name, &path, &output) &&
             (!report || sg_table_write(report->tables[i], &output, json));
        free(path);
    }
    return ok;
}

/* A plot for lacunarity, and one for each statistic's radial curves. */
static bool write_plots(sg_context *context, const sg_report *report)
{
    const char *extension = sg_options_text(context->options, "plots");
    const sg_table *radial = report->tables[RADIAL];
    const int column = sg_table_find_column(radial, "stat");
    bool ok = true;
    for (int stat = -1; ok && extension && stat < SG_LAG_STATISTIC_COUNT; stat++) {
        sg_table part = *radial;
        part.cells = (sg_cells){0};
        for (int64_t row = 0; ok && stat >= 0 && row < (int64_t)sg_table_row_count(radial); row++)
            if (sg_table_row(radial, row)[column].text == sg_lag_statistic_names[stat])
                ok = sg_cells_add(&part.cells, sg_table_row(radial, row), radial->column_count);
        char name[32], *path = NULL;
        snprintf(name, sizeof name, "%s.%s", stat < 0 ? "lacunarity" : sg_lag_statistic_names[stat],
                 extension);
        sg_output output;
        if (ok && (stat < 0 || part.cells.count > 0))
            ok = output_in_folder(context, name, &path, &output) &&
                 (stat < 0 ? sg_lacunarity_plot(report->tables[LACUNARITY], report->unit, &output)
                           : sg_radial_plot(&part, report->unit, &output));
        free(path);
        free(part.cells.items);
    }
    return ok;
}

static bool run(sg_context *context)
{
    const bool whole = sg_options_has(context->options, "DIR");
    if (!whole && !sg_options_has(context->options, "part"))
        return sg_fail_usage("DIR is missing: the folder for the results");
    sg_report report = {5,
                        {&sg_coverage_statistic, &sg_pixel_contagion_statistic,
                         &sg_lacunarity_statistic, &sg_radial_statistic, &sg_lag_raster_statistic}};
    bool ok = !whole || visit_tables(context, NULL);
    for (int i = 0; ok && i < report.count; i++) {
        report.tables[i] = sg_table_new();
        ok = report.tables[i] != NULL;
    }
    ok = ok && sg_study_run(context, &report) &&
         (!whole || (visit_tables(context, &report) && write_plots(context, &report)));
    for (int i = 0; i < report.count; i++)
        sg_table_free(report.tables[i]);
    return ok;
}

static const sg_option OWN_OPTIONS[] = {
    {"SRC", SG_RASTER_IN, "SRC", "The map", SG_OPERAND | SG_REQUIRED},
    {"DIR", SG_FOLDER_OUT, "DIR", "Folder for the tables and lag rasters; left out only with -part",
     SG_OPERAND},
    {"estimator", SG_CHOICES, SG_GBL_ESTIMATORS "|" SG_LAG_ESTIMATORS,
     "Estimators of lacunarity and of covariance; a kind that is not named has its default", 0,
     "GBLcc.pickaH,pickaH"},
    {"stat", SG_CHOICES, SG_LAG_STATISTICS, "Functions of the lag", 0, "all"},
    {"json", SG_FLAG, "", "Write the tables as JSON instead of CSV", SG_UNRECORDED | SG_ADVANCED},
    {"plots", SG_CHOICE, "png|svg|pdf", "Also plot the curves, in this format", SG_UNRECORDED},
    {"co", SG_TEXT, "NAME=VALUE", "Creation option of the GeoTIFFs",
     SG_UNRECORDED | SG_ADVANCED | SG_REPEATED},
    {0}};

const sg_command sg_secondorder_command = {
    .name = "gdal_secondorder",
    .summary = "Coverage, contagion, lacunarity, covariance and pair correlation from one pass",
    .example = "-estimator all -plots png data/heather_coarse.tif heather",
    .groups = (const sg_option *const[]){OWN_OPTIONS, sg_box_options, sg_lag_options,
                                         sg_foreground_options, sg_region_options, sg_band_options,
                                         sg_source_options, sg_open_options, sg_zone_options,
                                         sg_envelope_options, sg_grain_options, sg_seed_options,
                                         sg_counts_options, sg_general_options, NULL},
    .run = run};
