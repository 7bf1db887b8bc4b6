#include "commands/commands.h"

#include "commands/study.h"
#include "report/plot.h"

enum { OF_MAP = SG_DRIVER_KEY | SG_SHAPES_COUNTS, OF_RUN = SG_UNRECORDED | SG_ADVANCED };

const sg_option sg_band_options[] = {
    {"b", SG_INTEGER, "BAND", "Band to read", OF_MAP, "1", 1, 65535},
    {"srcnodata", SG_TEXT, "VALUE", "No-data value in place of the band's own, or none", OF_MAP,
     .check = sg_nodata_check},
    {0}};

const sg_option sg_open_options[] = {{"oo", SG_TEXT, "NAME=VALUE",
                                      "Open option of the raster's format",
                                      OF_MAP | SG_REPEATED | SG_ADVANCED},
                                     {0}};

const sg_option sg_foreground_options[] = {
    {"fg", SG_TEXT, "VALUES",
     "Foreground values, such as 4,5 or 41..43 or 0.3.. (without it the map must hold only 0 and "
     "1, "
     "or only 0 and 255)",
     OF_MAP, .check = sg_foreground_check},
    {0}};

const sg_option sg_region_options[] = {
    {"cutline", SG_VECTOR_IN, "FILE", "Polygons outside which nothing is observed", OF_MAP},
    {"cl", SG_TEXT, "LAYER", "Layer of the cutline", OF_MAP | SG_ADVANCED, .needs = "cutline"},
    {"cwhere", SG_TEXT, "SQL", "Filter on the cutline's attributes", OF_MAP | SG_ADVANCED,
     .needs = "cutline"},
    {"srcwin", SG_NUMBERS, "XOFF YOFF XSIZE YSIZE", "Part of the raster, in pixels",
     OF_MAP | SG_ADVANCED},
    {"projwin", SG_NUMBERS, "ULX ULY LRX LRY", "Part of the raster, in its own coordinates",
     OF_MAP | SG_ADVANCED, .excludes = "srcwin"},
    {0}};

const sg_option sg_zone_options[] = {
    {"zones", SG_VECTOR_IN, "FILE", "Polygons that each get their own result", SG_SHAPES_COUNTS,
     .excludes = "DST"},
    {"zone_field", SG_TEXT, "FIELD", "Field that names the zones (default: the feature id)",
     SG_SHAPES_COUNTS, .needs = "zones"},
    {"zone_layer", SG_TEXT, "LAYER", "Layer of the zones", SG_SHAPES_COUNTS | SG_ADVANCED,
     .needs = "zones"},
    {0}};

const sg_option sg_inputs_options[] = {
    {"i", SG_RASTER_IN, "FILE", "One of many maps, in place of SRC; rows get a source column",
     SG_REPEATED | SG_REPLACES_SRC | SG_ADVANCED, .excludes = "DST|counts|save_counts"},
    {"input_file_list", SG_FILE_IN, "FILE", "Text file that names such maps, one to a line",
     SG_REPLACES_SRC | SG_ADVANCED, .excludes = "DST|counts|save_counts"},
    {0}};

const sg_option sg_counts_options[] = {
    {"part", SG_TEXT, "K/N", "Do only share K of N, from 1", OF_RUN, .needs = "save_counts|window",
     .excludes = "o|plot|envelope", .check = sg_part_check},
    {"save_counts", SG_FILE_OUT, "FILE", "Save the counts, to finish from later", OF_RUN,
     .excludes = "window|counts"},
    {"counts", SG_FILE_IN, "FILE",
     "Finish from saved counts, in place of SRC; a folder stands for its .counts files",
     OF_RUN | SG_REPEATED | SG_REPLACES_SRC, .excludes = "window|envelope"},
    {0}};

const sg_option sg_window_options[] = {
    {"SRC", SG_RASTER_IN, "SRC", "The map; with several, rows get a source column",
     SG_OPERAND | SG_REQUIRED | SG_REPEATED},
    {"DST", SG_RASTER_OUT, "DST", "The moving-window map; a .vrt is computed as it is read",
     SG_OPERAND | SG_REQUIRED, .needs = "window"},
    {"window", SG_LENGTH, "LENGTH", "Side of a moving window: write the map DST instead of a table",
     SG_DRIVER_KEY, .excludes = "json|o|plot|grey|radii|adjacency|envelope|min_overlap"},
    {"step", SG_LENGTH, "LENGTH", "Distance between the windows' centres", SG_DRIVER_KEY, "1px",
     .needs = "window"},
    {"min_valid", SG_NUMBER, "FRACTION", "Least share of a window that must be observed",
     SG_DRIVER_KEY, "0", 0, 1, .needs = "window"},
    {0}};

const sg_option sg_table_options[] = {
    {"json", SG_FLAG, "", "Give the table as JSON instead of CSV", OF_RUN},
    {"o", SG_VECTOR_OUT, "FILE", "Write the table here: .csv, .json or any OGR format",
     SG_UNRECORDED},
    {"lco", SG_TEXT, "NAME=VALUE", "Layer creation option of an OGR format", OF_RUN | SG_REPEATED},
    {0}};

const sg_option sg_plot_options[] = {{"plot", SG_FILE_OUT, "FILE",
                                      "Plot the result: .png, .svg or .pdf", SG_UNRECORDED,
                                      .check = sg_plot_check},
                                     {0}};

const sg_option sg_format_options[] = {
    {"of", SG_TEXT, "FORMAT", "GDAL format of the output (default: by its extension)", OF_RUN},
    {"co", SG_TEXT, "NAME=VALUE", "Creation option of that format", OF_RUN | SG_REPEATED},
    {0}};

const sg_option sg_general_options[] = {
    {"overwrite", SG_FLAG, "", "Replace outputs that exist", OF_RUN},
    {"threads", SG_INTEGER, "N", "Threads (default: GDAL_NUM_THREADS, or all cores)", OF_RUN, NULL,
     1, SG_MAX_THREADS},
    {"mem", SG_INTEGER, "MB", "Memory to work in, GDAL's block cache included",
     OF_RUN | SG_DRIVER_KEY, "512", 16, 1 << 24},
    {"q", SG_FLAG, "", "Show no progress and no notes", OF_RUN},
    {"progress", SG_FLAG, "", "Show progress even when not on a terminal", OF_RUN},
    {0}};
