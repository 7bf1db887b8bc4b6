#include "points/fit/batch_sums.h"

#include <stdlib.h>
#include <string.h>

static bool start(sg_batch_summer *s, int size)
{
    s->pairs = sg_alloc(sg_triangle(size, 0), sizeof *s->pairs);
    s->moments = s->pairs ? sg_alloc(sg_sums_numbers(size), sizeof *s->moments) : NULL;
    return s->moments != NULL;
}

static void list_pairs(sg_batch_summer *s)
{
    const sg_design *design = &s->design;
    const int count = design->rows.column_count;
    const size_t bytes = (size_t)count * sizeof *s->indices;
    if (count == s->column_count && memcmp(s->indices, design->indices, bytes) == 0)
        return;
    memcpy(s->indices, design->indices, bytes);
    s->column_count = count;
    s->pair_count = 0;
    for (int j = 0; j < count; j++)
        for (int k = 0; k <= j; k++)
            if (sg_product_is_computed(design->products, s->indices[j], s->indices[k]))
                s->pairs[s->pair_count++] = (sg_column_pair){j, k};
}

static void add_moments(const sg_batch_summer *s, const sg_sums *sums)
{
    const double *next = s->moments;
    *sums->total += *next++;
    for (int j = 0; j < s->column_count; j++)
        sums->gradient[s->indices[j]] += *next++;
    for (const sg_column_pair *pair = s->pairs; pair < s->pairs + s->pair_count; pair++)
        sums->information[sg_triangle(s->indices[pair->first], s->indices[pair->second])] +=
            *next++;
}

bool sg_batch_sum(const sg_likelihood *likelihood, sg_batch_summer *s, const sg_batch *batch,
                  const sg_sums *sums)
{
    sg_design *design = &s->design;
    if (!s->pairs && !start(s, sums->size))
        return false;
    design->products = &likelihood->products;
    if (!sg_likelihood_design(likelihood, design, batch))
        return false;
    list_pairs(s);
    const sg_moments_job job = {.rows = design->rows,
                                .parents = design->parents,
                                .coefficients = design->coefficients,
                                .offsets = design->offsets,
                                .weights = design->weights,
                                .pairs = s->pairs,
                                .pair_count = s->pair_count,
                                .sums = s->moments};
    const sg_loglinear_kernels *kernels = design->kernels->loglinear;
    void *scratch = sg_scratch_get(&s->scratch, kernels->moments(&job, NULL));
    if (!scratch)
        return false;
    kernels->moments(&job, scratch);
    add_moments(s, sums);
    return true;
}

void sg_batch_sums_complete(const sg_likelihood *likelihood, const sg_sums *sums)
{
    const double *items = sums->gradient; /* and the information after it */
    for (int64_t product = 0; product < sg_triangle(sums->size, 0); product++)
        sums->information[product] = items[likelihood->products.stand_ins[product]];
}

double sg_batch_summer_bytes(int size)
{
    const double for_each_sum = 10; /* numbers: the kernel's eight lanes, their total and a pair */
    return (for_each_sum * (double)sg_sums_numbers(size) + (double)size * SG_BATCH_ROWS) *
           sizeof(double);
}

void sg_batch_summer_free(sg_batch_summer *s)
{
    sg_design_free(&s->design);
    sg_scratch_free(&s->scratch);
    free(s->pairs);
    free(s->moments);
}
