/* A panel for each covariate: the intensity along it, with an interval, on one scale.
 */
#ifndef SG_REPORT_PLOT_EFFECTS_H
#define SG_REPORT_PLOT_EFFECTS_H

#include "base/output.h"

enum { SG_MAX_EFFECT_SERIES = 6 };

/* What is NaN is not drawn. */
typedef struct {
    double estimate, lower, upper;
} sg_effect_value;

typedef struct {
    const char *name;
    const double *places;          /* ascending: along a curve, or the classes of a factor */
    const char **class_names;      /* of a factor; one that is NULL is shown by its number */
    const sg_effect_value *values; /* at the places, series after series */
    const double *rug;             /* where points are */
    int count, rug_count;
    bool is_factor;
} sg_effect;

typedef struct {
    const char *title, *remark, *value_label;
    const sg_effect *effects;
    int effect_count;
    const char *series_names[SG_MAX_EFFECT_SERIES]; /* shown if there are several */
    int series_count;
} sg_effects_plot;

bool sg_plot_effects(const sg_effects_plot *plot, const sg_output *output);

#endif
