/* Numbers in rising order. */
#ifndef SG_BASE_SORTED_H
#define SG_BASE_SORTED_H

#include <stdbool.h>

/* For qsort and bsearch. */
int sg_compare_doubles(const void *left, const void *right);
/* Puts a value in its place, unless it is there. False if there are `most` others already. */
bool sg_sorted_insert(double *values, int *count, int most, double value);

#endif
