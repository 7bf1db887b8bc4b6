/* The block jackknife in one Newton step. With U_b block b's part of the score and A_b its part of
 * the information A, leaving it out moves the estimates by -delta_b = -(A - A_b)^-1 U_b. Their
 * covariance is (K - 1) / K times the sum of (delta_b - mean)(delta_b - mean)'. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "points/fit/cholesky.h"
#include "points/fit/variance.h"

/* A raw coefficient has no part in a direction that moves it by under this share of the most that
 * so long a move could. */
static const double NO_PART = 1e-6;

/* The deltas so far, of the raw coefficients or of those in the basis. */
typedef struct {
    double *covariance; /* at first, the lower triangle of the sum of squares about the mean */
    double mean[SG_MAX_COEFFICIENTS];
    bool undefined[SG_MAX_COEFFICIENTS];
} spread;

typedef struct {
    const sg_likelihood *likelihood;
    const sg_sums *total;
    const double *to_raw;
    int size;
    sg_design design;
    double *rest, *factor; /* A - A_b, and its factor */
    spread of_raw, in_basis;
} jackknife;

/* Raw coefficient j of a vector in the basis. */
static double raw(const jackknife *jack, int j, const double *in_basis)
{
    double sum = 0;
    for (int k = 0; k < jack->size; k++)
        sum += jack->to_raw[(ptrdiff_t)j * jack->size + k] * in_basis[k];
    return sum;
}

/* Where a class lies in one block alone, the rest cannot tell its coefficient. In general they
 * cannot tell those that have a part in the direction which a skipped column leaves free. */
static void mark_undefined(jackknife *jack, int skipped)
{
    const int size = jack->size;
    double direction[SG_MAX_COEFFICIENTS];
    for (int k = 0; k < size; k++)
        direction[k] = -sg_symmetric(jack->rest, skipped, k);
    sg_cholesky_solve(jack->factor, size, direction);
    direction[skipped] = 1;
    double length = 0; /* in standard errors, squared */
    for (int j = 0; j < size; j++)
        for (int k = 0; k < size; k++)
            length += direction[j] * sg_symmetric(jack->total->information, j, k) * direction[k];
    const double *covariance = jack->likelihood->fit->covariance;
    for (int j = 0; j < size; j++) {
        const double most = sqrt(fabs(length * covariance[(ptrdiff_t)j * size + j]));
        jack->of_raw.undefined[j] |= !(fabs(raw(jack, j, direction)) <= NO_PART * most);
        const double part = direction[j] * sqrt(sg_symmetric(jack->total->information, j, j));
        jack->in_basis.undefined[j] |= !(fabs(part) <= NO_PART * sqrt(fabs(length)));
    }
}

/* delta_b = (A - A_b)^-1 U_b, in the basis. */
static bool find_delta(jackknife *jack, const sg_sums *own, int64_t block, double *delta)
{
    const sg_likelihood *likelihood = jack->likelihood;
    const int size = jack->size;
    for (int k = 0; k < size; k++)
        delta[k] = -own->gradient[k];
    const int64_t *points = likelihood->fitting.quadrature->data.block_starts + block;
    if (!sg_likelihood_visit_data(likelihood, &jack->design, points, sg_add_terms, delta))
        return false;
    for (int64_t i = 0; i < sg_triangle(size, 0); i++)
        jack->factor[i] = jack->rest[i] = jack->total->information[i] - own->information[i];
    sg_cholesky(jack->factor, size);
    sg_cholesky_solve(jack->factor, size, delta);
    for (int k = 0; k < size; k++)
        if (likelihood->fit->coefficients[k].status == SG_ESTIMATED &&
            sg_cholesky_skipped(jack->factor, k))
            mark_undefined(jack, k);
    return true;
}

/* Welford's update, for the last block that the fit has counted. */
static void add_delta(spread *s, const double *delta, const sg_estimates *fit)
{
    const ptrdiff_t size = fit->count;
    const double count = (double)fit->block_count;
    double step[SG_MAX_COEFFICIENTS];
    for (int j = 0; j < size; j++) {
        step[j] = delta[j] - s->mean[j];
        s->mean[j] += step[j] / count;
        for (int k = 0; k <= j; k++)
            s->covariance[j * size + k] += step[j] * step[k] * (count - 1) / count;
    }
}

static void finish_covariance(spread *s, const sg_estimates *fit)
{
    const ptrdiff_t size = fit->count;
    const double count = (double)fit->block_count;
    for (ptrdiff_t j = 0; j < size; j++) {
        s->undefined[j] |= fit->coefficients[j].status != SG_ESTIMATED || count < 2;
        for (ptrdiff_t k = 0; k <= j; k++) {
            const double value = (count - 1) / count * s->covariance[j * size + k];
            s->covariance[j * size + k] = s->covariance[k * size + j] =
                s->undefined[j] || s->undefined[k] ? NAN : value;
        }
    }
}

static bool leave_out_each(jackknife *jack, const sg_sums *blocks, sg_estimates *fit)
{
    const sg_quadrature *q = jack->likelihood->fitting.quadrature;
    const size_t bytes = (size_t)jack->size * (size_t)jack->size * sizeof(double);
    jack->of_raw.covariance = memset(fit->block_covariance, 0, bytes);
    jack->in_basis.covariance = memset(fit->basis_covariance, 0, bytes);
    for (int64_t block = 0; block < q->blocks.count; block++) {
        if (!sg_mask_meets(&q->window, sg_tiling_tile(&q->blocks.tiles, block)))
            continue;
        const sg_sums own = sg_sums_at(blocks, block);
        double delta[SG_MAX_COEFFICIENTS] = {0}, raw_delta[SG_MAX_COEFFICIENTS] = {0};
        if (!find_delta(jack, &own, block, delta))
            return false;
        for (int j = 0; j < jack->size; j++)
            raw_delta[j] = raw(jack, j, delta);
        fit->block_count++;
        add_delta(&jack->of_raw, raw_delta, fit);
        add_delta(&jack->in_basis, delta, fit);
    }
    finish_covariance(&jack->of_raw, fit);
    finish_covariance(&jack->in_basis, fit);
    return true;
}

bool sg_fit_jackknife(const sg_likelihood *likelihood, const sg_sums *total, const sg_sums *blocks,
                      const double *to_raw)
{
    const int64_t triangle = sg_triangle(total->size, 0);
    jackknife jack = {.likelihood = likelihood,
                      .total = total,
                      .to_raw = to_raw,
                      .size = total->size,
                      .rest = sg_alloc(2 * triangle, sizeof(double))};
    if (!jack.rest)
        return false;
    jack.factor = jack.rest + triangle;
    const bool ok = leave_out_each(&jack, blocks, likelihood->fit);
    sg_design_free(&jack.design);
    free(jack.rest);
    return ok;
}
