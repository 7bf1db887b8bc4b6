#include "sets/lags.h"

#include <cpl_conv.h>
#include <math.h>
#include <string.h>

#include "base/text.h"

bool sg_lag_method_configured(sg_lag_method *method)
{
    static const char METHODS[] = "auto|popcount|fft|corners";
    const char *name = CPLGetConfigOption("STOCHGEO_LAGS", "auto");
    const int index = sg_choice_find(METHODS, name, strlen(name));
    *method = (sg_lag_method)SG_MAX(index, 0);
    return index >= 0 || sg_fail("STOCHGEO_LAGS=%s is not among %s", name, METHODS);
}

static double popcount_cost(const sg_kernels *kernels, const sg_lag_job *job)
{
    const double words = ceil(job->a.width / 64.0) * (job->a.height + 8);
    return (kernels->popcount_cost * words + 1) * sg_lag_columns(job) * sg_lag_rows(job);
}

/* The cheaper of the two methods that suit any plane, unless one is forced. */
static sg_lag_method general_method(const sg_correlator *correlator, const sg_lag_job *job)
{
    if (correlator->method != SG_BY_CHEAPEST)
        return correlator->method;
    return popcount_cost(correlator->kernels, job) <= sg_fft_cost(job) ? SG_BY_POPCOUNT : SG_BY_FFT;
}

/* Up to how many corners that method is the cheapest. */
static int64_t most_corners(const sg_correlator *correlator, const sg_lag_job *job)
{
    const int64_t points = (int64_t)(job->a.width + 1) * (job->a.height + 1);
    if (correlator->method != SG_BY_CHEAPEST)
        return correlator->method == SG_BY_CORNERS ? 2 * points : -1;
    const sg_kernels *kernels = correlator->kernels;
    const double otherwise = fmin(popcount_cost(kernels, job), sg_fft_cost(job));
    const double table = 0.08 * job->b.width * job->b.height;
    const double each = (kernels->corner_cost * sg_lag_columns(job) + 2) * sg_lag_rows(job) + 8;
    return (int64_t)fmin(floor((otherwise - table) / each), (double)points / 8);
}

static size_t run(sg_correlator *correlator, sg_lag_method method, const sg_lag_job *job,
                  void *scratch)
{
    if (method == SG_BY_CORNERS)
        return correlator->kernels->correlate_corners(job, scratch);
    if (method == SG_BY_FFT)
        return sg_correlate_fft(job, &correlator->plans, scratch);
    return correlator->kernels->correlate_popcount(job, scratch);
}

static bool correlate(sg_correlator *correlator, sg_lag_job job)
{
    const int64_t pixels = correlator->kernels->count_pixels(&job.a);
    if (job.b_used_height <= 0 || pixels == 0)
        return true;
    job.a_is_full = pixels == (int64_t)job.a.width * job.a.height;
    sg_lag_method method = general_method(correlator, &job);
    const int64_t limit = most_corners(correlator, &job);
    job.corner_count = job.a_is_full || limit < 4 ? 4 : sg_plane_corners(&job.a, NULL, limit);
    if (job.corner_count <= limit)
        method = SG_BY_CORNERS;
    void *scratch = sg_scratch_get(&correlator->scratch, run(correlator, method, &job, NULL));
    if (scratch)
        run(correlator, method, &job, scratch);
    return scratch != NULL;
}

void sg_correlator_free(sg_correlator *correlator)
{
    sg_fft_plans_free(&correlator->plans);
    sg_scratch_free(&correlator->scratch);
}

typedef struct {
    sg_correlator *correlator;
    const sg_lag_plan *plan;
    const sg_tile *tile;
    sg_rect core;
    int lag_x;
    uint64_t *words;
} tile_lags;

/* Counts one kind for the lags whose y runs from `first` to `last`. */
static bool count_rows(const tile_lags *t, sg_lag_kind kind, int first, int last)
{
    const sg_tile *tile = t->tile;
    const int x = (int)t->core.x, y = (int)t->core.y;
    const int width = (int)t->core.width, height = (int)t->core.height;
    sg_lag_job job = {sg_plane_part(kind == SG_LAGS_XX ? &tile->foreground : &tile->observed, x, y,
                                    width, height),
                      sg_plane_part(kind == SG_LAGS_WW ? &tile->observed : &tile->foreground,
                                    x - t->lag_x, y + first, width + 2 * t->lag_x,
                                    height + last - first),
                      .stride = sg_lag_stride(t->plan)};
    job.counts = t->words + sg_lag_origin(t->plan, kind) + first * job.stride - t->lag_x;
    job.b_used_height = (int)SG_MIN(job.b.height, tile->inside.y + tile->inside.height - y - first);
    return last < first || correlate(t->correlator, job);
}

bool sg_lags_count(sg_correlator *correlator, const sg_lag_plan *plan, const sg_tile *tile,
                   sg_rect core, uint64_t *words)
{
    /* A small area has a small halo, and no pair that is longer. */
    const int lag_y = (int)SG_MIN(plan->lag_y, core.y);
    const tile_lags t = {correlator, plan, tile, core, (int)SG_MIN(plan->lag_x, core.x), words};
    const bool all_observed = tile->observed_count == tile->rect.width * tile->rect.height;
    uint64_t *ww = words + sg_lag_origin(plan, SG_LAGS_WW);
    for (int dy = 0; all_observed && dy <= lag_y; dy++, ww += sg_lag_stride(plan))
        for (int dx = -t.lag_x; dx <= t.lag_x; dx++)
            ww[dx] += (uint64_t)(core.width * core.height);
    return count_rows(&t, SG_LAGS_XX, 0, lag_y) &&
           (all_observed || count_rows(&t, SG_LAGS_WW, 0, lag_y)) &&
           count_rows(&t, SG_LAGS_WX, 0, lag_y) && count_rows(&t, SG_LAGS_WX, -lag_y, -1);
}

void sg_lags_tile_size(const sg_lag_plan *plan, int64_t *width, int64_t *height)
{
    const int halo_x = 2 * plan->lag_x, halo_y = plan->lag_y;
    const int nx = sg_fft_length(SG_MAX(1024, halo_x + SG_MIN(3 * halo_x, 1024)));
    const int ny = sg_fft_length(SG_MAX(512, halo_y + SG_MIN(4 * halo_y, 1024)));
    *width = (int64_t)(nx - halo_x) / 64 * 64;
    *height = ny - halo_y;
}

double sg_lags_scratch_bytes(const sg_correlator *correlator, const sg_lag_plan *plan, int width,
                             int height)
{
    sg_correlator asker = *correlator;
    sg_lag_job job = {.a = {.width = width, .height = height},
                      .b = {.width = width + 2 * plan->lag_x, .height = height + plan->lag_y}};
    job.b_used_height = job.b.height;
    job.corner_count = SG_MAX(most_corners(correlator, &job), 0);
    return fmax((double)run(&asker, general_method(correlator, &job), &job, NULL),
                (double)run(&asker, SG_BY_CORNERS, &job, NULL));
}
