/* The search for the best valid sub-model. */
#ifndef SG_POINTS_FIT_EMEND_H
#define SG_POINTS_FIT_EMEND_H

#include "points/fit/fit.h"

typedef struct {
    bool fast;      /* removes all offenders at once, without searching */
    sg_text *trace; /* gets a line for each sub-model; or NULL */
} sg_emending;

/* Replaces the model's fit by the best valid sub-model's, without the removed coefficients. If
 * there is none it stays as it is. */
bool sg_emend(const sg_fitting *fitting, const sg_emending *how);

#endif
