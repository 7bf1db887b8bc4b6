/* Points that a model was not fitted to, in the window of its quadrature. */
#ifndef SG_POINTS_QUADRATURE_TEST_POINTS_H
#define SG_POINTS_QUADRATURE_TEST_POINTS_H

#include "points/quadrature/quadrature.h"

/* Makes them the data of `test`, which starts as {0}, with their covariates. Drops those outside
 * the window or in its border, with a warning about the file `name`. */
bool sg_test_points_read(sg_quadrature *test, const sg_quadrature *fitted, sg_pattern *pattern,
                         const char *name, const sg_resources *resources);

#endif
