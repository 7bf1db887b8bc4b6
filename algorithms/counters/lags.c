#include "counters/lags.h"

#include "sets/lags.h"

bool sg_plan_want_lags(sg_plan *plan, int lag_x, int lag_y)
{
    sg_lag_method method;
    sg_lag_plan *lags = sg_plan_want(plan, &sg_lags_counter);
    if (!lags)
        return false;
    lags->lag_x = SG_MAX(lags->lag_x, lag_x);
    lags->lag_y = SG_MAX(lags->lag_y, lag_y);
    return sg_lag_method_configured(&method);
}

static int64_t word_count(const void *spec)
{
    const sg_lag_plan *plan = spec;
    return (4 * (int64_t)plan->lag_y + 3) * sg_lag_stride(plan);
}

static sg_tile_needs needs(const void *spec)
{
    const sg_lag_plan *plan = spec;
    sg_tile_needs own = {.halo = {plan->lag_x, plan->lag_y, plan->lag_x, plan->lag_y}, .what = "counting lags as long as -widths or -maxlag asks"};
    sg_lags_tile_size(plan, &own.tile_width, &own.tile_height);
    return own;
}

static double scratch_bytes(const void *spec, const sg_kernels *kernels, int width, int height)
{
    sg_correlator correlator = {.kernels = kernels};
    sg_lag_method_configured(&correlator.method);
    return sg_lags_scratch_bytes(&correlator, spec, width, height);
}

static bool count(const void *spec, const sg_counting *c)
{
    sg_correlator *correlator = c->worker;
    if (c->observed == 0)
        return true;
    if (!correlator->kernels && !sg_lag_method_configured(&correlator->method))
        return false;
    correlator->kernels = c->source->kernels;
    correlator->scratch = *c->scratch; /* borrowed, so that the counters' memory does not add up */
    const bool ok = sg_lags_count(correlator, spec, c->tile, c->core, c->words);
    *c->scratch = correlator->scratch;
    correlator->scratch = (sg_scratch){0};
    return ok;
}

static void release_worker(void *correlator)
{
    sg_correlator_free(correlator);
}

static const char *lacks(const void *held, const void *wanted)
{
    const sg_lag_plan *have = held, *need = wanted;
    return need->lag_x > have->lag_x || need->lag_y > have->lag_y ? "lags as long as these" : NULL;
}

static void transfer(const void *held, const uint64_t *from, const void *wanted, uint64_t *to)
{
    const sg_lag_plan *have = held, *need = wanted;
    for (sg_lag_kind kind = SG_LAGS_XX; kind <= SG_LAGS_WX; kind++) {
        uint64_t *target = to + sg_lag_origin(need, kind) - need->lag_x;
        const uint64_t *source = from + sg_lag_origin(have, kind) - need->lag_x;
        for (int dy = kind == SG_LAGS_WX ? -need->lag_y : 0; dy <= need->lag_y; dy++)
            sg_words_add(target + dy * sg_lag_stride(need), source + dy * sg_lag_stride(have), sg_lag_stride(need));
    }
}

static void save(const void *spec, sg_text *out)
{
    const sg_lag_plan *plan = spec;
    sg_put_unsigned(out, (uint64_t)plan->lag_x);
    sg_put_unsigned(out, (uint64_t)plan->lag_y);
}

static void load(void *spec, sg_stream *in)
{
    sg_lag_plan *plan = spec;
    plan->lag_x = (int)sg_get_unsigned(in, 1 << 16);
    plan->lag_y = (int)sg_get_unsigned(in, 1 << 16);
}

const sg_counter sg_lags_counter = {.name = "lags", .lack = "the lag counts that this estimator needs", .spec_bytes = sizeof(sg_lag_plan), .word_count = word_count, .needs = needs, .scratch_bytes = scratch_bytes,
.worker_bytes = sizeof(sg_correlator), .count = count, .release_worker = release_worker, .lacks = lacks, .transfer = transfer, .save = save, .load = load};
