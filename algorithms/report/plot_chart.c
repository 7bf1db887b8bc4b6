#include "report/plot_chart.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/student.h"

static void add_measure(sg_chart *c, const char *name, const sg_plot_style *style)
{
    const sg_curve_plot *plot = c->plot;
    const bool is_main = strcmp(name, plot->y_columns[0]) == 0;
    const char *ending = strrchr(name, '_');
    char error[64];
    snprintf(error, sizeof error, "%s_se", name);
    sg_chart_measure *m = &c->measures[c->measure_count++];
    *m = (sg_chart_measure){.label = is_main ? plot->y_label : name,
                            .reference = is_main ? plot->reference : NAN};
    for (const sg_plot_label *known = plot->labels; known && known->column; known++)
        if (strcmp(known->column, name) == 0)
            m->label = known->label;
    if (ending && strcmp(ending, "_diff") == 0)
        m->reference = 0;
    m->axis.logarithmic =
        style->sets_log_axes ? style->log_axes & SG_LOG_Y : is_main && plot->log_axes;
    m->columns[SG_LINE_VALUE] = sg_table_find_column(c->table, name);
    m->columns[SG_LINE_FITTED] =
        is_main && plot->fitted_column ? sg_table_find_column(c->table, plot->fitted_column) : -1;
    m->columns[SG_LINE_LOWER] = is_main ? sg_table_find_column(c->table, "lower") : -1;
    m->columns[SG_LINE_UPPER] = is_main ? sg_table_find_column(c->table, "upper") : -1;
    m->columns[SG_LINE_ERROR_LOWER] = m->columns[SG_LINE_ERROR_UPPER] =
        c->blocks < 0 ? -1 : sg_table_find_column(c->table, error);
}

static bool choose_measures(sg_chart *c, const sg_plot_style *style)
{
    const sg_curve_plot *plot = c->plot;
    const bool has_band = sg_table_find_column(c->table, "lower") >= 0; /* of the main column */
    if (!style->columns && c->series.compares && plot->compared_column && !has_band) {
        add_measure(c, plot->compared_column, style);
    } else if (!style->columns) {
        for (const char *const *name = plot->y_columns; *name; name++)
            add_measure(c, *name, style);
    } else {
        const char *names[SG_MAX_COLUMNS];
        int chosen[SG_MAX_PANELS];
        for (int i = 0; i < c->table->column_count; i++) {
            const sg_column *column = &c->table->columns[i];
            names[i] = column->type != SG_WORDS && column->role == SG_VALUE ? column->name : NULL;
        }
        const int count = sg_plot_style_choose(style, names, c->table->column_count, chosen);
        for (int i = 0; i < count; i++)
            add_measure(c, names[chosen[i]], style);
    }
    return c->measure_count > 0;
}

static bool is_defined(const sg_chart *c, const sg_curve *curve)
{
    for (const sg_chart_measure *m = c->measures; m < c->measures + c->measure_count; m++)
        for (int64_t row = curve->first_row; row < curve->end_row; row++)
            if (isfinite(sg_table_row(c->table, row)[m->columns[SG_LINE_VALUE]].number))
                return true;
    return false;
}

/* They would take up pens and lines of the legend, and show nothing. */
static void drop_undefined(sg_chart *c)
{
    sg_series *s = &c->series;
    for (int64_t i = 0; i < s->count; i++) {
        if (is_defined(c, &s->curves[i]))
            s->curves[i - c->undefined] = s->curves[i];
        else
            c->undefined++;
    }
    s->count -= c->undefined;
}

bool sg_chart_is_grey(const sg_chart *c, const sg_curve *curve)
{
    return c->crowded && curve->colour != c->picks[SG_PICK_HIGHEST] &&
           curve->colour != c->picks[SG_PICK_MEDIAN] && curve->colour != c->picks[SG_PICK_LOWEST];
}

sg_trace sg_chart_trace(const sg_chart *c, const sg_chart_measure *m, const sg_curve *curve)
{
    sg_trace t = {.chart = c, .measure = m, .curve = curve, .errors_95 = NAN};
    if (c->blocks >= 0 && !sg_chart_is_grey(c, curve))
        t.errors_95 = sg_student_95(sg_table_row(c->table, curve->first_row)[c->blocks].number - 1);
    return t;
}

