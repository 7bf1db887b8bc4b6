/* A new layer of simulated points. */
#ifndef SG_STUDY_POINTS_POINT_LAYER_H
#define SG_STUDY_POINTS_POINT_LAYER_H

#include "points/model/model.h"
#include "points/scene/index.h"
#include "report/vector_file.h"

typedef struct {
    sg_vector_file file;
    sg_output output;
    const sg_grid *grid;     /* of the places */
    const sg_pattern *types; /* for their names */
    int simulation_field, marks_field;
} sg_point_layer;

/* It has the field `simulation`, and `marks` if there are types. Needs sg_point_layer_close whether
 * or not it succeeds, and holds messages back until then. */
bool sg_point_layer_create(sg_point_layer *layer, const sg_output *output, const sg_grid *grid,
                           const sg_pattern *types);
bool sg_point_layer_add(sg_point_layer *layer, const sg_place *place, int simulation);
bool sg_point_layer_close(sg_point_layer *layer, bool ok);

#endif
