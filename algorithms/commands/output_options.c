/* The options of outputs, and of a run as a whole. */
#include "base/tasks.h"
#include "commands/commands.h"
#include "commands/context.h"
#include "report/plot.h"

const sg_option sg_table_options[] = {
    {"json", SG_FLAG, "", "Give the table as JSON instead of CSV", SG_OF_RUN},
    {"o", SG_VECTOR_OUT, "FILE", "Write the table here: .csv, .json or any OGR format",
     SG_UNRECORDED},
    {"lco", SG_TEXT, "NAME=VALUE", "Layer creation option of an OGR format",
     SG_OF_RUN | SG_REPEATED},
    {0}};

const sg_option sg_plot_options[] = {
    {"plot", SG_FILE_OUT, "FILE", "Plot the result: .png, .svg or .pdf", SG_UNRECORDED,
     .check = sg_plot_check},
    {"plot_column", SG_TEXT, "LIST",
     "Columns of the table, or bands of a moving window, to plot: a panel each", SG_OF_RUN,
     .needs = "plot"},
    {"plot_log", SG_CHOICE, SG_LOG_AXES,
     "Logarithmic axes; on a map, any but none makes the colours so (default: what suits them)",
     SG_OF_RUN, .needs = "plot"},
    {"plot_title", SG_TEXT, "TEXT", "Title of the plot", SG_OF_RUN, .needs = "plot"},
    {"plot_size", SG_TEXT, "WxH", "Size of the plot in pixels, such as 1200x800", SG_OF_RUN,
     .needs = "plot", .check = sg_plot_size_check},
    {0}};

sg_plot_style sg_plot_style_of(const sg_options *options)
{
    sg_plot_style style = {.title = sg_options_text(options, "plot_title"),
                           .columns = sg_options_text(options, "plot_column"),
                           .sets_log_axes = sg_options_has(options, "plot_log")};
    if (style.sets_log_axes)
        style.log_axes = (unsigned)sg_options_choice(options, "plot_log");
    if (sg_options_has(options, "plot_size"))
        sg_plot_size_parse(sg_options_text(options, "plot_size"), &style);
    return style;
}

const sg_option sg_format_options[] = {
    {"of", SG_TEXT, "FORMAT", "GDAL format of the output (default: by its extension)", SG_OF_RUN},
    {"co", SG_TEXT, "NAME=VALUE", "Creation option of that format", SG_OF_RUN | SG_REPEATED},
    {0}};

const sg_option sg_general_options[] = {
    {"overwrite", SG_FLAG, "", "Replace outputs that exist", SG_OF_RUN},
    {"threads", SG_INTEGER, "N", "Threads (default: GDAL_NUM_THREADS, or all cores)", SG_OF_RUN,
     NULL, 1, SG_MAX_THREADS},
    {"mem", SG_INTEGER, "MB", "Memory to work in, GDAL's block cache included",
     SG_OF_RUN | SG_DRIVER_KEY, "512", 16, 1 << 24},
    {"q", SG_FLAG, "", "Show no progress and no notes", SG_OF_RUN},
    {"progress", SG_FLAG, "", "Show progress even when not on a terminal", SG_OF_RUN},
    {0}};
