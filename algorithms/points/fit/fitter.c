#include "points/fit/fitter.h"

#include <math.h>
#include <stdlib.h>

#include "points/fit/cholesky.h"
#include "points/fit/forecast.h"
#include "points/fit/integral.h"
#include "points/fit/penalty.h"

enum {
    MOST_EVALUATIONS = 100,
    MOST_FORECASTS = 8 /* after which Newton's own steps, which are sure to arrive, take over */
};
/* The sample's optimum is no nearer than this to the true one. */
static const double SMALLEST_SAMPLE_STEP = 1e-4;
/* An integral past this has hit the ceiling of the kernel's exp(). */
static const double OVERFLOWING = 1e290;
/* The sample can miss rare extremes, where its coefficients would put all the intensity. That shows
 * as an integral of this many times the number of points. */
static const double WILD_START = 3;

static bool has_sample(const sg_fitter *f)
{
    return f->likelihood.fitting.quadrature->sample.count > 0;
}

void sg_fitter_serve(sg_fitter *f, const sg_sums *sums)
{
    sg_sums_add_up(sums, 1, &f->parts);
    for (int k = 0; k < sums->size; k++)
        f->served_at[k] = f->likelihood.fit->coefficients[k].in_basis;
    f->is_served = true;
}

static bool take_served(sg_fitter *f)
{
    bool holds = f->is_served;
    for (int k = 0; k < f->parts.size; k++)
        holds &= f->served_at[k] == f->likelihood.fit->coefficients[k].in_basis;
    f->is_served = false;
    return holds;
}

static bool pass_over_all(sg_fitter *f)
{
    /* Nobody knows how many passes there will be, so each takes half of what is left. */
    sg_progress *left = &f->likelihood.fitting.resources.progress;
    const sg_pass pass = {.by_block = f->part_count > 1,
                          .sums = &f->parts,
                          .progress = sg_progress_part(*left, 0, 0.5)};
    left->from = pass.progress.to;
    f->likelihood.fit->passes++;
    sg_sums_clear(&f->parts, f->part_count);
    return sg_integrate(&f->likelihood, &pass);
}

static bool evaluate_all(void *data, const sg_sums *sums)
{
    sg_fitter *f = data;
    if (!take_served(f) && !pass_over_all(f))
        return false;
    sg_sums_add_up(&f->parts, f->part_count, sums);
    return true;
}

static bool evaluate_sample(void *data, const sg_sums *sums)
{
    const sg_fitter *f = data;
    const sg_pass pass = {
        .on_sample = true, .sums = sums, .progress = f->likelihood.fitting.resources.progress};
    sg_sums_clear(sums, 1);
    return sg_integrate(&f->likelihood, &pass);
}

bool sg_fitter_open(sg_fitter *f, const sg_fitting *fitting, sg_estimates *fit, bool by_block)
{
    f->likelihood = (sg_likelihood){.fitting = *fitting, .fit = fit};
    f->on_all = (sg_climber){.likelihood = &f->likelihood, .evaluate = evaluate_all, .data = f};
    f->on_sample = (sg_climber){.likelihood = &f->likelihood,
                                .evaluate = evaluate_sample,
                                .data = f,
                                .precision.smallest_step = SMALLEST_SAMPLE_STEP};
    f->part_count = by_block ? fitting->quadrature->blocks.count : 1;
    fit->passes = 0;
    if (sg_integral_threads(&f->likelihood, 1) == 0)
        return false;
    if (!sg_sums_new(&f->parts, fit->count, f->part_count))
        return false;
    if (!sg_climber_start(&f->on_all) || !sg_climber_start(&f->on_sample))
        return false;
    if (fitting->lasso > 0) {
        f->likelihood.penalty = sg_penalty_new(fit->count);
        if (!f->likelihood.penalty)
            return false;
    }
    f->likelihood.at_data = sg_alloc(fit->count, sizeof(double));
    return f->likelihood.at_data != NULL;
}

