#include "points/fit/fit.h"

#include "points/fit/basis.h"
#include "points/fit/fitter.h"
#include "points/fit/forecast.h"
#include "points/fit/penalty.h"
#include "points/fit/variance.h"

/* The information is that from before the last step, and so is off by as much. */
static const sg_precision EXACT = {
    .smallest_step = 1e-7, .information_error = 1e-6, .coefficient_error = 1e-9};

/* Takes the last step, from the climber's place, and carries the blocks' sums along. */
static bool arrive(sg_fitter *f)
{
    sg_climber *c = &f->on_all;
    if (!f->by_forecast) {
        sg_climber_move(c, 1);
        sg_sums_move(&f->parts, f->part_count, c->step);
    } else if (!sg_forecast_arrive(c, &f->parts)) {
        return false;
    }
    sg_sums_add_up(&f->parts, f->part_count, &c->sums);
    return true;
}

static sg_climb_stage climb(sg_fitter *f)
{
    sg_fitter_set_out(f, EXACT);
    sg_climb_stage stage = SG_CLIMBING;
    while (stage == SG_CLIMBING) {
        stage = sg_fitter_aim(f);
        if (stage == SG_CLIMBING)
            stage = sg_climber_advance(&f->on_all);
    }
    return stage;
}

static bool run(sg_fitter *f)
{
    sg_likelihood *likelihood = &f->likelihood;
    sg_estimates *fit = likelihood->fit;
    if (!sg_basis_measure(&likelihood->fitting.quadrature->data, likelihood->fitting.model))
        return false;
    if (!sg_fitter_guess(f) || !sg_fitter_start(f))
        return false;
    const sg_climb_stage stage = climb(f);
    if (stage == SG_BROKEN || (stage == SG_AT_TOP && !arrive(f)))
        return false;
    fit->converged = sg_fitter_converged(f, stage);
    fit->loglik = sg_likelihood_value(likelihood, *f->on_all.sums.total);
    if (likelihood->penalty && fit->converged)
        sg_penalty_drop_zeros(likelihood);
    return sg_fit_report(likelihood, &f->on_all.sums, &f->parts);
}

bool sg_fit(const sg_fitting *fitting, sg_estimates *fit)
{
    sg_fitter f = {0};
    const bool ok = sg_fitter_open(&f, fitting, fit, true) && run(&f);
    sg_fitter_close(&f);
    return ok;
}
