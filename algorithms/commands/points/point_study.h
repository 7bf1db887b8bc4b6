/* What the point pattern utilities share: from options to a model, its scene and its quadrature. */
#ifndef SG_POINT_STUDY_H
#define SG_POINT_STUDY_H

#include "commands/context.h"
#include "commands/points/point_file_options.h"
#include "points/quadrature/quadrature.h"
#include "raster/lazy_vrt.h"

extern const sg_option sg_covariate_options[]; /* -cov -factor */
extern const sg_option sg_grid_options[];      /* -grid */

/* Standard errors to either side of a 95% interval. */
#define SG_Z_95 1.959963984540054

/* Starts as {0} but for the first two. */
typedef struct {
    sg_context *context;
    sg_model *model; /* the study's own */
    sg_scene scene;
    sg_quadrature quadrature;
} sg_point_study;

/* Adds the variables of -cov and -factor. */
bool sg_point_study_add_covariates(sg_point_study *study);
/* Opens the scene. The window's options, and `grid` unless it is NULL, replace the model's own. */
bool sg_point_study_open(sg_point_study *study, const char *grid);
/* For a model that was fitted earlier: refuses a grid in which its x, y and points mean nothing. */
bool sg_point_study_check_crs(const sg_point_study *study, bool needs_points);
bool sg_point_study_read_points(const sg_point_study *study, sg_pattern *pattern);
void sg_point_study_close(sg_point_study *study);

/* ---- Lazy maps: point_vrt.c ---- */

/* Adds the scene's rasters as the sources of a derived band. `leading` are variables that come
 * first; those of the model follow, and with them the arguments `model` and `sources`. */
bool sg_point_vrt_add_band(const sg_point_study *study, sg_lazy_vrt *vrt,
                           const char *pixel_function, const char *const *arguments,
                           const int *leading, bool with_model);

#endif
