/* What a Boolean model is asked to be, and the grid on which it lies. */
#ifndef SG_STUDY_BOOLEAN_MODEL_H
#define SG_STUDY_BOOLEAN_MODEL_H

#include "boolean/grain.h"
#include "study/job.h"

typedef struct {
    sg_source_request
        like; /* without a name, the rest gives the grid; its `crs` serves either way */
    sg_region_request region; /* of that raster */
    bool has_extent, has_size;
    double extent[4]; /* least x, least y, greatest x, greatest y; without it, one pixel */
    double size[2];   /* of a pixel; without it, 1 by 1 */
} sg_model_grid_request;

typedef struct {
    sg_model_grid_request grid;
    sg_grain_request grain;
    double intensity, coverage; /* NaN unless given */
} sg_boolean_request;

/* Starts as {0}. */
typedef struct {
    sg_map *like; /* or NULL */
    sg_grid grid;
    sg_rect rect; /* of the output, in that grid */
    sg_ground ground;
} sg_model_grid;

/* Needs sg_model_grid_close whether or not it succeeds. */
bool sg_model_grid_open(sg_job *job, const sg_model_grid_request *request, sg_model_grid *grid);
void sg_model_grid_close(sg_model_grid *grid);
/* From the intensity or the coverage, of which just one must be given. */
bool sg_intensity_find(const sg_boolean_request *request, const sg_grain *grain, double *intensity);

#endif
