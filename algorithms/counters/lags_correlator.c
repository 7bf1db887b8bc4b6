#include "counters/lags_correlator.h"

#include <cpl_conv.h>
#include <math.h>
#include <string.h>

#include "base/text.h"
#include "counters/lags_ways.h"

/* Products share their transforms only while that needs no more than this. */
static const size_t MOST_SHARED_BYTES = 72 * SG_MEGABYTE;

bool sg_lag_method_configured(sg_lag_method *method)
{
    static const char METHODS[] = "auto|popcount|fft|corners";
    const char *name = CPLGetConfigOption("STOCHGEO_LAGS", "auto");
    const int index = sg_choice_find(METHODS, name, strlen(name));
    *method = (sg_lag_method)SG_MAX(index, 0);
    return index >= 0 || sg_fail("STOCHGEO_LAGS=%s is not among %s", name, METHODS);
}

static sg_shifts shifts_for(int lag_x, int lag_y)
{
    const int columns = 2 * lag_x + 1;
    return (sg_shifts){
        .columns = columns, .rows = lag_y + 1, .stride = sg_divide_up(columns, 16) * 16};
}

static size_t result_bytes(sg_shifts shifts)
{
    return (size_t)(shifts.stride * shifts.rows) * sizeof(uint32_t);
}

/* A plane b with its empty left columns back in place. */
static sg_plane uncut(const sg_lag_tile *t, sg_plane_kind kind)
{
    const sg_plane *b = &t->b[kind].plane;
    return sg_plane_part(b, -t->b_x, 0, t->b_x + b->width, b->height);
}

static sg_lag_counts as_lags(const sg_lag_tile *t, sg_plane_kind first, sg_plane_kind second,
                             const uint32_t *counts)
{
    return (sg_lag_counts){.first = first,
                           .second = second,
                           .origin = counts + t->correlation->lag_x,
                           .step_x = 1,
                           .step_y = t->shifts.stride};
}

static bool by_popcount(const sg_lag_tile *t, const sg_lag_counts *lags, uint32_t *counts)
{
    const sg_popcount_job job = {.a = t->a[lags->first].plane,
                                 .b = uncut(t, lags->second),
                                 .shifts = t->shifts,
                                 .counts = counts};
    const sg_kernels *kernels = t->correlator->kernels;
    void *scratch = sg_scratch_get(t->correlator->scratch, kernels->correlate_popcount(&job, NULL));
    if (scratch)
        kernels->correlate_popcount(&job, scratch);
    return scratch != NULL;
}

/* `job` lacks its corners, which are those of `outline`. */
static bool by_corners(const sg_lag_tile *t, const sg_lag_operand *outline, sg_corners_job job)
{
    const sg_kernels *kernels = t->correlator->kernels;
    const int width = job.a_width = outline->plane.width, height = outline->plane.height;
    const size_t kernel_bytes = kernels->correlate_corners(&job, NULL);
    char *scratch = sg_scratch_get(t->correlator->scratch,
                                   kernel_bytes + (size_t)outline->corners * sizeof(sg_corner));
    if (!scratch)
        return false;
    sg_corner *corners = (sg_corner *)(scratch + kernel_bytes);
    const sg_corner rectangle[] = {{0, 0, 1}, {width, 0, -1}, {0, height, -1}, {width, height, 1}};
    if (outline->pixels == sg_plane_area(&outline->plane))
        memcpy(corners, rectangle, sizeof rectangle);
    else
        sg_plane_corners(&outline->plane, corners, outline->corners);
    job.corners = corners;
    job.corner_count = outline->corners;
    kernels->correlate_corners(&job, scratch);
    return true;
}

static bool count_directly(const sg_lag_tile *t, sg_plane_kind first, sg_plane_kind second)
{
    const sg_lag_operand *a = &t->a[first], *b = &t->b[second];
    const sg_shifts shifts = t->shifts;
    uint32_t *counts = sg_scratch_get(t->correlator->results, result_bytes(shifts));
    if (!counts)
        return false;
    sg_lag_counts lags = as_lags(t, first, second, counts);
    sg_corners_job job = {.b = b->plane, .b_x = t->b_x, .shifts = shifts, .counts = counts};
    bool ok = true;
    switch (t->ways[first][second]) {
    case SG_WAY_CONSTANT:
        counts[0] = (uint32_t)a->pixels;
        lags = (sg_lag_counts){.first = first, .second = second, .origin = counts};
        break;
    case SG_WAY_POPCOUNT:
        ok = by_popcount(t, &lags, counts);
        break;
    case SG_WAY_A_CORNERS:
        ok = by_corners(t, a, job);
        break;
    case SG_WAY_B_CORNERS: /* b is shifted over a instead, which gives the lags in reverse */
        job.b = a->plane;
        job.b_x = shifts.columns - 1 - t->b_x;
        job.b_y = shifts.rows - 1;
        ok = by_corners(t, b, job);
        lags.origin += job.b_y * shifts.stride;
        lags.step_x = -1;
        lags.step_y = -shifts.stride;
        break;
    default:
        return true;
    }
    if (ok)
        t->correlation->take(t->correlation->data, &lags);
    return ok;
}

static size_t fft_bytes(const sg_kernels *kernels, const sg_fft_job *job)
{
    size_t bytes = kernels->correlate_fft(job, NULL);
    for (int first = 0; first < SG_PLANE_KINDS; first++)
        for (int second = 0; second < SG_PLANE_KINDS; second++)
            bytes += job->wanted[first][second] * result_bytes(job->shifts);
    return bytes;
}

