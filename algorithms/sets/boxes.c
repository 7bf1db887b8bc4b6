/* From a width on the ground to a box of pixels. */
#include "sets/boxes.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/number.h"

/* Lists the plane's corners for the kernels: signs by turns, and each sign in row order. */
static bool take_corners(sg_box *box, const sg_plane *plane)
{
    const int64_t count = sg_plane_corners(plane, NULL, INT32_MAX - 1);
    sg_corner *found = sg_alloc(count, sizeof *found);
    box->corners = found ? sg_alloc(count, sizeof *found) : NULL;
    if (box->corners) {
        sg_plane_corners(plane, found, count);
        int next[2] = {0, 1};
        for (const sg_corner *c = found; c < found + count; c++) {
            box->corners[next[c->sign < 0]] = *c;
            next[c->sign < 0] += 2;
            box->area_px += (int64_t)c->sign * c->x * c->y;
        }
        box->corner_count = (int)count;
    }
    free(found);
    return box->corners != NULL;
}

/* Whether a box of this size is to be made. One that fits the map but passes the limit fails. */
static bool worth_making(const sg_boxes *boxes, const sg_box *box, int limit, bool *ok)
{
    if (box->nx > boxes->most_x || box->ny > boxes->most_y)
        return false;
    if (box->nx > limit || box->ny > limit)
        *ok = sg_fail_usage("-widths: a box of %d by %d pixels is past the limit of %d a side",
                            box->nx, box->ny, limit);
    return *ok;
}

static bool make_rectangle(const sg_boxes *boxes, double aspect, sg_length width,
                           sg_gliding_box *made)
{
    double pixels[2];
    bool ok = sg_ground_pixels(boxes->ground, width, "widths", pixels);
    if (!ok)
        return false;
    const int nx = sg_pixels_rounded(pixels[0]), ny = sg_pixels_rounded(pixels[1] * aspect);
    made->pixels = (sg_box){nx, ny, (int64_t)nx * ny};
    made->width = nx * boxes->ground->side_x;
    if (!worth_making(boxes, &made->pixels, SG_MAX_BOX_SIDE, &ok))
        return ok;
    const sg_corner corners[] = {{0, 0, 1}, {nx, 0, -1}, {nx, ny, 1}, {0, ny, -1}};
    made->pixels.corners = sg_alloc(1, sizeof corners);
    made->pixels.corner_count = SG_COUNT(corners);
    return made->pixels.corners && memcpy(made->pixels.corners, corners, sizeof corners);
}

static bool make_disc(const sg_boxes *boxes, sg_gliding_box *made)
{
    const sg_ground *ground = boxes->ground;
    const double radius = SG_WITHIN(made->width / 2);
    const int reach_x = (int)fmin(radius / ground->side_x, 1e9);
    const int reach_y = (int)fmin(radius / ground->side_y, 1e9);
    sg_box *box = &made->pixels;
    *box = (sg_box){2 * reach_x + 1, 2 * reach_y + 1};
    bool ok = true;
    if (!worth_making(boxes, box, SG_MAX_SHAPED_BOX_SIDE, &ok))
        return ok;
    const sg_plane plane =
        sg_plane_on(sg_alloc(1, sg_plane_bytes(box->nx, box->ny)), box->nx, box->ny);
    for (int j = -reach_y; plane.words && j <= reach_y; j++) {
        const double y = j * ground->side_y;
        const int half =
            (int)fmin(sqrt(fmax(radius * radius - y * y, 0)) / ground->side_x, reach_x);
        sg_bits_fill(sg_plane_row(&plane, j + reach_y), reach_x - half, reach_x + half + 1);
    }
    ok = plane.words && take_corners(box, &plane);
    free(plane.words);
    return ok;
}

/* Scales the polygon, and puts it in pixel coordinates with the corner of its bounds on a pixel's.
 */
static void place_polygon(const sg_ground *ground, double width, sg_polygons *polygon)
{
    double bounds[4];
    sg_polygons_bounds(polygon, bounds);
    const double scale = width / (bounds[2] - bounds[0]);

    sg_vertex *end = polygon->vertices + polygon->count;
    for (sg_vertex *v = polygon->vertices; v < end; v++)
        sg_ground_to_pixels(ground, (v->x - bounds[0]) * scale, (v->y - bounds[1]) * scale, &v->x,
                            &v->y);
    sg_polygons_bounds(polygon, bounds);
    for (sg_vertex *v = polygon->vertices; v < end; v++) {
        v->x -= bounds[0];
        v->y -= bounds[1];
    }
}

