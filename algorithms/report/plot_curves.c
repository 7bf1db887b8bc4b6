#include "report/plot.h"

#include <math.h>
#include <string.h>

#include "base/number.h"
#include "base/student.h"
#include "report/canvas.h"

/* Okabe and Ito's colours, which readers with any kind of colour vision can tell apart. */
static const unsigned COLOURS[] = {0x0072B2, 0xD55E00, 0x009E73, 0xCC79A7,
                                   0xE69F00, 0x56B4E9, 0x000000};
static const double PAGE[2] = {600, 360}, LEGEND_LEFT = 452;
static const double BAND_OPACITY = 0.22;
enum { GREY = 0x666666 };
enum { MOST_CURVES = 21, MOST_MARKED_POINTS = 48 };

typedef struct {
    int64_t first_row, end_row;
    int column, error; /* the second is -1 without one */
    double errors_95;  /* how many of those make a 95% interval */
} curve;

typedef struct {
    const sg_curve_plot *plot;
    const sg_table *table;
    sg_canvas canvas;
    sg_frame frame;
    int x_column, lower, upper, blocks;
    curve curves[MOST_CURVES];
    int count;
    int64_t left_out;
} chart;

/* Whether a column tells curves apart: any text, and a band, buffer or class. */
static bool names_curves(const chart *c, int column)
{
    const sg_column *own = &c->table->columns[column];
    return own->type == SG_WORDS || (column != c->x_column && column != c->blocks &&
                                     (own->role == SG_KEY || own->role == SG_GROUP));
}

static bool same_name(const chart *c, int64_t a, int64_t b, int column)
{
    const sg_cell first = sg_table_row(c->table, a)[column],
                  second = sg_table_row(c->table, b)[column];
    if (!names_curves(c, column))
        return true;
    return c->table->columns[column].type == SG_WORDS ? strcmp(first.text, second.text) == 0
                                                      : first.number == second.number;
}

static bool continues(const chart *c, int64_t row)
{
    for (int i = 0; i < c->table->column_count; i++)
        if (!same_name(c, row - 1, row, i))
            return false;
    return sg_table_row(c->table, row)[c->x_column].number >=
           sg_table_row(c->table, row - 1)[c->x_column].number;
}

static void find_curves(chart *c)
{
    const int64_t rows = (int64_t)sg_table_row_count(c->table);
    for (int64_t first = 0, end = 0; first < rows; first = end) {
        for (end = first + 1; end < rows && continues(c, end);)
            end++;
        const double errors_95 =
            c->blocks < 0 || c->count == MOST_CURVES
                ? NAN
                : sg_student_95(sg_table_row(c->table, first)[c->blocks].number - 1);
        for (const char *const *name = c->plot->y_columns; *name; name++) {
            char error[64];
            snprintf(error, sizeof error, "%s_se", *name);
            if (c->count < MOST_CURVES)
                c->curves[c->count++] = (curve){first, end, sg_table_find_column(c->table, *name),
                                                sg_table_find_column(c->table, error), errors_95};
            else
                c->left_out++;
        }
    }
}

/* What is drawn of a curve. */
typedef enum { VALUE, LOWER, UPPER, ERROR_LOWER, ERROR_UPPER, LINE_COUNT } line;

static double height_at(const chart *c, const curve *k, int64_t row, line which)
{
    const sg_cell *cells = sg_table_row(c->table, row);
    if (which == VALUE)
        return cells[k->column].number;
    if (which == LOWER || which == UPPER)
        return c->lower < 0 ? NAN : cells[which == LOWER ? c->lower : c->upper].number;
    if (k->error < 0)
        return NAN;
    const double value = cells[k->column].number, margin = k->errors_95 * cells[k->error].number;
    if (which == ERROR_UPPER)
        return value + margin;
    const double lowest_share = 0.1; /* a log axis cannot follow the band to 0 */
    return c->plot->log_axes && margin >= 0 ? fmax(value - margin, lowest_share * value)
                                            : value - margin;
}

