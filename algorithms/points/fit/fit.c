/* Newton's method with a line search. The log likelihood is concave, so it climbs to the optimum if
 * there is one. A large raster is first fitted on a sample, which leaves about three full passes.
 */
#include "points/fit/fit.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "points/fit/basis.h"

enum { MOST_EVALUATIONS = 100 };
/* In the basis, where columns vary by about 1. The last step is still taken, which leaves an error
 * of about its square; the information is that from before it. */
static const double SMALLEST_STEP = 1e-7;

typedef struct {
    sg_fitting fitting;
    sg_estimates *fit;
    int size;
    sg_sums sums;
    double *factor;                /* of the information */
    double *at_data, *step, *from; /* vectors */
    double data_offsets;
    bool sample;
    double loglik;
} climber;

static bool evaluate(climber *c)
{
    /* Nobody knows how many passes there will be, so each takes a third of what is left. */
    sg_fitting pass = c->fitting;
    pass.resources.progress =
        sg_progress_part(c->fitting.resources.progress, 0, c->sample ? 0 : 0.33);
    c->fitting.resources.progress.from = pass.resources.progress.to;
    c->fit->passes += !c->sample;
    if (!sg_sums_compute(&pass, c->fit, c->sample, &c->sums))
        return false;
    c->loglik = c->data_offsets - *c->sums.total;
    for (int k = 0; k < c->size; k++)
        c->loglik += c->at_data[k] * c->fit->coefficients[k].in_basis;
    return true;
}

static bool sums_are_finite(const climber *c)
{
    for (int k = 0; k < c->size; k++)
        if (!isfinite(c->sums.information[k * c->size + k]))
            return false;
    return isfinite(c->loglik);
}

static bool is_skipped(const climber *c, int k)
{
    return c->fit->coefficients[k].status == SG_ESTIMATED && c->factor[k * c->size + k] == 0;
}

/* Finds Newton's step, and returns its largest entry. */
static double find_step(climber *c, double *gain)
{
    memcpy(c->factor, c->sums.information, (size_t)c->size * (size_t)c->size * sizeof(double));
    sg_cholesky(c->factor, c->size);
    for (int k = 0; k < c->size; k++)
        c->step[k] = c->at_data[k] - c->sums.gradient[k];
    sg_cholesky_solve(c->factor, c->size, c->step);
    double largest = 0;
    *gain = 0;
    for (int k = 0; k < c->size; k++) {
        c->from[k] = c->fit->coefficients[k].in_basis;
        *gain += c->step[k] * (c->at_data[k] - c->sums.gradient[k]) / 2;
        largest = fmax(largest, fabs(c->step[k]));
    }
    return largest;
}

static void move(const climber *c, double share)
{
    for (int k = 0; k < c->size; k++)
        c->fit->coefficients[k].in_basis = c->from[k] + share * c->step[k];
}

/* Climbs from a point that has been evaluated. A coefficient that runs off to infinity shows as
 * steps that stay long while they gain nothing. */
static bool climb(climber *c)
{
    c->fit->converged = false;
    for (int evaluations = 0; evaluations < MOST_EVALUATIONS;) {
        double gain = 0;
        const double largest = find_step(c, &gain), before = c->loglik;
        const double noise = 1e-12 * (fabs(before) + *c->sums.total);
        if (largest < (c->sample ? 1e-4 : SMALLEST_STEP) || gain < 1e-20) {
            c->fit->converged = largest < 0.01;
            move(c, c->fit->converged);
            c->loglik += gain;
            return true;
        }
        if (gain < 1e-9 && largest > 0.1)
            return true;
        double share = fmin(1, 20 / largest);
        for (bool better = false; !better; share /= 2) {
            const bool hopeless = share * largest < 1e-12 || evaluations++ == MOST_EVALUATIONS;
            move(c, hopeless ? 0 : share);
            if (!evaluate(c))
                return false;
            if (hopeless)
                return true;
            better = sums_are_finite(c) && c->loglik >= before - noise;
        }
    }
    return true;
}

