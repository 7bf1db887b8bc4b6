#include "commands/points/point_file_options.h"

const sg_option sg_point_options[] = {
    {"points_layer", SG_TEXT, "LAYER", "Layer of the points, or their file in an archive",
     SG_ADVANCED, .needs = "points|germs"},
    {"points_where", SG_TEXT, "SQL",
     "Only the rows or features for which this holds, such as \"year >= 2000\"",
     .needs = "points|germs"},
    {"points_srs", SG_CRS, "CRS",
     "CRS of the points (default: the layer's; EPSG:4326 for longitude and latitude; else the "
     "grid's)",
     SG_ADVANCED, .needs = "points|germs"},
    {"xcol", SG_TEXT, "COLUMN", "Name or number of a table's column of x or longitude", SG_ADVANCED,
     .needs = "ycol"},
    {"ycol", SG_TEXT, "COLUMN", "Name or number of a table's column of y or latitude", SG_ADVANCED,
     .needs = "xcol"},
    {"encoding", SG_TEXT, "NAME", "Encoding of a text file that is not Unicode, such as CP1250",
     SG_ADVANCED, .needs = "points|germs"},
    {"decimal", SG_CHOICE, "point|comma", "Decimal mark of a text file whose numbers leave it open",
     SG_ADVANCED, .needs = "points|germs"},
    {"skip_bad_rows", SG_FLAG, "",
     "Leave out rows that cannot be read, with a warning, instead of refusing", SG_ADVANCED,
     .needs = "points|germs"},
    {0}};

const sg_option sg_marks_options[] = {
    {"marks", SG_TEXT, "FIELD", "Field that gives each point's type"},
    {"types", SG_TEXT, "LIST", "The types in order, between commas (default: the marks, sorted)",
     .needs = "marks"},
    {0}};

sg_pattern_request sg_pattern_request_of(const sg_options *options, const char *name)
{
    sg_pattern_request request = {.path = sg_options_text(options, name),
                                  .layer = sg_options_text(options, "points_layer"),
                                  .where = sg_options_text(options, "points_where"),
                                  .x_column = sg_options_text(options, "xcol"),
                                  .y_column = sg_options_text(options, "ycol"),
                                  .marks = sg_options_text(options, "marks"),
                                  .types = sg_options_text(options, "types"),
                                  .srs = sg_options_text(options, "points_srs"),
                                  .encoding = sg_options_text(options, "encoding"),
                                  .skip_bad_rows = sg_options_has(options, "skip_bad_rows")};
    if (sg_options_has(options, "decimal"))
        request.decimal_mark = sg_options_is(options, "decimal", "point") ? '.' : ',';
    return request;
}
