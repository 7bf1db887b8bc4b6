/* Numbers in rising order. */
#ifndef SG_BASE_SORTED_H
#define SG_BASE_SORTED_H

#include <stdbool.h>
#include <stdint.h>

/* For qsort and bsearch. */
int sg_compare_doubles(const void *left, const void *right);
/* The quantile k / parts, by R's default rule. */
double sg_sorted_quantile(const double *values, int64_t count, int k, int parts);
/* Puts a value in its place, unless it is there. False if there are `most` others already. */
bool sg_sorted_insert(double *values, int *count, int most, double value);

#endif
