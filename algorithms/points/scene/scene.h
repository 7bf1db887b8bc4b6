/* A grid and the covariates on it, read tile by tile and served in batches. */
#ifndef SG_SCENE_H
#define SG_SCENE_H

#include "base/tasks.h"
#include "points/formula/batch.h"
#include "points/scene/frame.h"
#include "points/scene/metric.h"
#include "raster/class_names.h"

/* What a covariate was before it came onto the grid. */
typedef struct {
    sg_class_names names;
    bool warped;
    double fineness; /* its pixels along the side of one of the grid's; 0 unless it is warped */
} sg_origin;

typedef struct {
    sg_map *map; /* of the grid's raster */
    sg_metric metric;
    const sg_variables *variables;
    sg_source *sources[SG_MAX_VARIABLES]; /* of the covariates in use */
    sg_origin origins[SG_MAX_VARIABLES];
    sg_tiling tiles; /* of whole blocks, so they may overhang the extent */
} sg_scene;

/* The frame must have a grid. The variables are borrowed, and so is the
 * grid's dataset if it is open already. Needs sg_scene_close whether or not it succeeds. */
bool sg_scene_open(sg_scene *scene, const sg_frame *frame, const sg_variables *variables,
                   GDALDatasetH open_grid);
void sg_scene_close(sg_scene *scene);
/* What a thread needs to read tiles of this size. */
double sg_scene_tile_bytes(const sg_scene *scene, int64_t width, int64_t height);
/* Where a point is, in pixels. One on a far outer edge is moved just inside. False if it is outside
 * the extent. Its x may move by a full turn of longitude. */
bool sg_scene_locate(const sg_scene *scene, double *x, double y, double place[2]);

/* A thread's tile. Starts as {0}. */
typedef struct {
    sg_rect rect;
    sg_plane window; /* where the grid and all the covariates in use are observed */
    sg_pixels pixels[SG_MAX_VARIABLES];
    sg_scratch reading[SG_MAX_VARIABLES], planes, batch;
} sg_scene_tile;

bool sg_scene_read(const sg_scene *scene, sg_rect rect, sg_scene_tile *tile);
void sg_scene_tile_free(sg_scene_tile *tile);
/* A covariate at a run of the tile's pixels, with its scale and offset unless it is a factor. */
void sg_scene_values(const sg_scene *scene, const sg_scene_tile *tile, int variable, int64_t first,
                     int count, double *values);

typedef bool (*sg_batch_visitor)(void *data, sg_batch *batch);
/* Visits the pixels of the tile's window, in order. Their weights are their areas. */
bool sg_scene_visit(const sg_scene *scene, sg_scene_tile *tile, sg_batch_visitor visit, void *data);

/* The pixels of a plane that covers the tile, within a part of the tile. */
typedef struct {
    const sg_plane *plane;
    sg_rect part; /* in the grid */
} sg_selection;

bool sg_scene_visit_part(const sg_scene *scene, sg_scene_tile *tile, const sg_selection *selected,
                         sg_batch_visitor visit, void *data);

#endif
