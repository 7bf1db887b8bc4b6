#include "points/fit/newton.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "points/fit/cholesky.h"
#include "points/fit/penalty.h"

/* Nearly confounded columns leave steps of mere rounding that never get smaller, and gain this. */
static const double NO_GAIN = 1e-20;
/* Such a step is no longer than this. A longer one that gains nothing leads to infinity. */
static const double ROUNDING_STEP = 0.01;
/* With all the points at one end of a covariate, steps stay near 1 while their gains die away. */
static const double RUNAWAY_STEP = 0.1, RUNAWAY_GAIN = 1e-9;
/* From a flat start, a rare class that holds many points asks for a step that overflows exp(). */
static const double LONGEST_STEP = 20;
/* A line search has failed when its step no longer changes a coefficient. */
static const double NO_STEP = 1e-12;
/* The share of the log likelihood's two parts that summing many pixels leaves in doubt. */
static const double SUM_ROUNDING = 1e-12;

bool sg_climber_start(sg_climber *c)
{
    const int size = c->likelihood->fit->count;
    if (!sg_sums_new(&c->sums, size, 1))
        return false;
    c->from = sg_alloc(2 * (int64_t)size + sg_triangle(size, 0), sizeof(double));
    if (!c->from)
        return false;
    c->step = c->from + size;
    c->factor = c->step + size;
    return true;
}

void sg_climber_free(sg_climber *c)
{
    free(c->sums.total);
    free(c->miss.total);
    free(c->from);
}

void sg_climber_measure(sg_climber *c)
{
    double place[SG_MAX_COEFFICIENTS];
    for (int k = 0; k < c->sums.size; k++)
        place[k] = c->likelihood->fit->coefficients[k].in_basis;
    c->height = sg_likelihood_value(c->likelihood, *c->sums.total) -
                sg_penalty_value(c->likelihood, place, NULL);
}

bool sg_climber_evaluate(sg_climber *c)
{
    c->knows_miss = false;
    if (!c->evaluate(c->data, &c->sums))
        return false;
    sg_climber_measure(c);
    return true;
}

bool sg_climber_is_finite(const sg_climber *c)
{
    for (int k = 0; k < c->sums.size; k++)
        if (!isfinite(c->sums.information[sg_triangle(k, k)]))
            return false;
    return isfinite(c->height);
}

static double score(const sg_climber *c, int k)
{
    return c->likelihood->at_data[k] - c->sums.gradient[k];
}

double sg_climber_ascent(const sg_climber *c)
{
    double ascent = 0;
    for (int k = 0; k < c->sums.size; k++)
        ascent += c->step[k] * score(c, k);
    const double rise = sg_penalty_value(c->likelihood, c->from, c->step) -
                        sg_penalty_value(c->likelihood, c->from, NULL);
    return ascent - rise;
}

static double step_length(const sg_climber *c)
{
    double length = 0;
    for (int k = 0; k < c->sums.size; k++)
        length = fmax(length, fabs(c->step[k]));
    return length;
}

sg_climb_stage sg_climber_aim(sg_climber *c)
{
    const int size = c->sums.size;
    memcpy(c->factor, c->sums.information, (size_t)sg_triangle(size, 0) * sizeof(double));
    sg_cholesky(c->factor, size);
    for (int k = 0; k < size; k++) {
        c->from[k] = c->likelihood->fit->coefficients[k].in_basis;
        c->step[k] = score(c, k);
    }
    if (!c->likelihood->penalty)
        sg_cholesky_solve(c->factor, size, c->step);
    else if (!sg_penalty_step(c->likelihood, c->sums.information, c->from, c->step))
        return SG_STUCK;
    const double length = step_length(c), gain = sg_climber_ascent(c) / 2;
    if (length < c->precision.smallest_step || (gain < NO_GAIN && length < ROUNDING_STEP))
        return SG_AT_TOP;
    if (gain < NO_GAIN || (gain < RUNAWAY_GAIN && length > RUNAWAY_STEP))
        return SG_STUCK;
    return SG_CLIMBING;
}

void sg_climber_move(const sg_climber *c, double share)
{
    for (int k = 0; k < c->sums.size; k++)
        c->likelihood->fit->coefficients[k].in_basis = c->from[k] + share * c->step[k];
}

double sg_climber_first_share(const sg_climber *c)
{
    return fmin(1, LONGEST_STEP / step_length(c));
}

sg_climb_stage sg_climber_advance(sg_climber *c)
{
    const double length = step_length(c);
    const double no_worse = c->height - SUM_ROUNDING * (fabs(c->height) + *c->sums.total);
    double share = sg_climber_first_share(c);
    while (share * length >= NO_STEP && c->evaluations_left > 0) {
        c->evaluations_left--;
        sg_climber_move(c, share);
        if (!sg_climber_evaluate(c))
            return SG_BROKEN;
        if (sg_climber_is_finite(c) && c->height >= no_worse)
            return SG_CLIMBING;
        share /= 2;
    }
    sg_climber_move(c, 0);
    return sg_climber_evaluate(c) ? SG_STUCK : SG_BROKEN;
}

sg_climb_stage sg_climb(sg_climber *c)
{
    sg_climb_stage stage = SG_CLIMBING;
    while (stage == SG_CLIMBING) {
        stage = sg_climber_aim(c);
        if (stage == SG_CLIMBING)
            stage = sg_climber_advance(c);
    }
    if (stage == SG_AT_TOP)
        sg_climber_move(c, 1);
    return stage;
}
