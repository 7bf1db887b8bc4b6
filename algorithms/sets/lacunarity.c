#include "sets/lacunarity.h"

#include <math.h>
#include <stdlib.h>

#include "kernels/formulas.h"

const sg_gbl_estimator sg_gbl_estimators[] = {
    {"GBLemp"},
    {"GBLc", {SG_COV, SG_PLUGIN}},
    {"GBLcc.plugin", {SG_CENCOV, SG_PLUGIN}},
    {"GBLcc.mattfeldt", {SG_CENCOV, SG_MATTFELDT}},
    {"GBLcc.pickaint", {SG_CENCOV, SG_PICKAINT}},
    [SG_GBL_CC_PICKAH] = {"GBLcc.pickaH", {SG_CENCOV, SG_PICKAH}},
    {"GBLg.plugin", {SG_PAIRCORR, SG_PLUGIN}},
    {"GBLg.mattfeldt", {SG_PAIRCORR, SG_MATTFELDT}},
    {"GBLg.pickaint", {SG_PAIRCORR, SG_PICKAINT}},
    {"GBLg.pickaH", {SG_PAIRCORR, SG_PICKAH}},
};

sg_gbl sg_gbl_of_counts(const uint64_t *counts, double unit_area)
{
    const long double n = counts[SG_BOX_PLACEMENTS], sum = sg_wide_value(counts + SG_BOX_SUM);
    const long double squares = sg_wide_value(counts + SG_BOX_SQUARES);
    /* The longer type keeps the variance's digits when it is a small part of the mean squared. */
    const long double spread = n * squares - sum * sum;
    return (sg_gbl){sg_gbl_of_moments((double)n, (double)sum, (double)squares),
                    (double)(sum / n * unit_area),
                    (double)((spread < 0 ? 0 : spread) / (n * n) * unit_area * unit_area)};
}

static sg_gbl gbl_of_average(sg_lag_statistic statistic, double average, double p, double box_area)
{
    double gbl = average;
    if (statistic != SG_PAIRCORR)
        gbl = (statistic == SG_CENCOV) + average / (p * p);
    const double mean = isnan(average) ? NAN : p * box_area;
    return (sg_gbl){gbl, mean, (gbl - 1) * mean * mean};
}

bool sg_gbl_of_field(const sg_boxes *boxes, const sg_lag_field *field, sg_lag_statistic statistic,
                     double p, sg_gbl *results)
{
    double *averages = sg_alloc(boxes->count, sizeof *averages);
    const bool ok = averages && sg_boxes_average(boxes, field, averages);
    for (int i = 0; ok && i < boxes->count; i++)
        results[i] = gbl_of_average(statistic, averages[i], p,
                                    (double)boxes->items[i].pixels.area_px * boxes->ground->area);
    free(averages);
    return ok;
}
