/* What a plot of curves shows: its columns, its curves and their axes. */
#ifndef SG_REPORT_PLOT_CHART_H
#define SG_REPORT_PLOT_CHART_H

#include "report/plot.h"
#include "report/plot_legend.h"
#include "report/plot_series.h"

enum { SG_PICK_HIGHEST, SG_PICK_MEDIAN, SG_PICK_LOWEST, SG_PICKS };

/* What is drawn of a curve. */
typedef enum {
    SG_LINE_VALUE,
    SG_LINE_FITTED,
    SG_LINE_LOWER,
    SG_LINE_UPPER,
    SG_LINE_ERROR_LOWER,
    SG_LINE_ERROR_UPPER,
    SG_LINES
} sg_chart_line;

/* A plotted column. */
typedef struct {
    int columns[SG_LINES]; /* of each line, or -1; the errors' two have that of the error */
    const char *label;
    double reference;
    sg_axis axis;
} sg_chart_measure;

typedef struct {
    const sg_curve_plot *plot;
    const sg_table *table;
    sg_series series;
    sg_chart_measure measures[SG_MAX_PANELS];
    int measure_count, blocks;
    int64_t undefined; /* curves that are so throughout */
    sg_axis x;
    /* With more colours than pens, a few curves are picked out and the rest are grey. */
    bool crowded;
    int64_t picks[SG_PICKS];
    sg_legend_box legend;
    sg_canvas canvas;
    sg_plot_frame frame; /* of the panel in hand */
} sg_chart;

/* For a chart that has its first two members, the first two of `series`, and `blocks`. */
bool sg_chart_prepare(sg_chart *chart, const sg_plot_style *style);
bool sg_chart_is_grey(const sg_chart *chart, const sg_curve *curve);

/* One curve of one measure. */
typedef struct {
    const sg_chart *chart;
    const sg_chart_measure *measure;
    const sg_curve *curve;
    double errors_95; /* how many errors make a 95% interval; NaN if that is not shown */
} sg_trace;

sg_trace sg_chart_trace(const sg_chart *chart, const sg_chart_measure *measure,
                        const sg_curve *curve);
/* False for a point that cannot be drawn. */
bool sg_trace_point(const sg_trace *trace, int64_t row, sg_chart_line which, double point[2]);

#endif
