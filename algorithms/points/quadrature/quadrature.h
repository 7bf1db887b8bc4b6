/* Pixel quadrature (Berman and Turner, 1992): the data points, and a dummy point of each type at
 * every observed pixel's centre. The dummy points are never listed; they are the tiles' pixels. */
#ifndef SG_QUADRATURE_H
#define SG_QUADRATURE_H

#include "points/scene/mask.h"
#include "points/scene/neighbours.h"

/* Places that are held in memory, with all that a batch needs. */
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
void sg_sites_free(sg_sites *sites);

/* Starts as {0}. */
typedef struct {
    const sg_scene *scene;
    int type_count; /* at least 1 */
    sg_mask window;
    sg_mask inner;   /* without the border, if there is one */
    sg_index points; /* all those in the window */
    sg_sites data;   /* those in use */
    sg_sites sample; /* a lattice of dummy points that weighs as much as all; or none */
    int64_t window_pixels;
    double window_area, held_bytes;
} sg_quadrature;

/* The first pass over the rasters. Drops the model's points outside the window, with a warning
 * about the file `name`, and gives its factors their levels. */
bool sg_quadrature_survey(sg_quadrature *quadrature, const sg_scene *scene, sg_model *model,
                          const char *name, const sg_resources *resources);
/* Leaves out what is nearer than the model's rbord to the window's edge. */
bool sg_quadrature_cut_border(sg_quadrature *quadrature, const sg_model *model,
                              const sg_resources *resources);
/* Counts the neighbours of the data points and the sample, for the model's pairs. */
bool sg_quadrature_count_neighbours(sg_quadrature *quadrature, const sg_model *model);
void sg_quadrature_free(sg_quadrature *quadrature);

static inline const sg_mask *sg_quadrature_domain(const sg_quadrature *quadrature)
{
    return quadrature->inner.tiles ? &quadrature->inner : &quadrature->window;
}

/* The pixels of a tile that hold data points of one type, in order. Starts as {0}. */
typedef struct {
    int32_t *pixels; /* one entry for each point */
    int64_t count, capacity, next;
} sg_occupied;

bool sg_occupied_list(sg_occupied *occupied, const sg_index *points, sg_rect rect, int type);
/* Turns the next batch's areas into its dummy points' weights, and gives them their type. */
void sg_occupied_weigh(sg_occupied *occupied, int type, sg_batch *batch);

#endif
