#include "study/points/fit_advice.h"

#include <math.h>

#include "base/number.h"

/* A block error of over this many plain ones is not chance. */
static const double CLUSTERING = 2;
enum { FEWEST_BLOCKS = 10 };

static bool warn_if_invalid(const sg_estimates *fit, bool emended)
{
    if (sg_estimates_valid(fit))
        return true;
    const char *advice =
        emended ? "No valid sub-model was found" : "-emend finds the best valid sub-model";
    if (!fit->converged)
        advice =
            "A coefficient may be infinite, as when all the points lie at one end of a covariate";
    sg_text reasons = {0};
    sg_estimates_explain(fit, &reasons);
    const bool ok = !reasons.failed;
    if (ok)
        sg_warn("the model is not valid: %s. %s", sg_text_string(&reasons), advice);
    sg_text_free(&reasons);
    return ok;
}

static void note_undefined_errors(const sg_estimates *fit)
{
    int plain = 0, by_blocks = 0;
    for (const sg_coefficient *c = fit->coefficients; c < fit->coefficients + fit->count; c++) {
        plain += c->status == SG_ESTIMATED && isnan(c->std_error);
        by_blocks += c->status == SG_ESTIMATED && isnan(c->block_std_error);
    }
    if (plain > 0)
        sg_note("%d of the standard errors are undefined, since their variance comes out negative",
                plain);
    if (by_blocks > 0)
        sg_note("%d of the block errors are undefined, since those terms rest on a single block; "
                "a smaller -block may mend that",
                by_blocks);
}

static void warn_of_blocks(const sg_point_study *study)
{
    const sg_estimates *fit = &study->model->fit;
    const sg_tiling *blocks = &study->quadrature.blocks.tiles;
    const sg_ground *ground = &study->scene.metric.ground;
    const double side =
        fmin((double)blocks->width * ground->side_x, (double)blocks->height * ground->side_y);
    if (fit->block_count < FEWEST_BLOCKS)
        sg_warn("the block errors rest on too few blocks to be trusted, %lld; a smaller -block "
                "gives more",
                (long long)fit->block_count);
    else if (side < sg_estimates_reach(fit))
        sg_warn("the blocks are narrower than the radius of the interaction, so the block errors "
                "may be too "
                "small; give a larger -block");
}

static void warn_of_clustering(const sg_estimates *fit)
{
    const sg_coefficient *worst = NULL;
    double ratio = CLUSTERING;
    for (const sg_coefficient *c = fit->coefficients; c < fit->coefficients + fit->count; c++) {
        if (c->block_std_error > ratio * c->std_error) {
            ratio = c->block_std_error / c->std_error;
            worst = c;
        }
    }
    if (worst)
        sg_warn("the points cluster more than the model allows: the block error of %s is %s times "
                "its std_error. "
                "Trust block_std_error and block_z, not std_error, lower, upper and z",
                worst->name, sg_digits_rounded(ratio, 2).text);
}

bool sg_fit_advise(const sg_point_study *study, bool emended)
{
    const sg_estimates *fit = &study->model->fit;
    sg_note("%lld points, loglik %s, AIC %s; the model is %s",
            (long long)study->model->points.count, sg_digits_rounded(fit->loglik, 9).text,
            sg_digits_rounded(sg_estimates_aic(fit), 9).text,
            sg_estimates_valid(fit) ? "valid" : "not valid");
    if (fit->converged) {
        note_undefined_errors(fit);
        warn_of_blocks(study);
        warn_of_clustering(fit);
    }
    return warn_if_invalid(fit, emended);
}
