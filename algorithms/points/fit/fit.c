/* A fit starts at the optimum of the sample, where there is one, and climbs by forecasts. That
 * leaves a large raster about two passes. */
#include "points/fit/fit.h"

#include <math.h>
#include <stdlib.h>

#include "points/fit/basis.h"
#include "points/fit/cholesky.h"
#include "points/fit/forecast.h"
#include "points/fit/integral.h"
#include "points/fit/variance.h"

enum {
    MOST_EVALUATIONS = 100,
    MOST_FORECASTS = 8 /* after which Newton's own steps, which are sure to arrive, take over */
};
/* The last step is still taken. The information is that from before it, and so is off by as much.
 */
static const double SMALLEST_STEP = 1e-7;
/* The sample's optimum is no nearer than this to the true one. */
static const double SMALLEST_SAMPLE_STEP = 1e-4;
/* An integral past this has hit the ceiling of the kernel's exp(). */
static const double OVERFLOWING = 1e290;
/* The sample can miss rare extremes, where its coefficients would put all the intensity. That shows
 * as an integral of this many times the number of points. */
static const double WILD_START = 3;

typedef struct {
    sg_likelihood likelihood;
    sg_climber on_all, on_sample;
    sg_sums blocks; /* those of the last pass over all */
} fitter;

static const sg_quadrature *quadrature_of(const fitter *f)
{
    return f->likelihood.fitting.quadrature;
}

static bool evaluate_all(void *data, const sg_sums *sums)
{
    fitter *f = data;
    /* Nobody knows how many passes there will be, so each takes half of what is left. */
    sg_progress *left = &f->likelihood.fitting.resources.progress;
    const sg_pass pass = {
        .by_block = true, .sums = &f->blocks, .progress = sg_progress_part(*left, 0, 0.5)};
    left->from = pass.progress.to;
    f->likelihood.fit->passes++;
    sg_sums_clear(&f->blocks, quadrature_of(f)->blocks.count);
    if (!sg_integrate(&f->likelihood, &pass))
        return false;
    sg_sums_add_up(&f->blocks, quadrature_of(f)->blocks.count, sums);
    return true;
}

static bool evaluate_sample(void *data, const sg_sums *sums)
{
    const fitter *f = data;
    const sg_pass pass = {
        .on_sample = true, .sums = sums, .progress = f->likelihood.fitting.resources.progress};
    sg_sums_clear(sums, 1);
    return sg_integrate(&f->likelihood, &pass);
}

/* ---- The columns that cannot be estimated ---- */

static bool has_factor_like(const sg_coefficient *column, const sg_factor *factor)
{
    for (const sg_factor *f = column->factors; f < column->factors + column->factor_count; f++)
        if (f->index == factor->index && (f->power > 0) == (factor->power > 0) &&
            f->level == factor->level)
            return true;
    return false;
}

static bool is_multiple_of(const sg_coefficient *column, const sg_coefficient *indicator)
{
    for (int i = 0; i < indicator->factor_count; i++)
        if (!has_factor_like(column, &indicator->factors[i]))
            return false;
    return !indicator->is_pair && !column->is_pair;
}

/* Finds the counts and indicators that are 0 at every data point, and what only multiplies them. */
static bool find_infinities(sg_likelihood *l)
{
    sg_coefficient *all = l->fit->coefficients;
    const int size = l->fit->count;
    for (int k = 0; k < size; k++)
        if (all[k].status != SG_REMOVED)
            all[k].status = SG_ESTIMATED;
    if (!sg_likelihood_prepare(l))
        return false;
    for (int k = 0; k < size; k++)
        if (all[k].status == SG_ESTIMATED && l->at_data[k] == 0 &&
            sg_coefficient_is_count(l->fitting.model, &all[k]))
            all[k].status = SG_MINUS_INFINITY;
    for (int k = 0; k < size; k++)
        for (int other = 0; all[k].status == SG_ESTIMATED && other < size; other++)
            if (all[other].status == SG_MINUS_INFINITY && is_multiple_of(&all[k], &all[other]))
                all[k].status = SG_NO_POINTS;
    return true;
}

/* Whether it found any. */
static bool mark_confounded(fitter *f)
{
    sg_estimates *fit = f->likelihood.fit;
    sg_climber_aim(&f->on_all);
    const bool found = sg_cholesky_is_singular(f->on_all.factor, fit);
    for (int k = 0; k < fit->count; k++)
        if (fit->coefficients[k].status == SG_ESTIMATED && sg_cholesky_skipped(f->on_all.factor, k))
            fit->coefficients[k].status = SG_CONFOUNDED;
    return found;
}

/* ---- The start ---- */

static sg_coefficient *find_intercept(const sg_estimates *fit)
{
    for (sg_coefficient *c = fit->coefficients; c < fit->coefficients + fit->count; c++)
        if (!c->is_pair && c->factor_count == 0 && c->status == SG_ESTIMATED)
            return c;
    return NULL;
}

