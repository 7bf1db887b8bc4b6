/* Places that are held in memory, with all that a batch needs. */
#ifndef SG_POINTS_QUADRATURE_SITES_H
#define SG_POINTS_QUADRATURE_SITES_H

#include "points/model/model.h"
#include "points/scene/index.h"
#include "points/scene/scene.h"

typedef struct {
    int64_t count, stride;
    sg_place *places;
    double *values;  /* [variable][stride] */
    double *weights; /* 0 for a place that is left out */
    double *neighbours[SG_MAX_COEFFICIENTS];
    int variable_count;
} sg_sites;

bool sg_sites_new(sg_sites *sites, int64_t count, int variable_count);
/* Takes out the places without weight. */
void sg_sites_compact(sg_sites *sites);
/* A batch from place `first` on. `neighbours` is room for SG_MAX_COEFFICIENTS pointers, or NULL. */
sg_batch sg_sites_batch(const sg_sites *sites, int64_t first, const double **neighbours);
/* Gives a site its weight and its variables, if the tile, in which it lies, has it in the window.
 */
void sg_sites_fill(sg_sites *sites, int64_t at, const sg_scene *scene, const sg_scene_tile *tile);
void sg_sites_free(sg_sites *sites);

#endif
