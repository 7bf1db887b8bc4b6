/* Log-linear intensities. Sums run in eight lanes on every instruction set, and so round alike.
 * Arrays are read and written up to a multiple of eight, with zeros past `count`. */
#ifndef SG_KERNELS_LOGLINEAR_H
#define SG_KERNELS_LOGLINEAR_H

#include <stdbool.h>

/* ((value - centre) * inverse_scale)^power; or, with power 0, whether the value is the centre. */
typedef struct {
    const double *values;
    double centre, inverse_scale;
    int power;
} sg_design_factor;

typedef struct {
    const double *const *columns;
    int column_count, count;
} sg_design_rows;

#endif
