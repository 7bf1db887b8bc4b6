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

typedef struct {
    /* The product of some factors. Returns whether any of it is not 0. */
    bool (*design_column)(const sg_design_factor *factors, int factor_count, int count,
                          double *column);
    /* weights *= exp(offsets + the sum of coefficient * column). Returns their sum. */
    double (*intensities)(const sg_design_rows *rows, const double *coefficients,
                          const double *offsets, double *weights);
    /* Of two columns, row by row. */
    void (*multiply)(const double *first, const double *second, int count, double *product);
    /* For each column, the sum of weight * column. */
    void (*weighted_sums)(const sg_design_rows *rows, const double *weights, double *sums);
} sg_loglinear_kernels;

#endif