/* False for a point that cannot be drawn. */
static bool point_at(const chart *c, const curve *k, int64_t row, line which, double point[2])
{
    point[0] = sg_table_row(c->table, row)[c->x_column].number;
    point[1] = height_at(c, k, row, which);
    return isfinite(point[0] + point[1]) && (!c->plot->log_axes || (point[0] > 0 && point[1] > 0));
}

static bool place_at(const chart *c, const curve *k, int64_t row, line which, double place[2])
{
    if (!point_at(c, k, row, which, place))
        return false;
    place[0] = sg_axis_place(&c->frame.x, place[0]);
    place[1] = sg_axis_place(&c->frame.y, place[1]);
    return true;
}

static void take_in(sg_axis *axis, double value)
{
    axis->least = fmin(axis->least, value);
    axis->most = fmax(axis->most, value);
}

static void fit_axes(chart *c)
{
    const sg_curve_plot *plot = c->plot;
    sg_axis x = {INFINITY, -INFINITY, 68, LEGEND_LEFT - 12, plot->log_axes};
    sg_axis y = {fmin(INFINITY, plot->reference), fmax(-INFINITY, plot->reference), PAGE[1] - 46,
                 38, plot->log_axes};
    for (const curve *k = c->curves; k < c->curves + c->count; k++) {
        for (int64_t row = k->first_row; row < k->end_row; row++) {
            for (line which = VALUE; which < LINE_COUNT; which++) {
                double point[2];
                if (point_at(c, k, row, which, point)) {
                    take_in(&x, point[0]);
                    take_in(&y, point[1]);
                }
            }
        }
    }
    sg_axis_pad(&x, 0.03);
    sg_axis_pad(&y, 0.05);
    c->frame = (sg_frame){x, y, plot->x_label, plot->y_label, plot->x_unit, NULL, true};
}

static void draw_band(const chart *c, const curve *k, line lower, line upper)
{
    cairo_t *cr = c->canvas.cr;
    double low[2], high[2];
    for (int64_t first = k->first_row, end = first; first < k->end_row; first = ++end) {
        for (; end < k->end_row && place_at(c, k, end, lower, low) &&
               place_at(c, k, end, upper, high);
             end++)
            cairo_line_to(cr, high[0], high[1]);
        for (int64_t row = end; row-- > first && place_at(c, k, row, lower, low);)
            cairo_line_to(cr, low[0], low[1]);
        cairo_fill(cr);
    }
}

static void choose_pen(const chart *c, int index)
{
    static const double DASHES[][2] = {{1, 0}, {5, 2.5}, {1.5, 2}};
    const int style = index / SG_COUNT(COLOURS);
    sg_canvas_colour(&c->canvas, COLOURS[index % SG_COUNT(COLOURS)], 1);
    cairo_set_dash(c->canvas.cr, DASHES[style], style ? 2 : 0, 0);
    cairo_set_line_width(c->canvas.cr, 1.5);
}

static void draw_curve(const chart *c, const curve *k)
{
    cairo_t *cr = c->canvas.cr;
    double at[2];
    for (int64_t row = k->first_row; row < k->end_row; row++) {
        if (place_at(c, k, row, VALUE, at))
            cairo_line_to(cr, at[0], at[1]);
        else
            cairo_new_sub_path(cr);
    }
    cairo_stroke(cr);
    for (int64_t row = k->first_row; row < k->end_row; row++) {
        if (k->end_row - k->first_row <= MOST_MARKED_POINTS && place_at(c, k, row, VALUE, at))
            cairo_arc(cr, at[0], at[1], 2.1, 0, 2 * M_PI);
        cairo_fill(cr);
    }
}

/* Names a curve by what sets it apart from the others, or else by its last text cell. */
static void name_curve(const chart *c, const curve *k, sg_text *name)
{
    const char *last = c->table->columns[k->column].name;
    for (int i = 0; i < c->table->column_count; i++) {
        bool differs = false;
        for (int other = 0; other < c->count; other++)
            differs |= !same_name(c, k->first_row, c->curves[other].first_row, i);
        const sg_column *column = &c->table->columns[i];
        const sg_cell cell = sg_table_row(c->table, k->first_row)[i];
        if (column->type == SG_WORDS)
            last = cell.text;
        if (differs && column->type != SG_WORDS)
            sg_text_addf(name, "%s%s %s", name->length ? ", " : "", column->name,
                         SG_SHOW(cell.number));
        else if (differs && last[0])
            sg_text_addf(name, "%s%s", name->length ? ", " : "", last);
    }
    if (c->plot->y_columns[1])
        sg_text_addf(name, "%s%s", name->length ? ", " : "", c->table->columns[k->column].name);
    else if (name->length == 0)
        sg_text_add(name, last);
}

