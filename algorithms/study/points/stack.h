/* Rasters whose every band is a covariate. */
#ifndef SG_STUDY_POINTS_STACK_H
#define SG_STUDY_POINTS_STACK_H

#include "study/points/point_study.h"

/* For a new model: turns the request's stacks into covariates, after those that it has. The model
 * keeps their paths. */
bool sg_stacks_expand(sg_rasters_request *rasters, sg_model *model);
/* For a fitted model: puts the bands in place of its covariates, but for those that the request
 * names singly. Sets `grid` if one of them gave the model's grid. */
bool sg_stacks_replace(const sg_rasters_request *rasters, sg_model *model, const char **grid);

#endif
