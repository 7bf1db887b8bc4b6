/* Integrals of a model's trend over the window of a measured scene. */
#ifndef SG_POINTS_MODEL_TOTALS_H
#define SG_POINTS_MODEL_TOTALS_H

#include "points/model/intensity.h"

typedef struct {
    double points[SG_MAX_TYPES]; /* of the intensity, for each type */
    double logs[SG_MAX_TYPES];   /* of the intensity times its logarithm */
} sg_totals;

/* Refuses a trend that is undefined somewhere in the window; `name` is the model's file. */
bool sg_totals_find(const sg_intensity *intensity, const char *name, const sg_resources *resources,
                    sg_totals *totals);
/* The geometric mean of a type's intensity at the points that it gives. Over it, an intensity is
 * Maxent's e^H q (Phillips and others, 2017). NaN for a type that gives none. */
double sg_totals_typical(const sg_totals *totals, int type);

#endif