/* Starts from a flat intensity that gives the right number of points. */
static bool start_flat(fitter *f, sg_climber *c)
{
    const sg_estimates *fit = f->likelihood.fit;
    const double points = (double)quadrature_of(f)->data.count;
    sg_coefficient *intercept = find_intercept(fit);
    for (int k = 0; k < fit->count; k++)
        fit->coefficients[k].in_basis = 0;
    if (intercept)
        intercept->in_basis = -f->likelihood.data_offsets / points;
    if (!sg_climber_evaluate(c))
        return false;
    if (!sg_climber_is_finite(c) || *c->sums.total > OVERFLOWING)
        return sg_fail("the trend overflows; does a covariate hold an infinite value, or a no-data "
                       "value that is not declared (see -srcnodata)?");
    if (!intercept)
        return true;
    const double scale = points / *c->sums.total;
    intercept->in_basis += log(scale);
    sg_sums_scale(&c->sums, 1, scale);
    if (c == &f->on_all)
        sg_sums_scale(&f->blocks, quadrature_of(f)->blocks.count, scale);
    c->loglik = sg_likelihood_value(&f->likelihood, *c->sums.total);
    return true;
}

/* Leaves the climber on all the points evaluated at a good start: the sample's optimum, if it can.
 */
static bool start(fitter *f)
{
    const sg_quadrature *q = quadrature_of(f);
    if (q->sample.count == 0)
        return start_flat(f, &f->on_all);
    if (!start_flat(f, &f->on_sample))
        return false;
    f->on_sample.evaluations_left = MOST_EVALUATIONS;
    const sg_climb_stage stage = sg_climb(&f->on_sample);
    if (stage == SG_BROKEN)
        return false;
    if (stage == SG_AT_TOP) {
        if (!sg_climber_evaluate(&f->on_all))
            return false;
        if (sg_climber_is_finite(&f->on_all) &&
            *f->on_all.sums.total < WILD_START * (double)q->data.count)
            return true;
    }
    return start_flat(f, &f->on_all);
}

/* ---- The climb ---- */

/* Takes the last step, from the climber's place, and carries the blocks' sums along. */
static sg_climb_stage arrive(fitter *f, bool by_forecast)
{
    sg_climber *c = &f->on_all;
    const int64_t blocks = quadrature_of(f)->blocks.count;
    if (!by_forecast) {
        sg_climber_move(c, 1);
        sg_sums_move(&f->blocks, blocks, c->step);
    } else if (!sg_forecast_arrive(c, &f->blocks)) {
        return SG_BROKEN;
    }
    sg_sums_add_up(&f->blocks, blocks, &c->sums);
    c->loglik = sg_likelihood_value(&f->likelihood, *c->sums.total);
    return SG_AT_TOP;
}

static sg_climb_stage climb(fitter *f)
{
    int forecasts_left = quadrature_of(f)->sample.count > 0 ? MOST_FORECASTS : 0;
    sg_climb_stage stage = SG_CLIMBING;
    while (stage == SG_CLIMBING) {
        stage = sg_climber_aim(&f->on_all);
        if (stage != SG_CLIMBING)
            return stage == SG_AT_TOP ? arrive(f, false) : stage;
        const sg_forecast forecast =
            forecasts_left-- > 0 ? sg_forecast_step(&f->on_all) : SG_FORECAST_NONE;
        if (forecast == SG_FORECAST_BROKEN)
            return SG_BROKEN;
        if (forecast == SG_FORECAST_EXACT)
            return arrive(f, true);
        stage = sg_climber_advance(&f->on_all);
    }
    return stage;
}

static bool run(fitter *f)
{
    sg_likelihood *likelihood = &f->likelihood;
    sg_estimates *fit = likelihood->fit;
    if (!sg_basis_measure(&quadrature_of(f)->data, likelihood->fitting.model) ||
        !find_infinities(likelihood))
        return false;
    /* A confounded column may have helped to centre others, so finding one means starting again. */
    do {
        if (!sg_likelihood_prepare(likelihood) || !start(f))
            return false;
    } while (mark_confounded(f));
    const sg_climb_stage stage = climb(f);
    if (stage == SG_BROKEN)
        return false;
    fit->converged = stage == SG_AT_TOP && !sg_cholesky_is_singular(f->on_all.factor, fit);
    fit->loglik = f->on_all.loglik;
    return sg_fit_report(likelihood, &f->on_all.sums, &f->blocks);
}

static bool allocate(fitter *f)
{
    const int size = f->likelihood.fit->count;
    if (sg_integral_threads(&f->likelihood) == 0)
        return false;
    if (!sg_sums_new(&f->blocks, size, quadrature_of(f)->blocks.count))
        return false;
    if (!sg_climber_start(&f->on_all) || !sg_climber_start(&f->on_sample))
        return false;
    f->likelihood.at_data = sg_alloc(size, sizeof(double));
    return f->likelihood.at_data != NULL;
}

bool sg_fit(const sg_fitting *fitting, sg_estimates *fit)
{
    fitter f = {.likelihood = {.fitting = *fitting, .fit = fit},
                .on_all = {.likelihood = &f.likelihood,
                           .evaluate = evaluate_all,
                           .data = &f,
                           .smallest_step = SMALLEST_STEP,
                           .evaluations_left = MOST_EVALUATIONS},
                .on_sample = {.likelihood = &f.likelihood,
                              .evaluate = evaluate_sample,
                              .data = &f,
                              .smallest_step = SMALLEST_SAMPLE_STEP}};
    fit->passes = 0;
    const bool ok = allocate(&f) && run(&f);
    sg_climber_free(&f.on_all);
    sg_climber_free(&f.on_sample);
    sg_products_free(&f.likelihood.products);
    free(f.likelihood.at_data);
    free(f.blocks.total);
    return ok;
}
