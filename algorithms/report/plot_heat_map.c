#include "report/plot.h"

#include <math.h>
#include <stdlib.h>

#include "base/number.h"
#include "report/canvas.h"

enum { STOPS = 5, UNDEFINED = 0xD8D8D8 };
/* Each ramp changes steadily in lightness, so that it also reads in grey. */
static const unsigned ONE_RAMP[STOPS] = {0x2A0A4A, 0x33568C, 0x1F948B, 0x6CCB5A, 0xFBE82A};
static const unsigned TWO_RAMPS[STOPS] = {0x0B3A75, 0x62A3CF, 0xFAFAFA, 0xE8845F, 0x7A0A22};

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
    const unsigned *stops = diverges ? TWO_RAMPS : ONE_RAMP;
    double share = (value - p->values.least) / (p->values.most - p->values.least);
    if (diverges) { /* the root lets weak far-off structure show beside the peak at lag 0 */
        const double offset = (value - p->map->middle) / p->reach;
        share = 0.5 + 0.5 * copysign(sqrt(fabs(offset)), offset);
    }
    const double position = fmin(fmax(share, 0), 1) * (STOPS - 1);
    const int stop = (int)fmin(position, STOPS - 2);
    unsigned rgb = 0;
    for (int shift = 0; shift < 24; shift += 8) {
        const double from = stops[stop] >> shift & 255, to = stops[stop + 1] >> shift & 255;
        rgb |= (unsigned)lround(from + (to - from) * (position - stop)) << shift;
    }
    return rgb;
}

static void draw_panel(const picture *p, const sg_frame *frame, const double *values)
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
    if (p->map->value_label)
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
static sg_frame fit_frame(const sg_heat_map *map)
{
    const double *t = map->transform;
    sg_frame frame = {.x = extent_of(t[0], map->columns * t[1], map->rows * t[2]),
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

static int compare_values(const void *left, const void *right)
{
    const double a = *(const double *)left, b = *(const double *)right;
    return (a > b) - (a < b);
}

/* Lacunarity and densities have long tails, which would leave the rest of a map in one colour. */
static bool fit_scale(const double *values, int64_t count, sg_axis *scale)
{
    enum { SAMPLES = 20011, TAIL_DIVISOR = 50 };
    double *sample = sg_alloc(SAMPLES, sizeof *sample);
    if (!sample)
        return false;
    int64_t taken = 0;
    for (int64_t i = 0, step = sg_divide_up(count, SAMPLES) | 1; i < count; i += step)
        if (isfinite(values[i]))
            sample[taken++] = values[i];
    qsort(sample, (size_t)taken, sizeof *sample, compare_values);
    int64_t tail = taken / TAIL_DIVISOR;
    if (taken > 0 &&
        sample[tail] == sample[taken - 1 - tail]) /* the tails are all there is to see */
        tail = 0;
    scale->least = taken > 0 ? sample[tail] : NAN;
    scale->most = taken > 0 ? sample[taken - 1 - tail] : NAN;
    sg_axis_pad(scale, 0);
    free(sample);
    return true;
}

static bool plot_ground(const sg_heat_map *map, const sg_output *output)
{
    const double left = 60, top = 54, bar = 64, below = 44, least_side = 70; /* in points */
    const int across = sg_panels_across(map->panel_count),
              down = (int)sg_divide_up(map->panel_count, across);
    sg_frame frame = fit_frame(map);
    const double aspect = (frame.x.most - frame.x.least) / (frame.y.most - frame.y.least);
    const double side = map->panel_count > 1 ? 230 : 380;
    const double width = fmax(side * fmin(aspect, 1), least_side),
                 height = fmax(side / fmax(aspect, 1), least_side);
    const double pitch_x = left + width + bar, pitch_y = height + below;
    const int64_t panel_size = (int64_t)map->columns * map->rows;
    picture p = {.map = map};
    bool ok = true;
    sg_canvas_start(&p.canvas, output,
                    (double[]){fmax(across * pitch_x, side), top + down * pitch_y - 16},
                    map->title);
    for (int i = 0; ok && i < map->panel_count; i++) {
        const int column = i % across, row = i / across;
        frame.x.from = left + column * pitch_x;
        frame.x.to = frame.x.from + width;
        p.values.to = frame.y.to = top + row * pitch_y;
        p.values.from = frame.y.from = frame.y.to + height;
        ok = fit_scale(map->values + i * panel_size, panel_size, &p.values);
        if (!ok)
            break;
        draw_panel(&p, &frame, map->values + i * panel_size);
        draw_colour_bar(&p, frame.x.to + 8);
        sg_canvas_text(&p.canvas, frame.x.from, frame.y.to - 9, map->panel_names[i],
                       (sg_lettering){.size = 10, .widest = width + bar});
    }
    return sg_canvas_save(&p.canvas) && ok;
}

bool sg_plot_heat_map(const sg_heat_map *map, const sg_output *output)
{
    if (map->is_of_ground)
        return plot_ground(map, output);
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
    sg_frame frame = fit_frame(map);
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
