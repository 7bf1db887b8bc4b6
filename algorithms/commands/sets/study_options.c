#include "commands/commands.h"

#include "commands/sets/set_options.h"

const sg_option sg_foreground_options[] = {
    {"fg", SG_TEXT, "VALUES",
     "Foreground values, such as 4,5 or 41..43 or 0.3.. (without it the map must hold only 0 and "
     "1, "
     "or only 0 and 255)",
     SG_OF_MAP, .check = sg_foreground_check_named},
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
    {"part", SG_TEXT, "K/N", "Do only share K of N, from 1", SG_OF_RUN,
     .needs = "save_counts|window", .excludes = "o|plot|envelope", .check = sg_part_check},
    {"save_counts", SG_FILE_OUT, "FILE", "Save the counts, to finish from later", SG_OF_RUN,
     .excludes = "window|counts"},
    {"counts", SG_FILE_IN, "FILE",
     "Finish from saved counts, in place of SRC; a folder stands for its .counts files",
     SG_OF_RUN | SG_REPEATED | SG_REPLACES_SRC | SG_LENDS_OPTIONS, .excludes = "window|envelope"},
    {0}};
