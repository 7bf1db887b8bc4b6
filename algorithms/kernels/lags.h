/* Pairs of pixels at each lag. */
#ifndef SG_KERNELS_LAGS_H
#define SG_KERNELS_LAGS_H

#include "kernels/bits.h"

/* counts[j * stride + i] += the sum of a(x, y) b(x + i, y + j), for all shifts that keep a in b. */
typedef struct {
    sg_plane a, b;
    int b_used_height; /* b is empty from this row on */
    uint64_t *counts;
    ptrdiff_t stride;
    /* Only for correlate_corners: */
    int64_t corner_count; /* of a */
    bool a_is_full;
} sg_lag_job;

static inline int sg_lag_columns(const sg_lag_job *job)
{
    return job->b.width - job->a.width + 1;
}

static inline int sg_lag_rows(const sg_lag_job *job)
{
    return job->b.height - job->a.height + 1;
}

#endif