static bool run_fft(const sg_lag_tile *t, sg_fft_job job)
{
    const sg_kernels *kernels = t->correlator->kernels;
    char *scratch = sg_scratch_get(t->correlator->scratch, fft_bytes(kernels, &job));
    if (!scratch)
        return false;
    for (int first = 0; first < SG_PLANE_KINDS; first++) {
        for (int second = 0; second < SG_PLANE_KINDS; second++) {
            job.counts[first][second] = (uint32_t *)scratch;
            scratch += job.wanted[first][second] * result_bytes(job.shifts);
        }
    }
    kernels->correlate_fft(&job, scratch);
    for (int first = 0; first < SG_PLANE_KINDS; first++) {
        for (int second = 0; second < SG_PLANE_KINDS; second++) {
            const sg_lag_counts lags = as_lags(t, first, second, job.counts[first][second]);
            if (job.wanted[first][second])
                t->correlation->take(t->correlation->data, &lags);
        }
    }
    return true;
}

static bool count_by_fft(const sg_lag_tile *t)
{
    const sg_fft_job none = {.a = {t->a[SG_PLANE_X].plane, t->a[SG_PLANE_W].plane},
                             .b = {uncut(t, SG_PLANE_X), uncut(t, SG_PLANE_W)},
                             .x = t->transform.x,
                             .y = t->transform.y,
                             .packing = t->transform.packing,
                             .shifts = t->shifts};
    sg_fft_job all = none;
    int count = 0;
    for (int first = 0; first < SG_PLANE_KINDS; first++) {
        for (int second = 0; second < SG_PLANE_KINDS; second++) {
            all.wanted[first][second] = t->ways[first][second] == SG_WAY_FFT;
            count += all.wanted[first][second];
        }
    }
    if (count > 1 && fft_bytes(t->correlator->kernels, &all) <= MOST_SHARED_BYTES)
        return run_fft(t, all);
    for (int first = 0; first < SG_PLANE_KINDS; first++) {
        for (int second = 0; second < SG_PLANE_KINDS; second++) {
            sg_fft_job one = none;
            one.wanted[first][second] = true;
            if (all.wanted[first][second] && !run_fft(t, one))
                return false;
        }
    }
    return true;
}

/* Cuts the planes to where their W has pixels. False if the core has none. */
static bool cut_planes(sg_lag_tile *t)
{
    const sg_correlation *c = t->correlation;
    const sg_bit_bounds core = sg_plane_bounds(&c->core[SG_PLANE_W]);
    if (core.width == 0)
        return false;
    const sg_plane reach = sg_plane_part(&c->around[SG_PLANE_W], core.x, core.y,
                                         core.width + 2 * c->lag_x, core.height + c->lag_y);
    const sg_bit_bounds used = sg_plane_bounds(&reach); /* its top is that of the core */
    t->b_x = used.x;
    for (int kind = 0; kind < SG_PLANE_KINDS; kind++) {
        sg_lag_operand *a = &t->a[kind], *b = &t->b[kind];
        a->plane = sg_plane_part(&c->core[kind], core.x, core.y, core.width, core.height);
        b->plane =
            sg_plane_part(&c->around[kind], core.x + used.x, core.y, used.width, used.height);
        a->pixels = t->correlator->kernels->count_pixels(&a->plane);
        b->pixels = t->correlator->kernels->count_pixels(&b->plane);
    }
    return true;
}

bool sg_correlate(const sg_correlator *correlator, const sg_correlation *correlation)
{
    sg_lag_tile t = {.correlator = correlator,
                     .correlation = correlation,
                     .shifts = shifts_for(correlation->lag_x, correlation->lag_y)};
    if (!cut_planes(&t))
        return true;
    /* What wraps around the transform may land on the empty columns at the left of b. */
    const sg_plane *a = &t.a[SG_PLANE_W].plane;
    const int reach =
        SG_MAX(t.b_x + t.b[SG_PLANE_W].plane.width, a->width + 2 * correlation->lag_x - t.b_x);
    t.transform = sg_transform_for(a->width, a->height, SG_MAX(reach, t.shifts.columns), t.shifts);
    sg_lag_ways_choose(&t);
    for (int first = 0; first < SG_PLANE_KINDS; first++)
        for (int second = 0; second < SG_PLANE_KINDS; second++)
            if (!count_directly(&t, first, second))
                return false;
    return count_by_fft(&t);
}

double sg_correlator_bytes(const sg_correlator *correlator, int width, int height, int lag_x,
                           int lag_y)
{
    const sg_kernels *kernels = correlator->kernels;
    const sg_shifts shifts = shifts_for(lag_x, lag_y);
    const sg_plane a = {.width = width, .height = height};
    const sg_plane b = {.width = width + 2 * lag_x, .height = height + lag_y};
    const sg_popcount_job popcount = {.a = a, .b = b, .shifts = shifts};
    double bytes = fmax((double)kernels->correlate_popcount(&popcount, NULL),
                        (double)sg_lag_most_corners(correlator->method, &b) * sizeof(sg_corner));
    const sg_transform transform = sg_transform_for(width, height, b.width, shifts);
    const double least_fft_cost =
        kernels->fft_cost * (transform.plane_passes + transform.product_passes);
    if (correlator->method == SG_BY_FFT ||
        least_fft_cost < sg_lag_popcount_cost(kernels, &a, shifts)) {
        sg_fft_job job = {.x = transform.x, .y = transform.y, .shifts = shifts, .wanted = {{true}}};
        bytes = fmax(bytes, (double)fft_bytes(kernels, &job));
        memset(job.wanted, true, sizeof job.wanted);
        bytes = fmax(bytes, (double)SG_MIN(fft_bytes(kernels, &job), MOST_SHARED_BYTES));
    }
    return bytes + (double)result_bytes(shifts);
}
