#include "report/plot.h"

#include <math.h>

#include "base/number.h"
#include "report/canvas.h"
#include "report/ramp.h"

enum { UNDEFINED = 0xD8D8D8 };

typedef struct {
    const sg_heat_map *map;
    sg_canvas canvas;
    sg_axis values;
    double reach; /* from the middle value to the farther end */
} picture;

static unsigned colour_of(const picture *p, double value)
{
    if (!isfinite(value))
        return UNDEFINED;
    const bool diverges = isfinite(p->map->middle);
    double share = (value - p->values.least) / (p->values.most - p->values.least);
    if (diverges) { /* the root lets weak far-off structure show beside the peak at lag 0 */
        const double offset = (value - p->map->middle) / p->reach;
        share = 0.5 + 0.5 * copysign(sqrt(fabs(offset)), offset);
    }
    return sg_ramp_colour(share, diverges);
}

static void draw_panel(const picture *p, const sg_plot_frame *frame, const double *values)
{
    const sg_heat_map *map = p->map;
    cairo_t *cr = p->canvas.cr;
    cairo_surface_t *image =
        cairo_image_surface_create(CAIRO_FORMAT_RGB24, map->columns, map->rows);
    unsigned char *pixels = cairo_image_surface_get_data(image);
    for (ptrdiff_t y = 0; pixels && y < map->rows; y++) {
        uint32_t *row = (uint32_t *)(void *)(pixels + y * cairo_image_surface_get_stride(image));
        for (int x = 0; x < map->columns; x++)
            row[x] = colour_of(p, values[y * map->columns + x]);
    }
    cairo_surface_mark_dirty(image);
    const double *t = map->transform;
    const double scale_x = (frame->x.to - frame->x.from) / (frame->x.most - frame->x.least);
    const double scale_y = (frame->y.to - frame->y.from) / (frame->y.most - frame->y.least);
    cairo_save(cr);
    cairo_transform(cr, &(cairo_matrix_t){t[1] * scale_x, t[4] * scale_y, t[2] * scale_x,
                                          t[5] * scale_y, sg_axis_place(&frame->x, t[0]),
                                          sg_axis_place(&frame->y, t[3])});
    cairo_set_source_surface(cr, image, 0, 0);
    cairo_pattern_set_filter(cairo_get_source(cr), CAIRO_FILTER_NEAREST);
    cairo_paint(cr);
    cairo_restore(cr);
    cairo_surface_destroy(image);
    sg_canvas_frame(&p->canvas, frame);
}

static void draw_colour_bar(const picture *p, double left)
{
    enum { BANDS = 200 };
    const sg_axis *axis = &p->values;
    cairo_t *cr = p->canvas.cr;
    for (int i = 0; i < BANDS; i++) {
        const double value = axis->least + (i + 0.5) / BANDS * (axis->most - axis->least);
        const double bottom = axis->from + (axis->to - axis->from) * i / BANDS;
        sg_canvas_colour(&p->canvas, colour_of(p, value), 1);
        cairo_rectangle(cr, left, axis->to, 12, bottom - axis->to);
        cairo_fill(cr);
    }
    double ticks[SG_MAX_TICKS];
    for (int i = 0, count = sg_axis_ticks(axis, ticks); i < count; i++)
        sg_canvas_text(&p->canvas, left + 16, sg_axis_place(axis, ticks[i]), SG_SHOW(ticks[i]),
                       (sg_lettering){9});
    sg_canvas_text(&p->canvas, left + 66, (axis->from + axis->to) / 2, p->map->value_label,
                   (sg_lettering){10.5, 0.5, true, .widest = axis->from - axis->to + 40});
}

/* Along one axis, from a corner and the two sides that start there. */
static sg_axis extent_of(double corner, double across, double down)
{
    return (sg_axis){.least = corner + fmin(across, 0) + fmin(down, 0),
                     .most = corner + fmax(across, 0) + fmax(down, 0)};
}

/* The axes' values; with a shared unit, widened to a square. */
static sg_plot_frame fit_frame(const sg_heat_map *map)
{
    const double *t = map->transform;
    sg_plot_frame frame = {.x = extent_of(t[0], map->columns * t[1], map->rows * t[2]),
                           .y = extent_of(t[3], map->columns * t[4], map->rows * t[5]),
                           .x_label = map->x_label,
                           .y_label = map->y_label,
                           .x_unit = map->unit,
                           .y_unit = map->unit};
    const double ratio = (frame.x.most - frame.x.least) / (frame.y.most - frame.y.least);
    if (map->unit)
        sg_axis_pad(ratio > 1 ? &frame.y : &frame.x, (fmax(ratio, 1 / ratio) - 1) / 2);
    return frame;
}

bool sg_plot_heat_map(const sg_heat_map *map, const sg_output *output)
{
    const int across = map->panel_count > 1 ? 2 : 1, down = map->panel_count > 2 ? 2 : 1;
    const double side = across > 1 ? 220 : 300, pitch_x = side + 76, pitch_y = side + 64;
    const int64_t panel_size = (int64_t)map->columns * map->rows;
    picture p = {map, .values = {INFINITY, -INFINITY, 52 + side, 52}};
    for (int64_t i = 0; i < panel_size * map->panel_count; i++) {
        if (isfinite(map->values[i])) {
            p.values.least = fmin(p.values.least, map->values[i]);
            p.values.most = fmax(p.values.most, map->values[i]);
        }
    }
    sg_axis_pad(&p.values, 0);
    p.reach = fmax(fabs(p.values.most - map->middle), fabs(p.values.least - map->middle));
    sg_canvas_start(&p.canvas, output, (double[]){across * pitch_x + 88, down * pitch_y + 34},
                    map->title);
    sg_plot_frame frame = fit_frame(map);
    for (int i = 0; i < map->panel_count; i++) {
        const int column = i % across, row = i / across;
        frame.x.from = 68 + column * pitch_x;
        frame.x.to = frame.x.from + side;
        frame.y.to = 52 + row * pitch_y;
        frame.y.from = frame.y.to + side;
        draw_panel(&p, &frame, map->values + i * panel_size);
        if (map->panel_names)
            sg_canvas_text(&p.canvas, frame.x.from, frame.y.to - 9, map->panel_names[i],
                           (sg_lettering){10});
    }
    draw_colour_bar(&p, across * pitch_x + 8);
    return sg_canvas_save(&p.canvas);
}
