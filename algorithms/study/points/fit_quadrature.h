/* Laying the quadrature on which a study's model is fitted. It takes the progress bar to 0.35. */
#ifndef SG_STUDY_POINTS_FIT_QUADRATURE_H
#define SG_STUDY_POINTS_FIT_QUADRATURE_H

#include "study/points/point_study.h"

/* For an open scene. */
bool sg_point_study_set_block(const sg_point_study *study, sg_length side);
/* Surveys an open scene, and cuts the border. */
bool sg_point_study_lay_quadrature(sg_point_study *study, const char *points_name, int pair_count);
/* The same for a model that was read from a file. `original` is a second
 * reading, by which it knows rasters that have changed. */
bool sg_point_study_lay_quadrature_again(sg_point_study *study, const sg_model *original,
                                         const char *path);
/* The steps that need the model's columns. */
bool sg_point_study_finish_quadrature(sg_point_study *study);

#endif
