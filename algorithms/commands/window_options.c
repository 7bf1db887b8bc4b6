/* The options of moving windows. */
#include "commands/commands.h"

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