/* Beside the errors' band, that of the columns `lower` and `upper` is grey. */
static unsigned band_colour(const chart *c, int index)
{
    return c->blocks >= 0 ? GREY : COLOURS[index % SG_COUNT(COLOURS)];
}

static void draw_swatch(const chart *c, double y, unsigned colour, const char *label)
{
    sg_canvas_colour(&c->canvas, c->count == 1 ? colour : GREY, BAND_OPACITY);
    cairo_rectangle(c->canvas.cr, LEGEND_LEFT, y - 4, 18, 8);
    cairo_fill(c->canvas.cr);
    sg_canvas_text(&c->canvas, LEGEND_LEFT + 23, y, label,
                   (sg_lettering){9, .widest = PAGE[0] - LEGEND_LEFT - 28});
}

static void draw_legend(const chart *c)
{
    cairo_t *cr = c->canvas.cr;
    const sg_lettering style = {9, .widest = PAGE[0] - LEGEND_LEFT - 28};
    double y = c->frame.y.to + 6;
    for (int i = 0; i < c->count; i++) {
        sg_text name = {0};
        name_curve(c, &c->curves[i], &name);
        choose_pen(c, i);
        cairo_move_to(cr, LEGEND_LEFT, y);
        cairo_rel_line_to(cr, 18, 0);
        cairo_stroke(cr);
        sg_canvas_text(&c->canvas, LEGEND_LEFT + 23, y, sg_text_string(&name), style);
        sg_text_free(&name);
        y += 13;
    }
    if (c->lower >= 0) {
        draw_swatch(c, y, band_colour(c, 0), c->plot->band_label);
        y += 13;
    }
    if (c->blocks >= 0)
        draw_swatch(c, y, COLOURS[0], "95% interval");
}

bool sg_plot_curves(const sg_curve_plot *plot, const sg_table *table, const sg_output *output)
{
    chart c = {plot,
               table,
               .x_column = sg_table_find_column(table, plot->x_column),
               .lower = sg_table_find_column(table, "lower"),
               .upper = sg_table_find_column(table, "upper"),
               .blocks = sg_table_find_column(table, "blocks")};
    find_curves(&c);
    fit_axes(&c);
    if (c.left_out > 0)
        sg_warn("%s shows the first %d curves, and leaves out %lld", output->name, MOST_CURVES,
                (long long)c.left_out);
    sg_canvas_start(&c.canvas, output, PAGE, plot->title);
    sg_canvas_frame(&c.canvas, &c.frame);
    if (isfinite(plot->reference)) {
        sg_canvas_colour(&c.canvas, 0x777777, 1);
        cairo_set_dash(c.canvas.cr, (double[]){3, 3}, 2, 0);
        cairo_move_to(c.canvas.cr, c.frame.x.from, sg_axis_place(&c.frame.y, plot->reference));
        cairo_rel_line_to(c.canvas.cr, c.frame.x.to - c.frame.x.from, 0);
        cairo_stroke(c.canvas.cr);
    }
    for (int i = 0; i < c.count; i++) {
        sg_canvas_colour(&c.canvas, band_colour(&c, i), BAND_OPACITY);
        draw_band(&c, &c.curves[i], LOWER, UPPER);
        sg_canvas_colour(&c.canvas, COLOURS[i % SG_COUNT(COLOURS)], BAND_OPACITY);
        draw_band(&c, &c.curves[i], ERROR_LOWER, ERROR_UPPER);
    }
    for (int i = 0; i < c.count; i++) {
        choose_pen(&c, i);
        draw_curve(&c, &c.curves[i]);
    }
    draw_legend(&c);
    return sg_canvas_save(&c.canvas);
}
