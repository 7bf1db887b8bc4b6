/* Gliding box lacunarity: empirical (Allain and Cloitre, 1991), and from the covariance (Hingee,
 * Baddeley, Caccetta and Nair, 2019). */
#ifndef SG_LACUNARITY_H
#define SG_LACUNARITY_H

#include "sets/boxes.h"

#define SG_GBL_ESTIMATORS                                                                          \
    "GBLemp|GBLc|GBLcc.plugin|GBLcc.mattfeldt|GBLcc.pickaint|GBLcc.pickaH|GBLg.plugin|"            \
    "GBLg.mattfeldt|GBLg.pickaint|GBLg.pickaH"
enum { SG_GBL_EMPIRICAL, SG_GBL_CC_PICKAH = 5, SG_GBL_ESTIMATOR_COUNT = 10 };

typedef struct {
    const char *name;
    sg_lag_formula formula; /* for all but GBLemp: what is averaged over the box */
} sg_gbl_estimator;

extern const sg_gbl_estimator sg_gbl_estimators[SG_GBL_ESTIMATOR_COUNT];

/* The mean and variance are those of the foreground area in a box. */
typedef struct {
    double gbl, mean, variance;
} sg_gbl;

/* From a box's SG_BOX_WORDS counts; `unit_area` is the area that a mass of 1 stands for. */
sg_gbl sg_gbl_of_counts(const uint64_t *counts, double unit_area);
/* For each box, from a covariance, centred covariance or pair correlation, and the coverage p. */
bool sg_gbl_of_field(const sg_boxes *boxes, const sg_lag_field *field, sg_lag_statistic statistic,
                     double p, sg_gbl *results);

/* `one_pixel` is the lacunarity of a box of one pixel: 1 / p for a binary map. */
static inline double sg_gbl_normalised(double gbl, double one_pixel)
{
    return (gbl - 1) / (one_pixel - 1);
}

#endif