static double height_at(const sg_trace *t, int64_t row, sg_chart_line which)
{
    const sg_cell *cells = sg_table_row(t->chart->table, row);
    const int column = t->measure->columns[which];
    if (column < 0)
        return NAN;
    if (which != SG_LINE_ERROR_LOWER && which != SG_LINE_ERROR_UPPER)
        return cells[column].number;
    const double value = cells[t->measure->columns[SG_LINE_VALUE]].number,
                 margin = t->errors_95 * cells[column].number;
    if (which == SG_LINE_ERROR_UPPER)
        return value + margin;
    const double lowest_share = 0.1; /* a log axis cannot follow the band to 0 */
    return t->measure->axis.logarithmic && margin >= 0 ? fmax(value - margin, lowest_share * value)
                                                       : value - margin;
}

bool sg_trace_point(const sg_trace *t, int64_t row, sg_chart_line which, double point[2])
{
    point[0] = sg_table_row(t->chart->table, row)[t->chart->series.x_column].number;
    point[1] = height_at(t, row, which);
    return isfinite(point[0] + point[1]) && (!t->chart->x.logarithmic || point[0] > 0) &&
           (!t->measure->axis.logarithmic || point[1] > 0);
}

/* All panels share their x, and those of one measure their y. */
static void fit_axes(sg_chart *c)
{
    c->x.least = c->x.most = NAN;
    for (sg_chart_measure *m = c->measures; m < c->measures + c->measure_count; m++) {
        m->axis.least = m->axis.most = NAN;
        sg_axis_take_in(&m->axis, m->reference);
        for (const sg_curve *k = c->series.curves; k < c->series.curves + c->series.count; k++) {
            const sg_trace t = sg_chart_trace(c, m, k);
            for (int64_t row = k->first_row; row < k->end_row; row++) {
                for (sg_chart_line which = SG_LINE_VALUE; which < SG_LINES; which++) {
                    double point[2];
                    if (!sg_trace_point(&t, row, which, point))
                        continue;
                    sg_axis_take_in(&c->x, point[0]);
                    sg_axis_take_in(&m->axis, point[1]);
                }
            }
        }
        sg_axis_pad(&m->axis, 0.05);
    }
    sg_axis_pad(&c->x, 0.03);
}

typedef struct {
    double sum, points;
    int64_t colour;
} ranked;

static int compare_means(const void *left, const void *right)
{
    const ranked *a = left, *b = right;
    const double first = a->sum / a->points, second = b->sum / b->points;
    return first != second ? (first < second) - (first > second)
                           : (a->colour > b->colour) - (a->colour < b->colour);
}

/* Picks the highest, the median and the lowest, by their mean in the first measure. */
static bool pick_curves(sg_chart *c)
{
    ranked *ranks = sg_alloc(c->series.colours.count, sizeof *ranks);
    if (!ranks)
        return false;
    for (const sg_curve *k = c->series.curves; k < c->series.curves + c->series.count; k++) {
        for (int64_t row = k->first_row; row < k->end_row; row++) {
            const double value =
                sg_table_row(c->table, row)[c->measures->columns[SG_LINE_VALUE]].number;
            ranks[k->colour].sum += isfinite(value) ? value : 0;
            ranks[k->colour].points += isfinite(value) ? 1 : 0;
        }
    }
    int64_t count = 0;
    for (int64_t i = 0; i < c->series.colours.count; i++)
        if (ranks[i].points > 0)
            ranks[count++] = (ranked){.sum = ranks[i].sum, .points = ranks[i].points, .colour = i};
    qsort(ranks, (size_t)count, sizeof *ranks, compare_means);
    c->picks[SG_PICK_HIGHEST] = ranks[0].colour;
    c->picks[SG_PICK_MEDIAN] = ranks[count / 2].colour;
    c->picks[SG_PICK_LOWEST] = ranks[SG_MAX(count - 1, 0)].colour;
    free(ranks);
    return true;
}

bool sg_chart_prepare(sg_chart *c, const sg_plot_style *style)
{
    c->x.logarithmic = style->sets_log_axes ? style->log_axes & SG_LOG_X : c->plot->log_axes;
    if (!sg_series_find(&c->series) || !choose_measures(c, style))
        return false;
    drop_undefined(c);
    if (!sg_series_arrange(&c->series, SG_MAX_PANELS / c->measure_count))
        return false;
    c->crowded = c->series.colours.count > SG_PENS;
    if (c->crowded && !pick_curves(c))
        return false;
    fit_axes(c);
    return true;
}
