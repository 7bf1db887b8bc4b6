/* Exact lag counts of a tile, by whichever kernel is cheapest. */
#ifndef SG_LAGS_H
#define SG_LAGS_H

#include "counters/lags.h"
#include "kernels/correlate_fft.h"
#include "raster/map.h"

typedef enum { SG_BY_CHEAPEST, SG_BY_POPCOUNT, SG_BY_FFT, SG_BY_CORNERS } sg_lag_method;

/* The method that the configuration option STOCHGEO_LAGS forces. */
bool sg_lag_method_configured(sg_lag_method *method);

/* One thread's means. The last two start as {0}. */
typedef struct {
    const sg_kernels *kernels;
    sg_lag_method method;
    sg_fft_plans plans;
    sg_scratch scratch;
} sg_correlator;

void sg_correlator_free(sg_correlator *correlator);

/* Counts the lags that start in the tile's core. */
bool sg_lags_count(sg_correlator *correlator, const sg_lag_plan *plan, const sg_tile *tile,
                   sg_rect core, uint64_t *words);
/* A core that leaves little of a transform to its halo. */
void sg_lags_tile_size(const sg_lag_plan *plan, int64_t *width, int64_t *height);
double sg_lags_scratch_bytes(const sg_correlator *correlator, const sg_lag_plan *plan, int width,
                             int height);

#endif
