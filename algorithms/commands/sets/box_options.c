/* -widths and -box. */
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "base/number.h"
#include "commands/statistics.h"

static bool parse_aspect(const char *text, double *aspect)
{
    double sides[2];
    if (sg_numbers_parse(text + strlen("rect:"), 'x', sides, 2) != 2 ||
        !(sides[0] > 0 && sides[1] > sides[0] * 1e-6 && sides[1] < sides[0] * 1e6))
        return sg_fail_usage("-box: '%s' is not a rectangle's proportions such as rect:2x1", text);
    *aspect = sides[1] / sides[0];
    return true;
}

static bool check_box(const char *text)
{
    double aspect = 0;
    return strncasecmp(text, "rect:", 5) != 0 || parse_aspect(text, &aspect);
}

const sg_option sg_box_options[] = {
    {"widths", SG_LENGTHS, "LIST",
     "Box widths, such as 3:41:2px or 30,90,270m (default: a log-spaced series)", SG_DRIVER_KEY},
    {"box", SG_SHAPE_IN, "SHAPE",
     "Shape of the box: square, disc, rect:WxH (proportions) or a file of polygons", SG_DRIVER_KEY,
     "square", .check = check_box},
    {0}};

static bool add_widths(sg_boxes *boxes, const sg_box_form *form, const char *text)
{
    sg_lengths widths;
    bool ok = sg_lengths_parse(text, "widths", &widths);
    for (int i = 0; ok && i < widths.count; i++)
        ok = sg_boxes_add(boxes, form, widths.items[i]);
    free(widths.items);
    return ok;
}

static bool width_of(const sg_polygons *polygon, const char *path, sg_length *width)
{
    double bounds[4];
    sg_polygons_bounds(polygon, bounds);
    *width = (sg_length){bounds[2] - bounds[0], SG_UNIT_MAP};
    return width->value > 1e-100 || sg_fail("%s (-box) has a feature without area", path);
}

/* With widths, all the file's polygons are one box to scale; without, each is a box as drawn. */
static bool add_polygons(sg_boxes *boxes, const char *path, const char *widths)
{
    const sg_layer_request layer = {path, .option = "box"};
    sg_polygons outline = {0};
    sg_zones each = {0};
    sg_length width;
    bool ok = widths ? sg_zones_read_union(&layer, NULL, &outline) &&
                           width_of(&outline, path, &width) &&
                           add_widths(boxes, &(sg_box_form){SG_POLYGON, 1, &outline}, widths)
                     : sg_zones_read(&(sg_zones_request){layer}, &each);
    if (ok && each.count > SG_MAX_LIST_LENGTH)
        ok = sg_fail("%s (-box) has more than %d features", path, SG_MAX_LIST_LENGTH);
    for (int64_t i = 0; ok && i < each.count; i++)
        ok = width_of(&each.items[i].outline, path, &width) &&
             sg_boxes_add(boxes, &(sg_box_form){SG_POLYGON, 1, &each.items[i].outline}, width);
    sg_polygons_free(&outline);
    sg_zones_free(&each);
    return ok;
}

bool sg_boxes_from_options(const sg_options *options, const double series_px[2], sg_boxes *boxes)
{
    const char *shape = sg_options_text(options, "box"),
               *widths = sg_options_text(options, "widths");
    sg_box_form form = {strcasecmp(shape, "disc") == 0 ? SG_DISC : SG_RECTANGLE, 1};
    if (strncasecmp(shape, "rect:", 5) == 0)
        parse_aspect(shape, &form.aspect);
    else if (form.kind != SG_DISC && strcasecmp(shape, "square") != 0)
        return add_polygons(boxes, shape, widths);
    return widths ? add_widths(boxes, &form, widths) : sg_boxes_add_series(boxes, &form, series_px);
}
