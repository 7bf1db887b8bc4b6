#include "points/fit/variance.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "points/fit/basis.h"
#include "points/fit/cholesky.h"

typedef struct {
    ptrdiff_t size;
    double *to_raw; /* M */
    double *solved; /* M A^-1 */
    double *middle; /* A + B + D */
    double *right;  /* M A^-1 (A + B + D), which for a Poisson model is M */
    double *outer;  /* A, and then its factor */
} sandwich;

static double dot(const double *a, const double *b, ptrdiff_t size)
{
    long double sum = 0;
    for (ptrdiff_t k = 0; k < size; k++)
        sum += (long double)a[k] * b[k];
    return (double)sum;
}

static void find_estimates(const sandwich *s, const sg_estimates *fit)
{
    double in_basis[SG_MAX_COEFFICIENTS];
    for (int k = 0; k < fit->count; k++)
        in_basis[k] = fit->coefficients[k].in_basis;
    for (int j = 0; j < fit->count; j++) {
        sg_coefficient *c = &fit->coefficients[j];
        if (c->status == SG_ESTIMATED)
            c->estimate = dot(s->to_raw + j * s->size, in_basis, s->size);
        else
            c->estimate = c->status == SG_DROPPED ? 0 : NAN;
    }
}

/* The inverse information for a Poisson model, and for a Gibbs model A^-1 (A + B + D) A^-1
 * (Coeurjolly and Rubak, 2013). */
static bool find_covariance(const sandwich *s, const sg_likelihood *likelihood,
                            const sg_sums *total)
{
    const sg_estimates *fit = likelihood->fit;
    const ptrdiff_t size = s->size;
    const bool gibbs = sg_estimates_reach(fit) > 0;
    if (!gibbs)
        memcpy(s->outer, total->information, (size_t)sg_triangle(size, 0) * sizeof(double));
    else if (!sg_gibbs_sums(likelihood, s->outer, s->middle))
        return false;
    sg_cholesky(s->outer, (int)size);
    if (sg_cholesky_is_singular(s->outer, fit))
        return true;
    memcpy(s->solved, s->to_raw, (size_t)(size * size) * sizeof(double));
    for (ptrdiff_t j = 0; j < size; j++) {
        sg_cholesky_solve(s->outer, (int)size, s->solved + j * size);
        for (ptrdiff_t k = 0; k < size; k++)
            s->right[j * size + k] = gibbs ? dot(s->solved + j * size, s->middle + k * size, size)
                                           : s->to_raw[j * size + k];
    }
    for (ptrdiff_t j = 0; j < size; j++)
        for (ptrdiff_t k = 0; k <= j; k++)
            if (fit->coefficients[j].status == SG_ESTIMATED &&
                fit->coefficients[k].status == SG_ESTIMATED)
                fit->covariance[j * size + k] = fit->covariance[k * size + j] =
                    dot(s->solved + j * size, s->right + k * size, size);
    return true;
}

static bool report(const sandwich *s, const sg_likelihood *likelihood, const sg_sums *total,
                   const sg_sums *blocks)
{
    sg_estimates *fit = likelihood->fit;
    sg_basis_matrix(likelihood->fitting.model, fit, s->to_raw);
    find_estimates(s, fit);
    if (!sg_estimates_clear_covariances(fit))
        return false;
    /* A lasso biases the estimates and chooses among them, and neither formula allows for that. */
    const bool has_errors = fit->converged && !likelihood->penalty;
    if (has_errors && !find_covariance(s, likelihood, total))
        return false;
    if (has_errors && !sg_fit_jackknife(likelihood, total, blocks, s->to_raw))
        return false;
    for (ptrdiff_t k = 0; k < s->size; k++) {
        fit->coefficients[k].std_error = sqrt(fit->covariance[k * s->size + k]);
        fit->coefficients[k].block_std_error = sqrt(fit->block_covariance[k * s->size + k]);
    }
    return true;
}

bool sg_fit_report(const sg_likelihood *likelihood, const sg_sums *total, const sg_sums *blocks)
{
    enum { TO_RAW, SOLVED, MIDDLE, RIGHT, OUTER, MATRICES };
    const ptrdiff_t size = likelihood->fit->count, square = size * size;
    double *memory = sg_alloc(MATRICES * square, sizeof *memory);
    if (!memory)
        return false;
    const sandwich s = {.size = size,
                        .to_raw = memory + TO_RAW * square,
                        .solved = memory + SOLVED * square,
                        .middle = memory + MIDDLE * square,
                        .right = memory + RIGHT * square,
                        .outer = memory + OUTER * square};
    const bool ok = report(&s, likelihood, total, blocks);
    free(memory);
    return ok;
}
