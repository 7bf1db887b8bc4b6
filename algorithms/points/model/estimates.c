#include "points/model/estimates.h"

#include <math.h>

#include "base/number.h"

bool sg_coefficient_offends(const sg_coefficient *coefficient)
{
    return coefficient->status == SG_CONFOUNDED ||
           (coefficient->is_pair && coefficient->status == SG_ESTIMATED &&
            coefficient->estimate > 0);
}

const char *sg_status_name(sg_status status)
{
    static const char *const NAMES[] = {"estimated", "confounded", "minus_infinity", "no_points",
                                        "removed"};
    return NAMES[status];
}

bool sg_estimates_valid(const sg_estimates *fit)
{
    for (int i = 0; i < fit->count; i++)
        if (sg_coefficient_offends(&fit->coefficients[i]))
            return false;
    return fit->converged;
}

void sg_estimates_explain(const sg_estimates *fit, sg_text *reasons)
{
    sg_text_add(reasons, fit->converged ? "" : "the fit did not converge");
    for (const sg_coefficient *c = fit->coefficients; c < fit->coefficients + fit->count; c++) {
        if (!sg_coefficient_offends(c))
            continue;
        sg_text_addf(reasons, "%s%s", reasons->length ? "; " : "", c->name);
        if (c->status == SG_CONFOUNDED)
            sg_text_add(reasons, " is confounded with earlier terms");
        else
            sg_text_addf(reasons, " gives gamma = %s, above 1", SG_SHOW(exp(c->estimate)));
    }
}

double sg_estimates_aic(const sg_estimates *fit)
{
    int parameters = 0;
    for (int i = 0; i < fit->count; i++)
        parameters += fit->coefficients[i].status == SG_ESTIMATED ||
                      fit->coefficients[i].status == SG_MINUS_INFINITY;
    return 2 * (parameters - fit->loglik);
}

double sg_estimates_reach(const sg_estimates *fit)
{
    double reach = 0;
    for (const sg_coefficient *c = fit->coefficients; c < fit->coefficients + fit->count; c++)
        if (c->is_pair && c->status != SG_REMOVED)
            reach = fmax(reach, c->pair.radius);
    return reach;
}