/* Starts from a flat intensity that gives the right number of points. */
static bool start_flat(climber *c)
{
    const double points = (double)c->fitting.quadrature->data.count;
    sg_coefficient *intercept = NULL;
    for (sg_coefficient *k = c->fit->coefficients; k < c->fit->coefficients + c->size; k++) {
        k->in_basis = 0;
        if (!intercept && !k->is_pair && k->factor_count == 0 && k->status == SG_ESTIMATED)
            intercept = k;
    }
    if (intercept)
        intercept->in_basis = -c->data_offsets / points;
    if (!evaluate(c))
        return false;
    if (!sums_are_finite(c) || *c->sums.total > 1e290)
        return sg_fail("the trend overflows; does a covariate hold an infinite value, or a no-data "
                       "value that is not declared (see -srcnodata)?");
    const double scale = intercept ? points / *c->sums.total : 1;
    if (intercept)
        intercept->in_basis += log(scale);
    c->loglik += points * log(scale) + *c->sums.total * (1 - scale);
    for (int i = 0; i < 1 + c->size + c->size * c->size; i++)
        c->sums.total[i] *= scale;
    return true;
}

/* Leaves the full sums evaluated at a good start. */
static bool start(climber *c)
{
    c->sample = c->fitting.quadrature->sample.count > 0;
    if (!c->sample)
        return start_flat(c);
    if (!start_flat(c) || !climb(c))
        return false;
    c->sample = false;
    const double points = (double)c->fitting.quadrature->data.count;
    if (c->fit->converged && !evaluate(c))
        return false;
    /* The sample can miss rare extremes, where its coefficients would put all the intensity. */
    return (c->fit->converged && sums_are_finite(c) && *c->sums.total < 3 * points) ||
           start_flat(c);
}

static bool has_factors_of(const sg_coefficient *column, const sg_coefficient *indicator)
{
    int matched = 0;
    for (const sg_factor *f = indicator->factors; f < indicator->factors + indicator->factor_count;
         f++)
        for (const sg_factor *g = column->factors; g < column->factors + column->factor_count; g++)
            matched += f->index == g->index && !f->power == !g->power && f->level == g->level;
    return !indicator->is_pair && !column->is_pair && matched == indicator->factor_count;
}

/* Finds the counts and indicators that are 0 at every data point, and what only multiplies them. */
static bool find_infinities(climber *c)
{
    sg_coefficient *all = c->fit->coefficients;
    for (int k = 0; k < c->size; k++)
        all[k].status = all[k].status == SG_REMOVED ? SG_REMOVED : SG_ESTIMATED;
    sg_basis_choose(c->fitting.model, c->fit);
    if (!sg_data_sums(&c->fitting, c->fit, c->at_data, &c->data_offsets))
        return false;
    for (int k = 0; k < c->size; k++)
        if (all[k].status == SG_ESTIMATED && c->at_data[k] == 0 &&
            sg_coefficient_is_count(c->fitting.model, &all[k]))
            all[k].status = SG_MINUS_INFINITY;
    for (int k = 0; k < c->size; k++)
        for (int other = 0; all[k].status == SG_ESTIMATED && other < c->size; other++)
            if (all[other].status == SG_MINUS_INFINITY && has_factors_of(&all[k], &all[other]))
                all[k].status = SG_NO_POINTS;
    return true;
}

/* A confounded column may have helped to centre others, so finding one means starting again. */
static bool start_without_confounded(climber *c)
{
    for (bool found = true; found;) {
        double gain = 0;
        sg_basis_choose(c->fitting.model, c->fit);
        if (!sg_data_sums(&c->fitting, c->fit, c->at_data, &c->data_offsets) || !start(c))
            return false;
        find_step(c, &gain);
        found = false;
        for (int k = 0; k < c->size; k++) {
            if (is_skipped(c, k)) {
                c->fit->coefficients[k].status = SG_CONFOUNDED;
                found = true;
            }
        }
    }
    return true;
}

bool sg_fit(const sg_fitting *fitting, sg_estimates *fit)
{
    const ptrdiff_t size = fit->count;
    climber c = {*fitting, fit, fit->count, .factor = sg_alloc(size * (size + 3), sizeof(double))};
    fit->passes = 0;
    bool ok = c.factor && sg_sums_new(&c.sums, c.size);
    if (ok) {
        c.at_data = c.factor + size * size;
        c.step = c.at_data + size;
        c.from = c.step + size;
        ok = sg_basis_measure(fitting) && find_infinities(&c) && start_without_confounded(&c) &&
             climb(&c);
    }
    for (int k = 0; ok && k < c.size; k++)
        fit->converged &= !is_skipped(&c, k);
    fit->loglik = c.loglik;
    ok = ok && sg_fit_report(fitting, &c.sums, fit);
    free(c.factor);
    free(c.sums.total);
    return ok;
}
