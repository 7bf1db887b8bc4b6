/* A model's trend along one variable, with the others held where the data points typically are. */
#ifndef SG_POINTS_MODEL_EFFECT_H
#define SG_POINTS_MODEL_EFFECT_H

#include "kernels/kernels.h"
#include "points/quadrature/sites.h"
#include "report/plot_effects.h"

enum { SG_EFFECT_PLACES = SG_BATCH_ROWS };

typedef struct {
    const sg_model *model;
    const sg_kernels *kernels;
    /* Each measurement's mean at the data points, and each factor's commonest class there. */
    double held[SG_MAX_VARIABLES];
} sg_effects;

sg_effects sg_effects_start(const sg_model *model, const sg_sites *data, const sg_kernels *kernels);
/* The intensity at up to SG_EFFECT_PLACES values of a variable, with its 95% block interval. */
bool sg_effects_along(const sg_effects *effects, int variable, const double *places, int count,
                      sg_effect_value *values);

#endif
