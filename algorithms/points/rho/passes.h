/* The passes over the rasters that an estimate of rho needs. */
#ifndef SG_POINTS_RHO_PASSES_H
#define SG_POINTS_RHO_PASSES_H

#include "points/rho/rho.h"

/* One thread's. Starts as {0}. */
typedef struct {
    sg_scene_tile tile;
    sg_intensity_worker intensity;
    sg_scratch baseline;
} sg_rho_worker;

/* Reads a tile, and leaves each pixel's baseline in the worker's. */
bool sg_rho_read(const sg_rho_request *request, sg_rho_worker *worker, sg_rect rect);
double sg_rho_tile_bytes(const sg_rho_request *request, int64_t width, int64_t height);
void sg_rho_worker_free(void *worker);

/* Sets the table's least and greatest values to those in the window. */
bool sg_rho_find_ranges(const sg_rho_request *request, const sg_resources *resources,
                        sg_rho_table *table);
/* Adds each pixel's area, times the baseline, to its cell of `areas`. */
bool sg_rho_bin_areas(const sg_rho_request *request, const sg_resources *resources,
                      const sg_rho_table *table, double *areas);

#endif
