#include "points/fit/forecast.h"

#include <cpl_error.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/number.h"
#include "points/fit/cholesky.h"
#include "points/fit/integral.h"

enum { MOST_EVALUATIONS = 30 };

typedef struct {
    const sg_climber *outer;
    sg_sums miss; /* the true sums less the sample's, at the place of the pass */
    double *step; /* from there to the place of the forecast */
    double *work; /* a square matrix */
} forecaster;

static sg_pass sample_pass(const sg_likelihood *likelihood, const sg_sums *sums)
{
    return (sg_pass){
        .on_sample = true, .sums = sums, .progress = likelihood->fitting.resources.progress};
}

static void note_step(const forecaster *f)
{
    for (int k = 0; k < f->miss.size; k++)
        f->step[k] = f->outer->likelihood->fit->coefficients[k].in_basis - f->outer->from[k];
}

static bool evaluate(void *data, const sg_sums *sums)
{
    const forecaster *f = data;
    note_step(f);
    sg_sums_add_up(&f->miss, 1, sums);
    sg_sums_move(sums, 1, f->step);
    const sg_pass pass = sample_pass(f->outer->likelihood, sums);
    return sg_integrate(f->outer->likelihood, &pass);
}

/* A difference of information as a share of the information A: the root mean square of the
 * eigenvalues of A^-1 D. */
static double relative_size(const forecaster *f, const double *difference)
{
    const ptrdiff_t size = f->miss.size;
    for (int j = 0; j < size; j++) {
        for (int k = 0; k < size; k++)
            f->work[j * size + k] = sg_symmetric(difference, j, k);
        sg_cholesky_solve(f->outer->factor, (int)size, f->work + j * size);
    }
    double trace_of_square = 0;
    for (int j = 0; j < size; j++)
        for (int k = 0; k < size; k++)
            trace_of_square += f->work[j * size + k] * f->work[k * size + j];
    return sqrt(fabs(trace_of_square) / (double)size);
}

/* The sample errs in the change of the information by about the share that it errs in the
 * information itself. It cannot see the change in a class that it lacks, but the step shows that.
 */
static bool is_exact(const forecaster *f, const sg_climber *inner)
{
    sg_sums_add(&inner->sums, &f->outer->sums, -1);
    double change = relative_size(f, inner->sums.information);
    for (int k = 0; k < f->miss.size; k++)
        change = fmax(change, fabs(f->step[k]));
    const double sample_error = relative_size(f, f->miss.information);
    CPLDebug("STOCHGEO", "the sample errs by %s, and the information changes by %s",
             SG_SHOW(sample_error), SG_SHOW(change));
    const sg_precision *precision = &f->outer->precision;
    return sample_error * change < precision->information_error &&
           sample_error * change * change < precision->coefficient_error;
}

static sg_forecast forecast(forecaster *f, sg_climber *outer, sg_climber *inner)
{
    const sg_likelihood *likelihood = outer->likelihood;
    sg_sums_add(&inner->sums, &outer->sums, 1);
    inner->height = outer->height;
    const sg_climb_stage stage = sg_climb(inner);
    if (stage == SG_BROKEN)
        return SG_FORECAST_BROKEN;
    /* A sample that overweighs some extreme can leave a forecast that is not concave. */
    if (stage != SG_AT_TOP ||
        (!likelihood->penalty && sg_cholesky_is_singular(inner->factor, likelihood->fit)))
        return SG_FORECAST_NONE;
    note_step(f);
    sg_climber trial = *outer;
    trial.step = f->step;
    if (!(sg_climber_ascent(&trial) > 0))
        return SG_FORECAST_NONE;
    memcpy(outer->step, f->step, (size_t)f->miss.size * sizeof *f->step);
    return is_exact(f, inner) ? SG_FORECAST_EXACT : SG_FORECAST_NEAR;
}

/* A path of lassos makes many forecasts from one pass. */
static bool find_miss(sg_climber *c)
{
    if (c->knows_miss)
        return true;
    if (!c->miss.total && !sg_sums_new(&c->miss, c->sums.size, 1))
        return false;
    sg_pass pass = sample_pass(c->likelihood, &c->miss);
    pass.subtracts = true;
    sg_sums_add_up(&c->sums, 1, &c->miss);
    c->knows_miss = sg_integrate(c->likelihood, &pass);
    return c->knows_miss;
}

sg_forecast sg_forecast_step(sg_climber *climber)
{
    const int size = climber->sums.size;
    if (!find_miss(climber))
        return SG_FORECAST_BROKEN;
    forecaster f = {.outer = climber, .miss = climber->miss};
    sg_climber inner = {.likelihood = climber->likelihood,
                        .evaluate = evaluate,
                        .data = &f,
                        .precision = climber->precision,
                        .evaluations_left = MOST_EVALUATIONS};
    if (sg_climber_start(&inner))
        f.step = sg_alloc((int64_t)size * (size + 1), sizeof(double));
    sg_forecast outcome = SG_FORECAST_BROKEN;
    if (f.step) {
        f.work = f.step + size;
        outcome = forecast(&f, climber, &inner);
    }
    sg_climber_move(climber, 0);
    sg_climber_free(&inner);
    free(f.step);
    return outcome;
}

bool sg_forecast_arrive(const sg_climber *climber, const sg_sums *blocks)
{
    const sg_likelihood *likelihood = climber->likelihood;
    sg_pass pass = sample_pass(likelihood, blocks);
    pass.by_block = true;
    pass.subtracts = true;
    if (!sg_integrate(likelihood, &pass))
        return false;
    sg_sums_move(blocks, likelihood->fitting.quadrature->blocks.count, climber->step);
    sg_climber_move(climber, 1);
    pass.subtracts = false;
    return sg_integrate(likelihood, &pass);
}
