/* Box moments of a grey-scale map, as whole-number masses, so that their sums are exact and add in
 * any order.
 *
 * Whole-number types are their own masses. Floats are scaled by a power of two, found in a first
 * pass, that gives the area's largest value as many bits as the largest box leaves room for: 43 for
 * boxes up to a million pixels, against the 24 that a Float32 holds. */
#ifndef SG_COUNTERS_GREY_H
#define SG_COUNTERS_GREY_H

#include "counters/boxes.h"

/* Its spec and its words are those of sg_boxes_counter. */
extern const sg_counter sg_grey_counter;

/* For the first pass: notes the binary exponent of each tile's largest value. */
extern const sg_counter sg_exponents_counter;
/* The power of two that suits those counts and these boxes. */
int sg_grey_shift(const uint64_t *exponents, const sg_box_plan *plan);

#endif
