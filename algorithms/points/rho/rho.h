/* Intensity as a smooth function of one or two covariates (Baddeley, Chang, Song and Turner, 2012).
 */
#ifndef SG_RHO_H
#define SG_RHO_H

#include "points/model/intensity.h"
#include "points/quadrature/quadrature.h"

enum { SG_MAX_BINS = 1024 };

/* Values on cells that divide each covariate's range evenly; the first covariate runs fastest. */
typedef struct {
    int dimensions, bins[2];
    double least[2], most[2];
    double *values;
} sg_rho_table;

static inline int64_t sg_rho_size(const sg_rho_table *table)
{
    return (int64_t)table->bins[0] * table->bins[1];
}

/* The cell of a place's covariates; past either end it is the outermost. */
int64_t sg_rho_cell(const sg_rho_table *table, double first, double second);

typedef struct {
    const sg_quadrature *quadrature;
    int variables[2];
    const sg_intensity *baseline; /* or NULL */
    bool reweight;
    double sigma; /* as a share of the range */
} sg_rho_request;

/* The caller sets the table's dimensions and bins (1 for an absent second). The values, and
 * *std_errors, are for free(). */
bool sg_rho_estimate(const sg_rho_request *request, const sg_resources *resources,
                     sg_rho_table *table, double **std_errors);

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

#endif
