/* The vectorised kernels: arrays in, counts out. They know nothing of GDAL and allocate nothing.
 *
 * Each is written once, in isa/, and compiled for every instruction set. Counts are added to what
 * the output holds. A kernel that takes `scratch` returns the bytes of it that the job needs, and
 * when `scratch` is NULL does nothing else. */
#ifndef SG_KERNELS_H
#define SG_KERNELS_H

#include "kernels/bits.h"
#include "kernels/wide.h"

/* ---- Pixel values to bits ---- */

typedef enum { SG_U8, SG_I8, SG_U16, SG_I16, SG_U32, SG_I32, SG_F32, SG_F64 } sg_sample_type;

typedef struct {
    double low, high; /* both included */
} sg_range;

typedef struct {
    const void *values; /* a whole number of 64 */
    sg_sample_type type;
    int64_t words; /* how many times 64 */
} sg_samples;

/* ---- Box moments ---- */

typedef struct {
    int nx, ny; /* the bounding rectangle */
    int64_t area_px;
    sg_corner *corners; /* by turns of sign +1 and -1 */
    int corner_count;
} sg_box;

/* The counts of a box: placements n, then the wide sums of the masses m and of their squares. */
enum { SG_BOX_PLACEMENTS, SG_BOX_SUM, SG_BOX_SQUARES = SG_BOX_SUM + SG_WIDE_WORDS };
enum { SG_BOX_WORDS = SG_BOX_SQUARES + SG_WIDE_WORDS };

/* The placements whose top left pixel is in the core, which starts at the planes' own top left,
 * and which lie wholly on observed pixels of the planes. */
typedef struct {
    sg_plane foreground, observed;
    bool all_observed;
    int core_width, core_height;
    const sg_box *boxes;
    int box_count;
    uint64_t *counts; /* SG_BOX_WORDS for each box */
} sg_box_job;

/* ---- Lag counts ---- */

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

/* ---- Neighbours and distances ---- */

/* Unordered pairs of observed 4-neighbours. */
enum { SG_PAIRS_FOREGROUND, SG_PAIRS_MIXED, SG_PAIRS_BACKGROUND, SG_PAIR_KINDS };

/* The distinct distances between pixel centres up to a largest radius. An offset (i, j) has the key
 * weight_x i^2 + weight_y j^2, a whole number in proportion to its squared length. */
typedef struct {
    int64_t weight_x, weight_y;
    int reach_x, reach_y; /* the longest offsets */
    int64_t *keys;        /* ascending from 0; a key's position is its level */
    int level_count;
    int32_t *first_level; /* of the keys from k << bucket_shift on */
    int bucket_shift;
} sg_distances;

/* With d a pixel's level of distance to the other phase, and b that to the unobserved: */
enum {
    SG_CONTACT_SEEN,     /* d < b, by d */
    SG_CONTACT_CENSORED, /* b <= d, by b */
    SG_CONTACT_PASSED,   /* d < b, by b */
    SG_CONTACT_KINDS
};

/* The planes are the core and a margin of the reach on all sides. */
typedef struct {
    sg_plane foreground, observed;
    const sg_distances *distances;
    uint64_t *counts; /* [level][background, foreground][kind] */
} sg_contact_job;

/* ---- Moving windows ---- */

typedef enum {
    SG_WINDOW_COVERAGE,
    SG_WINDOW_LACUNARITY,
    SG_WINDOW_CONTAGION,
    SG_WINDOW_PLACEMENTS, /* the three box moments */
    SG_WINDOW_SUM,
    SG_WINDOW_SQUARES
} sg_window_statistic;

/* Output (i, j) is the statistic of the window whose top left pixel is (i step_x, j step_y). */
typedef struct {
    sg_plane foreground, observed;
    bool all_observed;
    sg_window_statistic statistic;
    const sg_box *box; /* no larger than the window */
    int window_x, window_y, step_x, step_y;
    int64_t least_observed;
    int columns, rows;
    void *values;
    bool doubles; /* else floats */
    ptrdiff_t stride;
} sg_window_job;

/* ---- Log-linear intensities. Sums run in eight lanes on every instruction set, and so round
 * alike. Arrays are read and written up to a multiple of eight, with zeros past `count`. ---- */

/* ((value - centre) * inverse_scale)^power; or, with power 0, whether the value is the centre. */
typedef struct {
    const double *values;
    double centre, inverse_scale;
    int power;
} sg_design_factor;

typedef struct {
    const double *const *columns;
    int column_count, count;
} sg_design_rows;

/* ---- The kernels of one instruction set ---- */

typedef struct {
    const char *name;
    /* Rough nanoseconds for one word of one lag by popcount, and for one lag of one corner. */
    double popcount_cost, corner_cost;

    /* Sets the bits of the samples that lie in the range. */
    void (*mark_range)(const sg_samples *samples, sg_range range, uint64_t *bits);
    int64_t (*count_pixels)(const sg_plane *plane);
    /* The pairs whose upper or left pixel is in the core: the planes less a last row and column. */
    void (*count_pairs)(const sg_plane *foreground, const sg_plane *observed, uint64_t *counts);
    size_t (*box_moments)(const sg_box_job *job, void *scratch);
    size_t (*correlate_popcount)(const sg_lag_job *job, void *scratch);
    size_t (*correlate_corners)(const sg_lag_job *job, void *scratch);
    size_t (*contact)(const sg_contact_job *job, void *scratch);
    size_t (*window)(const sg_window_job *job, void *scratch);
    /* The product of some factors. Returns whether any of it is not 0. */
    bool (*design_column)(const sg_design_factor *factors, int factor_count, int count,
                          double *column);
    /* weights *= exp(offsets + the sum of coefficient * column). Returns their sum. */
    double (*intensities)(const sg_design_rows *rows, const double *coefficients,
                          const double *offsets, double *weights);
    /* For each column j: the sum of weight * j, then those of weight * j * k for each k <= j.
     * `scratch` is as long as a column. */
    void (*weighted_sums)(const sg_design_rows *rows, const double *weights, double *scratch,
                          double *sums);
} sg_kernels;

/* The kernels of "avx512", "avx2" or "portable", or NULL if this processor cannot run them. "auto"
 * gives the fastest that it can. */
const sg_kernels *sg_kernels_named(const char *name);

/* Grey-scale box moments. `masses` are whole numbers; no box may sum to 2^64. */
size_t sg_grey_moments(const sg_box_job *job, const double *masses, ptrdiff_t stride,
                       void *scratch);

#endif
