/* Curves in panels: one for each plotted column and each facet of the series. */
#include "report/plot.h"

#include <math.h>

#include "report/plot_chart.h"

/* In points. */
static const double LEFT = SG_PAGE_LEFT, TOP = 38, BOTTOM = 46, GAP = 14, HEADING = 14;
static const double ONE_PANEL[2] = {372, 276}, EACH_PANEL[2] = {230, 180};
enum { MOST_MARKED_POINTS = 48, MOST_GREY_CURVES = 500 };

/* ---- Pens ---- */

static sg_pen grey_pen(const sg_chart *c)
{
    const double shown = fmin((double)c->series.colours.count, MOST_GREY_CURVES);
    return (sg_pen){.colour = SG_GREY, .opacity = fmin(2.5 / sqrt(shown), 0.45), .width = 0.7};
}

static sg_pen pen_of(const sg_chart *c, const sg_curve *curve)
{
    for (int pick = 0; c->crowded && pick < SG_PICKS; pick++)
        if (curve->colour == c->picks[pick])
            return sg_pen_of(pick);
    return c->crowded ? grey_pen(c) : sg_pen_of((int)curve->colour);
}

/* Beside the errors' band, that of the columns `lower` and `upper` is grey. */
static sg_pen envelope_pen(const sg_chart *c, unsigned colour)
{
    return sg_pen_of_band(c->blocks >= 0 ? SG_GREY : colour);
}

static bool has_line(const sg_chart *c, sg_chart_line which)
{
    for (int i = 0; i < c->measure_count; i++)
        if (c->measures[i].columns[which] >= 0)
            return true;
    return false;
}

static void list_legend(sg_chart *c)
{
    static const char *const PICK_NAMES[SG_PICKS] = {"highest: ", "median: ", "lowest: "};
    const sg_curve_groups *colours = &c->series.colours;
    const int estimator = sg_table_find_column(c->table, "estimator");
    if (c->crowded) {
        for (int pick = 0; pick < SG_PICKS; pick++) {
            sg_text *label = sg_legend_box_add(&c->legend, sg_pen_of(pick));
            sg_text_add(label, PICK_NAMES[pick]);
            sg_series_name(&c->series, colours, c->picks[pick], label);
        }
        sg_text_addf(sg_legend_box_add(&c->legend,
                                       (sg_pen){.colour = SG_GREY, .opacity = 0.6, .width = 0.7}),
                     "%s %lld others",
                     colours->count > MOST_GREY_CURVES ? "a sample of the" : "the",
                     (long long)colours->count - SG_PICKS);
    } else if (colours->column_count > 0) {
        for (int i = 0; i < colours->count; i++)
            sg_series_name(&c->series, colours, i, sg_legend_box_add(&c->legend, sg_pen_of(i)));
    } else if (colours->count == 1 && (estimator >= 0 || has_line(c, SG_LINE_FITTED))) {
        sg_text_add(sg_legend_box_add(&c->legend, sg_pen_of(0)),
                    estimator >= 0 ? sg_table_row(c->table, 0)[estimator].text : "the map");
    }
    const unsigned colour = colours->count > 1 ? SG_GREY : sg_pen_of(0).colour;
    if (has_line(c, SG_LINE_FITTED))
        sg_text_add(
            sg_legend_box_add(
                &c->legend, (sg_pen){.colour = colour, .opacity = 1, .width = 1.5, .dashed = true}),
            "fitted model");
    if (has_line(c, SG_LINE_LOWER))
        sg_text_add(sg_legend_box_add(&c->legend, envelope_pen(c, colour)), c->plot->band_label);
    if (has_line(c, SG_LINE_ERROR_LOWER))
        sg_text_add(sg_legend_box_add(&c->legend, sg_pen_of_band(colour)), "95% interval");
    if (c->undefined > 0)
        sg_text_addf(sg_legend_box_add(&c->legend, (sg_pen){0}), "%lld undefined, and not shown",
                     (long long)c->undefined);
}

/* ---- Drawing ---- */

static bool place_at(const sg_trace *t, int64_t row, sg_chart_line which, double place[2])
{
    if (!sg_trace_point(t, row, which, place))
        return false;
    place[0] = sg_axis_place(&t->chart->frame.x, place[0]);
    place[1] = sg_axis_place(&t->chart->frame.y, place[1]);
    return true;
}

static void draw_band(const sg_trace *t, sg_chart_line lower, sg_chart_line upper, sg_pen pen)
{
    const sg_curve *k = t->curve;
    cairo_t *cr = t->chart->canvas.cr;
    double low[2], high[2];
    sg_pen_take(&t->chart->canvas, pen);
    for (int64_t first = k->first_row, end = first; first < k->end_row; first = ++end) {
        for (; end < k->end_row && place_at(t, end, lower, low) && place_at(t, end, upper, high);
             end++)
            cairo_line_to(cr, high[0], high[1]);
        for (int64_t row = end; row-- > first && place_at(t, row, lower, low);)
            cairo_line_to(cr, low[0], low[1]);
        cairo_fill(cr);
    }
}

static void draw_line(const sg_trace *t, sg_chart_line which, sg_pen pen)
{
    cairo_t *cr = t->chart->canvas.cr;
    double at[2];
    sg_pen_take(&t->chart->canvas, pen);
    for (int64_t row = t->curve->first_row; row < t->curve->end_row; row++) {
        if (place_at(t, row, which, at))
            cairo_line_to(cr, at[0], at[1]);
        else
            cairo_new_sub_path(cr);
    }
    cairo_stroke(cr);
}

