/* The definitions of docs/methods.md, written out as plainly as they can be. */
#ifndef TEST_BRUTE_FORCE_H
#define TEST_BRUTE_FORCE_H

#include "support.h"

/* The pixels of a rectangle, with NODATA outside the map. Its values are for free(). */
test_map brute_cut(const test_map *map, int x, int y, int width, int height);
double brute_observed(const test_map *map);
double brute_coverage(const test_map *map);

/* The box is the pixels of `box` that are not 0. Gives GBL, mean and variance, in pixels. */
void brute_gblemp(const test_map *map, const test_map *box, double result[3]);

typedef struct {
    double xx, xw, wx, ww; /* first letter at u, second at u - v */
} brute_lag;

brute_lag brute_lag_counts(const test_map *map, int dx, int dy);
/* Estimators are numbered as in the table of the methods. */
double brute_covariance(brute_lag lag, int estimator, double p);
double brute_paircorr(brute_lag lag, int estimator, double p);

/* Contagion and its normalised value, with classes from 0 to 15. */
void brute_contagion(const test_map *map, bool categorical, double result[2]);
/* The contact distribution from the pixels of value `from`. */
double brute_contact(const test_map *map, int from, double radius, bool kaplan_meier);

#endif
