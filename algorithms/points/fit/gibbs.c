/* The sums of a Gibbs model's variance (Coeurjolly and Rubak, 2013), over the data points in use.
 */
#include <math.h>
#include <stdlib.h>

#include "points/fit/cholesky.h"
#include "points/fit/variance.h"

typedef struct {
    const sg_likelihood *likelihood;
    ptrdiff_t size;
    double *terms;   /* T, for each data point in use */
    sg_index in_use; /* whose ids are their places in that */
} gibbs;

static void keep_terms(void *data, const sg_design *terms, int64_t first)
{
    const gibbs *g = data;
    for (int j = 0; j < terms->rows.column_count; j++)
        for (int i = 0; i < terms->rows.count; i++)
            g->terms[(first + i) * g->size + terms->indices[j]] = terms->columns[j][i];
}

static bool list_points(gibbs *g)
{
    const sg_quadrature *q = g->likelihood->fitting.quadrature;
    for (int64_t i = 0; i < q->data.count; i++) {
        sg_place place = q->data.places[i];
        place.id = (int32_t)i;
        if (!sg_index_add(&g->in_use, place))
            return false;
    }
    sg_index_sort(&g->in_use, q->points.band_height);
    sg_design design = {0};
    const bool ok = sg_likelihood_visit_data(g->likelihood, &design, (int64_t[]){0, q->data.count},
                                             keep_terms, g);
    sg_design_free(&design);
    return ok;
}

/* A is the sum of T T'. */
static void add_point(const gibbs *g, const double *t, double *outer)
{
    for (ptrdiff_t j = 0; j < g->size; j++)
        for (ptrdiff_t k = 0; t[j] != 0 && k <= j; k++)
            outer[sg_triangle(j, k)] += t[j] * t[k];
}

/* Delta is what the second point adds to the first one's T. Returns whether that is anything. */
static bool find_delta(const gibbs *g, const sg_place *first, const sg_place *second, double *delta)
{
    const sg_metric *metric = &g->likelihood->fitting.quadrature->scene->metric;
    bool interact = false;
    for (int k = 0; k < g->size; k++) {
        const sg_coefficient *c = &g->likelihood->fit->coefficients[k];
        const bool counts = c->is_pair && c->status == SG_ESTIMATED &&
                            sg_pair_holds(&c->pair, metric, first, second);
        delta[k] = counts;
        interact |= counts;
    }
    return interact;
}

/* Adds B and D for the ordered pairs that start at one point. */
static void add_pairs(const gibbs *g, const sg_place *first, double *middle)
{
    const sg_estimates *fit = g->likelihood->fit;
    const sg_metric *metric = &g->likelihood->fitting.quadrature->scene->metric;
    const ptrdiff_t size = g->size;
    double delta[SG_MAX_COEFFICIENTS];
    sg_search search = sg_search_around(&g->in_use, metric, first, sg_estimates_reach(fit));
    for (const sg_place *second; (second = sg_search_next(&search));) {
        if (second == first || !find_delta(g, first, second, delta))
            continue;
        double exponent = 0;
        for (int k = 0; k < size; k++)
            exponent -= delta[k] * fit->coefficients[k].in_basis;
        const double *t_first = g->terms + first->id * size,
                     *t_second = g->terms + second->id * size;
        const double weight = expm1(exponent);
        for (ptrdiff_t j = 0; j < size; j++)
            for (ptrdiff_t k = 0; k < size; k++)
                middle[j * size + k] +=
                    (t_first[j] - delta[j]) * (t_second[k] - delta[k]) * weight +
                    delta[j] * delta[k];
    }
}

static void add_all(const gibbs *g, double *outer, double *middle)
{
    for (int64_t i = 0; i < g->in_use.count; i++) {
        add_point(g, g->terms + i * g->size, outer);
        add_pairs(g, &g->in_use.places[i], middle);
    }
    for (int j = 0; j < g->size; j++)
        for (int k = 0; k < g->size; k++)
            middle[j * g->size + k] += sg_symmetric(outer, j, k);
}

bool sg_gibbs_sums(const sg_likelihood *likelihood, double *outer, double *middle)
{
    const sg_quadrature *q = likelihood->fitting.quadrature;
    gibbs g = {.likelihood = likelihood, .size = likelihood->fit->count};
    const int64_t numbers = q->data.count * g.size;
    const double bytes = q->held_bytes + (double)numbers * sizeof(double);
    if (sg_resources_threads(&likelihood->fitting.resources, bytes, 0, "the standard errors") == 0)
        return false;
    g.terms = sg_alloc(numbers, sizeof(double));
    const bool ok = g.terms && list_points(&g);
    if (ok)
        add_all(&g, outer, middle);
    sg_index_free(&g.in_use);
    free(g.terms);
    return ok;
}
