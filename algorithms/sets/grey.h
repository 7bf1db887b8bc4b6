/* Grey-scale maps as whole-number masses, so that their sums are exact and add in any order.
 *
 * Whole-number types are their own masses. Floats are scaled by a power of two, found in a first
 * pass, that gives the area's largest value as many bits as the largest box leaves room for: 43 for
 * boxes up to a million pixels, against the 24 that a Float32 holds. */
#ifndef SG_GREY_H
#define SG_GREY_H

#include "sets/survey.h"

/* Sets the power of two for each area, over all parts. `shifts` starts as zeros. */
bool sg_grey_shifts(const sg_survey *survey, const sg_resources *resources, int *shifts);
/* Turns the tile's values into masses. Refuses a negative or infinite one. */
bool sg_grey_masses(const sg_tile *tile, int shift, const char *name);

#endif
