/* Removing a term never raises the likelihood, so a branch
 * ends as soon as it falls below the best valid model so far. */
#include "points/fit/emend.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/number.h"

enum { MOST_OFFENDERS = 12, MOST_FITS = 1 << MOST_OFFENDERS };

/* A bit for each coefficient that is removed. */
typedef struct {
    uint64_t words[(SG_MAX_COEFFICIENTS + 63) / 64];
} removal;

typedef struct {
    sg_fitting fitting;
    const sg_emending *how;
    sg_estimates best; /* none while its loglik is -infinity */
    removal *tried;
    int tried_count;
} search;

static void copy_fit(sg_estimates *to, const sg_estimates *from)
{
    sg_coefficient *coefficients =
        memcpy(to->coefficients, from->coefficients, (size_t)from->count * sizeof *coefficients);
    *to = *from;
    to->coefficients = coefficients;
}

static void remove_term(sg_estimates *fit, int term)
{
    for (int k = 0; k < fit->count; k++)
        if (fit->coefficients[k].term == term)
            fit->coefficients[k].status = SG_REMOVED;
}

/* Whether the coefficient is the first offender of its term. */
static bool leads_offence(const sg_estimates *fit, int k)
{
    for (int earlier = 0; earlier < k; earlier++)
        if (fit->coefficients[earlier].term == fit->coefficients[k].term &&
            sg_coefficient_offends(&fit->coefficients[earlier]))
            return false;
    return sg_coefficient_offends(&fit->coefficients[k]);
}

static bool is_new(search *s, const sg_estimates *fit)
{
    removal *r = &s->tried[s->tried_count];
    *r = (removal){0};
    for (int k = 0; k < fit->count; k++)
        r->words[k / 64] |= (uint64_t)(fit->coefficients[k].status == SG_REMOVED) << k % 64;
    for (int i = 0; i < s->tried_count; i++)
        if (memcmp(&s->tried[i], r, sizeof *r) == 0)
            return false;
    s->tried_count++;
    return true;
}

static void trace(const search *s, const sg_estimates *fit)
{
    sg_text *out = s->how->trace;
    int removed = 0;
    for (int k = 0; out && k < fit->count; k++)
        if (fit->coefficients[k].status == SG_REMOVED)
            sg_text_addf(out, "%s%s", removed++ ? ", " : "without ", fit->coefficients[k].name);
    if (out)
        sg_text_addf(out, "%s: loglik %s, %s\n", removed ? "" : "the full model",
                     sg_digits_rounded(fit->loglik, 10).text,
                     sg_estimates_valid(fit) ? "valid" : "not valid");
}

static bool explore(search *s, const sg_estimates *fit);

static bool try_sub_model(search *s, sg_estimates *sub_model)
{
    if (!is_new(s, sub_model))
        return true;
    if (s->tried_count == MOST_FITS)
        return sg_fail("the search has passed the limit of %d sub-models; use -fast", MOST_FITS);
    sg_fitting next = s->fitting;
    next.resources.progress = sg_progress_part(next.resources.progress, 0, 0.2);
    s->fitting.resources.progress.from = next.resources.progress.to;
    return sg_fit(&next, sub_model) && explore(s, sub_model);
}

static bool explore(search *s, const sg_estimates *fit)
{
    trace(s, fit);
    if (sg_estimates_valid(fit) && fit->loglik > s->best.loglik)
        copy_fit(&s->best, fit);
    sg_estimates sub_model = {sg_alloc(fit->count, sizeof(sg_coefficient))};
    bool ok = sub_model.coefficients != NULL;
    for (int k = 0; ok && k < fit->count && fit->loglik > s->best.loglik; k++) {
        if (!leads_offence(fit, k))
            continue;
        copy_fit(&sub_model, fit);
        for (int other = 0; other < fit->count; other++)
            if (other == k || (s->how->fast && leads_offence(fit, other)))
                remove_term(&sub_model, fit->coefficients[other].term);
        ok = try_sub_model(s, &sub_model);
    }
    free(sub_model.coefficients);
    return ok;
}

bool sg_emend(const sg_fitting *fitting, const sg_emending *how)
{
    sg_estimates *fit = &fitting->model->fit;
    int offenders = 0;
    for (int k = 0; k < fit->count; k++)
        offenders += leads_offence(fit, k);
    if (offenders > MOST_OFFENDERS && !how->fast)
        return sg_fail(
            "the model has %d offending terms, and the limit for the search is %d; use -fast",
            offenders, MOST_OFFENDERS);
    search s = {*fitting,
                how,
                {sg_alloc(fit->count, sizeof(sg_coefficient)), .loglik = -INFINITY},
                sg_alloc(MOST_FITS + 1, sizeof(removal))};
    const bool ok = s.best.coefficients && s.tried && explore(&s, fit);
    if (ok && s.best.loglik > -INFINITY) {
        copy_fit(fit, &s.best);
        fit->count = 0;
        for (int k = 0; k < s.best.count; k++)
            if (s.best.coefficients[k].status != SG_REMOVED)
                fit->coefficients[fit->count++] = s.best.coefficients[k];
    }
    free(s.best.coefficients);
    free(s.tried);
    return ok;
}