static void draw_curve(const sg_trace *t)
{
    const sg_curve *k = t->curve;
    cairo_t *cr = t->chart->canvas.cr;
    sg_pen pen = pen_of(t->chart, k);
    draw_line(t, SG_LINE_VALUE, pen);
    const double radius = t->chart->series.colours.count > 3 ? 1.5 : 2.1;
    for (int64_t row = k->first_row;
         k->end_row - k->first_row <= MOST_MARKED_POINTS && row < k->end_row; row++) {
        double at[2];
        if (place_at(t, row, SG_LINE_VALUE, at))
            cairo_arc(cr, at[0], at[1], radius, 0, 2 * M_PI);
        cairo_fill(cr);
    }
    pen.dashed = true;
    draw_line(t, SG_LINE_FITTED, pen);
}

static void draw_panel(const sg_chart *c, const sg_chart_measure *m, int facet)
{
    enum { GREYS, BANDS, CURVES, LAYERS };
    sg_pen_take(&c->canvas, sg_pen_of(0));
    sg_canvas_frame(&c->canvas, &c->frame);
    if (isfinite(m->reference) && (m->reference > 0 || !m->axis.logarithmic)) {
        sg_pen_take(&c->canvas,
                    (sg_pen){.colour = SG_GREY, .opacity = 1, .width = 0.7, .dashed = true});
        cairo_move_to(c->canvas.cr, c->frame.x.from, sg_axis_place(&c->frame.y, m->reference));
        cairo_rel_line_to(c->canvas.cr, c->frame.x.to - c->frame.x.from, 0);
        cairo_stroke(c->canvas.cr);
    }
    const int64_t grey_step = sg_divide_up(SG_MAX(c->series.colours.count, 1), MOST_GREY_CURVES);
    for (int layer = GREYS; layer < LAYERS; layer++) {
        for (const sg_curve *k = c->series.curves; k < c->series.curves + c->series.count; k++) {
            if (k->facet != facet || sg_chart_is_grey(c, k) != (layer == GREYS))
                continue;
            const sg_trace t = sg_chart_trace(c, m, k);
            if (layer == GREYS && k->colour % grey_step == 0) {
                draw_line(&t, SG_LINE_VALUE, grey_pen(c));
            } else if (layer == BANDS) {
                draw_band(&t, SG_LINE_LOWER, SG_LINE_UPPER, envelope_pen(c, pen_of(c, k).colour));
                draw_band(&t, SG_LINE_ERROR_LOWER, SG_LINE_ERROR_UPPER,
                          sg_pen_of_band(pen_of(c, k).colour));
            } else if (layer == CURVES) {
                draw_curve(&t);
            }
        }
    }
    sg_text heading = {0};
    sg_series_name(&c->series, &c->series.facets, facet, &heading);
    sg_canvas_text(&c->canvas, c->frame.x.from, c->frame.y.to - 9, sg_text_string(&heading),
                   (sg_lettering){.size = 10, .widest = c->frame.x.to - c->frame.x.from});
    sg_text_free(&heading);
}

static bool draw(sg_chart *c, const sg_output *output)
{
    const int facets = (int)SG_MAX(c->series.facets.count, 1), panels = facets * c->measure_count;
    /* Where both vary, each measure gets a row. */
    const int across =
        facets > 1 && c->measure_count > 1 && facets <= 4 ? facets : sg_panels_across(panels);
    const int down = (int)sg_divide_up(panels, across);
    const double *least = panels > 1 ? EACH_PANEL : ONE_PANEL;
    const double above = facets > 1 ? HEADING : 0;
    double legend[2];
    list_legend(c);
    sg_legend_box_size(&c->legend, legend);
    const double right = legend[0] > 0 ? legend[0] + GAP : 0;
    double page[2] = {across * (LEFT + least[0] + GAP) + right,
                      TOP + fmax(down * (above + least[1] + BOTTOM), above + legend[1] + GAP)};
    sg_page_fit(output, page);
    sg_canvas_start(&c->canvas, output, page, c->plot->title);
    const double pitch[2] = {(page[0] - right) / across, (page[1] - TOP) / down};
    for (int i = 0; i < panels; i++) {
        const sg_chart_measure *m = &c->measures[i / facets];
        const int column = i % across, row = i / across;
        c->frame = (sg_plot_frame){.x = c->x,
                                   .y = m->axis,
                                   .x_label = c->plot->x_label,
                                   .y_label = m->label,
                                   .x_unit = c->plot->x_unit,
                                   .grid = true};
        c->frame.x.from = column * pitch[0] + LEFT;
        c->frame.x.to = (column + 1) * pitch[0] - GAP;
        c->frame.y.to = TOP + row * pitch[1] + above;
        c->frame.y.from = TOP + (row + 1) * pitch[1] - BOTTOM;
        draw_panel(c, m, i % facets);
    }
    sg_legend_box_draw(&c->legend, &c->canvas, page[0] - right, TOP + above);
    return sg_canvas_save(&c->canvas);
}

bool sg_plot_curves(const sg_curve_plot *plot, const sg_table *table, const sg_output *output)
{
    sg_chart c = {
        .plot = plot,
        .table = table,
        .series = {.table = table, .x_column = sg_table_find_column(table, plot->x_column)},
        .blocks = sg_table_find_column(table, "blocks")};
    const bool ok = sg_chart_prepare(&c, sg_output_plot_style(output)) && draw(&c, output);
    sg_legend_box_free(&c.legend);
    sg_series_free(&c.series);
    return ok;
}
