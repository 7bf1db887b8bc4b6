/* -widths and -box. */
#include "commands/sets/set_options.h"

const sg_option sg_box_options[] = {
    {"widths", SG_LENGTHS, "LIST",
     "Box widths, such as 3:41:2px or 30,90,270m (default: a log-spaced series)", SG_DRIVER_KEY},
    {"box", SG_SHAPE_IN, "SHAPE",
     "Shape of the box: square, disc, rect:WxH (proportions) or a file of polygons", SG_DRIVER_KEY,
     "square", .check = sg_box_shape_check},
    {0}};

bool sg_box_request_of(const sg_options *options, sg_box_request *request)
{
    return sg_box_request_parse(sg_options_text(options, "box"), sg_options_text(options, "widths"),
                                request);
}
