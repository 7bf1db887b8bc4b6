/* The variance of the estimates: the inverse information for a Poisson model, and for a Gibbs
 * model A^-1 (A + B + D) A^-1 (Coeurjolly and Rubak, 2013). */
#include "points/fit/fit.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "points/fit/basis.h"
#include "points/model/design.h"

typedef struct {
    const sg_fitting *fitting;
    const sg_estimates *fit;
    ptrdiff_t size;
    double *outer, *middle; /* A, and A + B + D; or the information twice */
    double *terms;          /* T, for each data point in use */
} sandwich;

static bool list_terms(const sandwich *s)
{
    const sg_quadrature *q = s->fitting->quadrature;
    const double *neighbours[SG_MAX_COEFFICIENTS];
    sg_design design = {s->fitting->model, s->fit, q->scene->map->source->kernels};
    bool ok = true;
    for (int64_t first = 0; ok && first < q->data.count; first += SG_BATCH_ROWS) {
        const sg_batch batch = sg_sites_batch(&q->data, first, neighbours);
        ok = sg_design_build(&design, &batch);
        for (int j = 0; ok && j < design.rows.column_count; j++)
            for (int i = 0; i < batch.count; i++)
                s->terms[(first + i) * s->size + design.indices[j]] = design.columns[j][i];
    }
    sg_design_free(&design);
    return ok;
}

/* Adds B and D for the ordered pairs that start at one point. Delta is what the second adds to T.
 */
static void add_pairs(const sandwich *s, const sg_index *in_use, const sg_place *first)
{
    const sg_metric *metric = &s->fitting->quadrature->scene->metric;
    const ptrdiff_t size = s->size;
    double delta[SG_MAX_COEFFICIENTS];
    sg_search search = sg_search_around(in_use, metric, first, sg_estimates_reach(s->fit));
    for (const sg_place *second; (second = sg_search_next(&search));) {
        double exponent = 0, any = 0;
        for (int k = 0; k < size; k++) {
            const sg_coefficient *c = &s->fit->coefficients[k];
            any += delta[k] = second != first && c->is_pair && c->status == SG_ESTIMATED &&
                              sg_pair_holds(&c->pair, metric, first, second);
            exponent -= delta[k] * c->in_basis;
        }
        const double *t_first = s->terms + first->id * size,
                     *t_second = s->terms + second->id * size;
        const double weight = expm1(exponent);
        for (ptrdiff_t j = 0; any > 0 && j < size; j++)
            for (ptrdiff_t k = 0; k < size; k++)
                s->middle[j * size + k] +=
                    (t_first[j] - delta[j]) * (t_second[k] - delta[k]) * weight +
                    delta[j] * delta[k];
    }
}

static bool sum_over_data(sandwich *s)
{
    const sg_quadrature *q = s->fitting->quadrature;
    const ptrdiff_t size = s->size;
    sg_index in_use = {0};
    s->terms = sg_resources_threads(&s->fitting->resources,
                                    q->held_bytes + 8.0 * (double)(q->data.count * size), 0,
                                    "the standard errors")
                   ? sg_alloc(q->data.count * size, sizeof(double))
                   : NULL;
    bool ok = s->terms && list_terms(s);
    for (int64_t i = 0; ok && i < q->data.count; i++) {
        const sg_place place = q->data.places[i];
        for (ptrdiff_t j = 0; j < size; j++)
            for (ptrdiff_t k = 0; s->terms[i * size + j] != 0 && k < size; k++)
                s->outer[j * size + k] += s->terms[i * size + j] * s->terms[i * size + k];
        ok = sg_index_add(&in_use, (sg_place){place.column, place.row, place.type, (int32_t)i});
    }
    memcpy(s->middle, s->outer, (size_t)(size * size) * sizeof(double));
    sg_index_sort(&in_use, q->points.band_height);
    for (int64_t i = 0; ok && i < in_use.count; i++)
        add_pairs(s, &in_use, &in_use.places[i]);
    sg_index_free(&in_use);
    free(s->terms);
    return ok;
}

/* The standard error of the combination `row` of the coefficients in the basis; it is used up. */
static double std_error_of(const sandwich *s, double *row)
{
    const ptrdiff_t size = s->size;
    for (ptrdiff_t k = 0; k < size; k++)
        if (s->fit->coefficients[k].status == SG_ESTIMATED && s->outer[k * size + k] == 0)
            return NAN;
    sg_cholesky_solve(s->outer, (int)size, row);
    long double variance = 0;
    for (ptrdiff_t j = 0; j < size; j++)
        for (ptrdiff_t k = 0; k < size; k++)
            variance += (long double)row[j] * s->middle[j * size + k] * row[k];
    return sqrt((double)variance);
}

bool sg_fit_report(const sg_fitting *fitting, const sg_sums *sums, sg_estimates *fit)
{
    const ptrdiff_t size = fit->count;
    double *to_raw = sg_alloc(3 * size * size, sizeof *to_raw);
    if (!to_raw)
        return false;
    sandwich s = {fitting, fit, size, to_raw + size * size, to_raw + 2 * size * size};
    const bool gibbs = sg_estimates_reach(fit) > 0, ok = !gibbs || sum_over_data(&s);
    for (ptrdiff_t j = 0; !gibbs && j < size; j++)
        for (ptrdiff_t k = 0; k <= j; k++)
            s.outer[j * size + k] = s.middle[j * size + k] = s.middle[k * size + j] =
                sums->information[j * size + k];
    sg_cholesky(s.outer, (int)size);
    sg_basis_matrix(fitting->model, fit, to_raw);
    for (ptrdiff_t j = 0; j < size; j++) {
        sg_coefficient *c = &fit->coefficients[j];
        long double estimate = 0;
        for (ptrdiff_t k = 0; k < size; k++)
            estimate += (long double)to_raw[j * size + k] * fit->coefficients[k].in_basis;
        c->estimate = c->status == SG_ESTIMATED ? (double)estimate : NAN;
        c->std_error =
            c->status == SG_ESTIMATED && fit->converged ? std_error_of(&s, to_raw + j * size) : NAN;
    }
    free(to_raw);
    return ok;
}
