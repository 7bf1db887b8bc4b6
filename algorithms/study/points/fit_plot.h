/* The plot of a fitted model: each covariate's effect. */
#ifndef SG_STUDY_POINTS_FIT_PLOT_H
#define SG_STUDY_POINTS_FIT_PLOT_H

#include "study/points/point_study.h"

bool sg_fit_plot(const sg_point_study *study, const sg_output *output);

#endif