void sg_fitter_close(sg_fitter *f)
{
    sg_climber_free(&f->on_all);
    sg_climber_free(&f->on_sample);
    sg_products_free(&f->likelihood.products);
    free(f->likelihood.penalty);
    free(f->likelihood.at_data);
    free(f->parts.total);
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

static bool is_penalised(const sg_likelihood *l, int k)
{
    return l->penalty && l->penalty->spreads[k] > 0;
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
        if (all[k].status == SG_ESTIMATED && l->at_data[k] == 0 && !is_penalised(l, k) &&
            sg_coefficient_is_count(l->fitting.model, &all[k]))
            all[k].status = SG_MINUS_INFINITY;
    for (int k = 0; k < size; k++)
        for (int other = 0; all[k].status == SG_ESTIMATED && other < size; other++)
            if (all[other].status == SG_MINUS_INFINITY && is_multiple_of(&all[k], &all[other]))
                all[k].status = SG_NO_POINTS;
    return true;
}

/* Whether it found any. A lasso itself chooses among the columns that it penalises, so only the
 * free ones can be confounded; and such a term of the trend may as well be 0. */
static bool mark_confounded(sg_fitter *f)
{
    const sg_likelihood *l = &f->likelihood;
    double *factor = f->on_all.factor;
    for (int j = 0; j < l->fit->count; j++) {
        for (int k = 0; k <= j; k++) {
            const bool is_free = !is_penalised(l, j) && !is_penalised(l, k);
            factor[sg_triangle(j, k)] = is_free ? f->on_all.sums.information[sg_triangle(j, k)] : 0;
        }
    }
    sg_cholesky(factor, l->fit->count);
    bool found = false;
    for (int k = 0; k < l->fit->count; k++) {
        sg_coefficient *c = &l->fit->coefficients[k];
        if (c->status != SG_ESTIMATED || is_penalised(l, k) || !sg_cholesky_skipped(factor, k))
            continue;
        c->status = l->penalty && !c->is_pair ? SG_DROPPED : SG_CONFOUNDED;
        found = true;
    }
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

static void make_flat(const sg_likelihood *l)
{
    sg_coefficient *intercept = find_intercept(l->fit);
    for (int k = 0; k < l->fit->count; k++)
        l->fit->coefficients[k].in_basis = 0;
    if (intercept)
        intercept->in_basis = -l->data_offsets / (double)l->point_count;
}

/* Starts from a flat intensity that gives the right number of points. */
static bool start_flat(sg_fitter *f, sg_climber *c)
{
    make_flat(&f->likelihood);
    if (!sg_climber_evaluate(c))
        return false;
    if (!sg_climber_is_finite(c) || *c->sums.total > OVERFLOWING)
        return sg_fail("the trend overflows; does a covariate hold an infinite value, or a no-data "
                       "value that is not declared (see -srcnodata)?");
    sg_coefficient *intercept = find_intercept(f->likelihood.fit);
    if (!intercept)
        return true;
    const double scale = (double)f->likelihood.point_count / *c->sums.total;
    intercept->in_basis += log(scale);
    sg_sums_scale(&c->sums, 1, scale);
    if (c == &f->on_all)
        sg_sums_scale(&f->parts, f->part_count, scale);
    sg_climber_measure(c);
    return true;
}

static bool guess(sg_fitter *f)
{
    f->on_guess = false;
    if (!sg_likelihood_prepare(&f->likelihood))
        return false;
    if (has_sample(f)) {
        if (!start_flat(f, &f->on_sample))
            return false;
        f->on_sample.evaluations_left = MOST_EVALUATIONS;
        const sg_climb_stage stage = sg_climb(&f->on_sample);
        if (stage == SG_BROKEN)
            return false;
        f->on_guess = stage == SG_AT_TOP;
    }
    if (!f->on_guess)
        make_flat(&f->likelihood);
    return true;
}

bool sg_fitter_guess(sg_fitter *f)
{
    return find_infinities(&f->likelihood) && guess(f);
}

static bool evaluate_guess(sg_fitter *f)
{
    if (f->on_guess) {
        if (!sg_climber_evaluate(&f->on_all))
            return false;
        if (sg_climber_is_finite(&f->on_all) &&
            *f->on_all.sums.total < WILD_START * (double)f->likelihood.point_count)
            return true;
    }
    return start_flat(f, &f->on_all);
}

bool sg_fitter_start(sg_fitter *f)
{
    if (!evaluate_guess(f))
        return false;
    /* A confounded column may have helped to centre others, so finding one means starting again. */
    while (mark_confounded(f))
        if (!guess(f) || !evaluate_guess(f))
            return false;
    for (int k = 0; k < f->parts.size; k++)
        f->on_all.from[k] = f->likelihood.fit->coefficients[k].in_basis;
    return true;
}

/* ---- The climb ---- */

void sg_fitter_set_out(sg_fitter *f, sg_precision precision)
{
    f->on_all.precision = precision;
    f->on_all.evaluations_left = MOST_EVALUATIONS;
    f->forecasts_left = has_sample(f) ? MOST_FORECASTS : 0;
    sg_climber_move(&f->on_all, 0);
    sg_climber_measure(&f->on_all);
}

sg_climb_stage sg_fitter_aim(sg_fitter *f)
{
    f->by_forecast = false;
    const sg_climb_stage stage = sg_climber_aim(&f->on_all);
    if (stage != SG_CLIMBING || f->forecasts_left == 0)
        return stage;
    f->forecasts_left--;
    const sg_forecast forecast = sg_forecast_step(&f->on_all);
    if (forecast == SG_FORECAST_BROKEN)
        return SG_BROKEN;
    f->by_forecast = forecast == SG_FORECAST_EXACT;
    return f->by_forecast ? SG_AT_TOP : SG_CLIMBING;
}

bool sg_fitter_converged(const sg_fitter *f, sg_climb_stage stage)
{
    const sg_likelihood *l = &f->likelihood;
    return stage == SG_AT_TOP && (l->penalty || !sg_cholesky_is_singular(f->on_all.factor, l->fit));
}
