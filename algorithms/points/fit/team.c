#include "points/fit/team.h"

#include <stdlib.h>
#include <string.h>

#include "points/fit/basis.h"
#include "points/fit/integral.h"

/* The bar moves in the shared passes alone. */
static void hold_progress(const sg_team *team, sg_progress left)
{
    for (int i = 0; i < team->count; i++)
        team->members[i].fitter.likelihood.fitting.resources.progress =
            sg_progress_part(left, 0, 0);
}

/* Serves each member that is not stuck, at its place. Takes half of the progress that is left. */
static bool pass_together(sg_team *team, sg_progress *left)
{
    sg_fitter *fitters[SG_MAX_FOLDS + 1];
    const sg_likelihood *likelihoods[SG_MAX_FOLDS + 1];
    int count = 0;
    for (sg_team_member *m = team->members; m < team->members + team->count; m++) {
        if (m->stage == SG_STUCK)
            continue;
        fitters[count] = &m->fitter;
        likelihoods[count++] = &m->fitter.likelihood;
    }
    const sg_pass pass = {.sums = &team->sums, .progress = sg_progress_part(*left, 0, 0.5)};
    left->from = pass.progress.to;
    hold_progress(team, *left);
    team->passes++;
    sg_sums_clear(&team->sums, count);
    if (!sg_integrate_together(likelihoods, count, &pass))
        return false;
    for (int i = 0; i < count; i++) {
        const sg_sums own = sg_sums_at(&team->sums, i);
        sg_fitter_serve(fitters[i], &own);
    }
    return true;
}

static bool open_member(sg_team_member *m, const sg_fitting *fitting, sg_fold fold)
{
    const sg_estimates *whole = &fitting->model->fit;
    m->fit = (sg_estimates){.count = whole->count,
                            .coefficients = sg_alloc(whole->count, sizeof(sg_coefficient))};
    if (!m->fit.coefficients)
        return false;
    memcpy(m->fit.coefficients, whole->coefficients, (size_t)whole->count * sizeof(sg_coefficient));
    sg_fitting own = *fitting;
    own.left_out = fold;
    return sg_fitter_open(&m->fitter, &own, &m->fit, false);
}

bool sg_team_start(sg_team *team, const sg_fitting *fitting, const sg_fold *folds, int count)
{
    sg_progress left = fitting->resources.progress;
    team->members = sg_alloc(count, sizeof *team->members);
    if (!team->members)
        return false;
    team->count = count;
    for (int i = 0; i < count; i++) {
        if (!open_member(&team->members[i], fitting, folds[i]))
            return false;
        if (i == 0 && sg_integral_threads(&team->members[0].fitter.likelihood, count) == 0)
            return false;
    }
    if (!sg_sums_new(&team->sums, fitting->model->fit.count, count))
        return false;
    if (!sg_basis_measure(&fitting->quadrature->data, fitting->model))
        return false;
    hold_progress(team, left);
    for (int i = 0; i < count; i++)
        if (!sg_fitter_guess(&team->members[i].fitter))
            return false;
    if (!pass_together(team, &left))
        return false;
    for (int i = 0; i < count; i++)
        if (!sg_fitter_start(&team->members[i].fitter))
            return false;
    return true;
}

/* Aims each member that is not stuck, and moves it to where it will next be evaluated. SG_CLIMBING
 * if any has not arrived. */
static sg_climb_stage aim_all(sg_team *team)
{
    sg_climb_stage stage = SG_AT_TOP;
    for (sg_team_member *m = team->members; m < team->members + team->count; m++) {
        sg_climber *climber = &m->fitter.on_all;
        if (m->stage != SG_STUCK)
            m->stage = sg_fitter_aim(&m->fitter);
        if (m->stage == SG_BROKEN)
            return SG_BROKEN;
        if (m->stage == SG_AT_TOP)
            sg_climber_move(climber, 1);
        if (m->stage == SG_CLIMBING) {
            sg_climber_move(climber, sg_climber_first_share(climber));
            stage = SG_CLIMBING;
        }
    }
    return stage;
}

/* Those that have arrived take the pass too, so that they will not soon ask for one of their own.
 */
static bool advance_all(sg_team *team)
{
    for (sg_team_member *m = team->members; m < team->members + team->count; m++) {
        if (m->stage == SG_AT_TOP && !sg_climber_evaluate(&m->fitter.on_all))
            return false;
        if (m->stage == SG_CLIMBING)
            m->stage = sg_climber_advance(&m->fitter.on_all);
        if (m->stage == SG_BROKEN)
            return false;
    }
    return true;
}

bool sg_team_climb(sg_team *team, double lasso, sg_precision precision, sg_progress progress)
{
    hold_progress(team, progress);
    for (sg_team_member *m = team->members; m < team->members + team->count; m++) {
        m->fitter.likelihood.fitting.lasso = lasso;
        sg_fitter_set_out(&m->fitter, precision);
    }
    sg_climb_stage stage = aim_all(team);
    for (; stage == SG_CLIMBING; stage = aim_all(team))
        if (!pass_together(team, &progress) || !advance_all(team))
            return false;
    for (sg_team_member *m = team->members; m < team->members + team->count; m++)
        m->fit.converged = sg_fitter_converged(&m->fitter, m->stage);
    return stage != SG_BROKEN;
}

void sg_team_dismiss_last(sg_team *team)
{
    sg_team_member *last = &team->members[--team->count];
    sg_fitter_close(&last->fitter);
    sg_estimates_free(&last->fit);
}

void sg_team_free(sg_team *team)
{
    while (team->count > 0)
        sg_team_dismiss_last(team);
    free(team->members);
    free(team->sums.total);
}
