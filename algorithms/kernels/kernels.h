/* The vectorised kernels: arrays in, counts out. They know nothing of GDAL and allocate nothing.
 *
 * Each is written once, in isa/, and compiled for every instruction set. Counts are added to what
 * the output holds, but for lags. A kernel that takes `scratch` returns the bytes of it that the
 * job needs, and when `scratch` is NULL does nothing else. */
#ifndef SG_KERNELS_H
#define SG_KERNELS_H

#include "kernels/boxes.h"
#include "kernels/contact.h"
#include "kernels/lags.h"
#include "kernels/loglinear.h"
#include "kernels/pixels.h"
#include "kernels/window.h"

/* The kernels of one instruction set. */
typedef struct {
    const char *name;
    /* Rough nanoseconds for one word of one lag by popcount, for one lag of one corner, and for
     * one point in one pass of a transform. */
    double popcount_cost, corner_cost, fft_cost;

    /* Sets the bits of the samples that lie in the range. */
    void (*mark_range)(const sg_samples *samples, sg_range range, uint64_t *bits);
    int64_t (*count_pixels)(const sg_plane *plane);
    /* The pairs whose upper or left pixel is in the core: the planes less a last row and column. */
    void (*count_pairs)(const sg_plane *foreground, const sg_plane *observed, uint64_t *counts);
    size_t (*box_moments)(const sg_box_job *job, void *scratch);
    size_t (*correlate_popcount)(const sg_popcount_job *job, void *scratch);
    size_t (*correlate_corners)(const sg_corners_job *job, void *scratch);
    size_t (*correlate_fft)(const sg_fft_job *job, void *scratch);
    size_t (*contact)(const sg_contact_job *job, void *scratch);
    size_t (*window)(const sg_window_job *job, void *scratch);
    const sg_loglinear_kernels *loglinear;
} sg_kernels;

/* The kernels of "avx512", "avx2" or "portable", or NULL if this processor cannot run them. "auto"
 * gives the fastest that it can. */
const sg_kernels *sg_kernels_named(const char *name);

#endif