/* Makes the box of a shape's pixels, without empty rows and columns around them. */
static bool trim_shape(const sg_shape *shape, sg_box *box)
{
    const int width = (int)SG_MAX(shape->rect.width, 1),
              height = (int)SG_MAX(shape->rect.height, 1);
    const sg_plane plane = sg_plane_on(sg_alloc(1, sg_plane_bytes(width, height)), width, height);
    if (!plane.words)
        return false;
    sg_shape_paint(shape, &plane, shape->rect.x, shape->rect.y);
    if (sg_plane_corners(&plane, NULL, 0) == 0) /* like every box, it has at least one pixel */
        plane.words[0] = 1;
    const bool ok = take_corners(box, &plane);
    free(plane.words);
    int left = width, top = height, right = 0, bottom = 0;
    for (int i = 0; i < box->corner_count; i++) {
        left = SG_MIN(left, box->corners[i].x);
        top = SG_MIN(top, box->corners[i].y);
        right = SG_MAX(right, box->corners[i].x);
        bottom = SG_MAX(bottom, box->corners[i].y);
    }
    for (int i = 0; i < box->corner_count; i++) {
        box->corners[i].x -= left;
        box->corners[i].y -= top;
    }
    box->nx = right - left;
    box->ny = bottom - top;
    return ok;
}

static bool make_polygon(const sg_boxes *boxes, const sg_polygons *outline, sg_gliding_box *made)
{
    const size_t bytes = (size_t)outline->count * sizeof(sg_vertex);
    sg_polygons polygon = {sg_alloc(1, bytes), outline->count};
    if (!polygon.vertices)
        return false;
    memcpy(polygon.vertices, outline->vertices, bytes);
    place_polygon(boxes->ground, made->width, &polygon);
    const sg_rect rect = sg_polygons_rect(&polygon, (sg_rect){0, 0, 1 << 30, 1 << 30});
    made->pixels = (sg_box){(int)rect.width, (int)rect.height};
    sg_shape shape = {0};
    bool ok = true;
    if (worth_making(boxes, &made->pixels, SG_MAX_SHAPED_BOX_SIDE, &ok))
        ok = sg_shape_scan(&shape, &polygon, rect) && trim_shape(&shape, &made->pixels);
    sg_shape_free(&shape);
    sg_polygons_free(&polygon);
    return ok;
}

static bool make_box(const sg_boxes *boxes, const sg_box_form *form, sg_length width,
                     sg_gliding_box *made)
{
    if (form->kind == SG_RECTANGLE)
        return make_rectangle(boxes, form->aspect, width, made);
    return form->kind == SG_DISC ? make_disc(boxes, made)
                                 : make_polygon(boxes, form->polygon, made);
}

bool sg_boxes_add(sg_boxes *boxes, const sg_box_form *form, sg_length width)
{
    sg_gliding_box made = {0};
    if (!sg_reserve(&boxes->items, &boxes->capacity, boxes->count + 1, sizeof made) ||
        !sg_ground_length(boxes->ground, width, "widths", &made.width))
        return false;
    if (!(made.width > 0 && made.width < 1e100))
        return sg_fail_usage("-widths: no box can be %s wide", SG_SHOW(made.width));
    if (!make_box(boxes, form, width, &made))
        return false;
    made.width = sg_number_tidy(made.width);
    int at = boxes->count++;
    for (; at > 0 && boxes->items[at - 1].width > made.width; at--)
        boxes->items[at] = boxes->items[at - 1];
    boxes->items[at] = made;
    return true;
}

bool sg_boxes_add_series(sg_boxes *boxes, const sg_box_form *form, const sg_ground *ground,
                         const double most_px[2])
{
    const double unit = fmax(ground->side_x, ground->side_y);
    const double aspect = form->kind == SG_RECTANGLE ? form->aspect : 1;
    const double widest = fmin(most_px[0] * ground->side_x, most_px[1] * ground->side_y / aspect);
    double last = 0;
    for (int step = 0;; step++) {
        const double pixels = round(pow(2, step / 2.0));
        if (step > 0 && pixels * unit > SG_WITHIN(widest))
            return true;
        if (pixels > last && !sg_boxes_add(boxes, form, (sg_length){pixels * unit, SG_UNIT_MAP}))
            return false;
        last = pixels;
    }
}

void sg_boxes_free(sg_boxes *boxes)
{
    for (int i = 0; i < boxes->count; i++) {
        free(boxes->items[i].pixels.corners);
        free(boxes->items[i].overlaps);
    }
    free(boxes->items);
    *boxes = (sg_boxes){0};
}
