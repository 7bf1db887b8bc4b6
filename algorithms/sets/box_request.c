#include "sets/box_request.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "base/number.h"

static bool parse_aspect(const char *text, double *aspect)
{
    double sides[2];
    if (sg_numbers_parse(text + strlen("rect:"), 'x', sides, 2) != 2 ||
        !(sides[0] > 0 && sides[1] > sides[0] * 1e-6 && sides[1] < sides[0] * 1e6))
        return sg_fail_usage("-box: '%s' is not a rectangle's proportions such as rect:2x1", text);
    *aspect = sides[1] / sides[0];
    return true;
}

bool sg_box_shape_check(const char *text)
{
    double aspect = 0;
    return strncasecmp(text, "rect:", 5) != 0 || parse_aspect(text, &aspect);
}

static sg_length width_of(const sg_polygons *polygon)
{
    double bounds[4];
    sg_polygons_bounds(polygon, bounds);
    return (sg_length){bounds[2] - bounds[0], SG_UNIT_MAP};
}

static bool check_width(const sg_polygons *polygon, const char *path)
{
    return width_of(polygon).value > 1e-100 ||
           sg_fail("%s (-box) has a feature without area", path);
}

static bool read_polygons(const char *path, sg_box_request *request)
{
    const sg_layer_request layer = {.path = path, .option = "box"};
    request->kind = SG_POLYGON;
    if (request->widths.count > 0)
        return sg_zones_read_union(&layer, NULL, &request->outline) &&
               check_width(&request->outline, path);
    if (!sg_zones_read(&(sg_zones_request){.layer = layer}, &request->drawn))
        return false;
    if (request->drawn.count > SG_MAX_LIST_LENGTH)
        return sg_fail("%s (-box) has more than %d features", path, SG_MAX_LIST_LENGTH);
    for (int64_t i = 0; i < request->drawn.count; i++)
        if (!check_width(&request->drawn.items[i].outline, path))
            return false;
    return true;
}

bool sg_box_request_parse(const char *shape, const char *widths, sg_box_request *request)
{
    *request = (sg_box_request){.kind = strcasecmp(shape, "disc") == 0 ? SG_DISC : SG_RECTANGLE,
                                .aspect = 1};
    if (widths && !sg_lengths_parse(widths, "widths", &request->widths))
        return false;
    if (strncasecmp(shape, "rect:", 5) == 0)
        return parse_aspect(shape, &request->aspect);
    return request->kind == SG_DISC || strcasecmp(shape, "square") == 0 ||
           read_polygons(shape, request);
}

void sg_box_request_free(sg_box_request *request)
{
    free(request->widths.items);
    sg_polygons_free(&request->outline);
    sg_zones_free(&request->drawn);
    *request = (sg_box_request){0};
}

bool sg_boxes_add_requested(sg_boxes *boxes, const sg_box_request *request,
                            const sg_ground *series_ground, const double series_px[2])
{
    sg_box_form form = {request->kind, request->aspect, &request->outline};
    if (request->widths.count == 0 && request->drawn.count == 0)
        return sg_boxes_add_series(boxes, &form, series_ground, series_px);
    for (int i = 0; i < request->widths.count; i++)
        if (!sg_boxes_add(boxes, &form, request->widths.items[i]))
            return false;
    for (int64_t i = 0; i < request->drawn.count; i++) {
        form.polygon = &request->drawn.items[i].outline;
        if (!sg_boxes_add(boxes, &form, width_of(form.polygon)))
            return false;
    }
    return true;
}
