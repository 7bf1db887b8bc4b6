/* Log-linear intensities. Sums run in eight lanes on every instruction set, and so round alike.
 * A factor's values are read up to a multiple of eight. All other arrays are read and written up to
 * a multiple of SG_STRIP_ROWS, with zeros past `count`. */
#ifndef SG_KERNELS_LOGLINEAR_H
#define SG_KERNELS_LOGLINEAR_H

#include <stdbool.h>
#include <stddef.h>

enum { SG_STRIP_ROWS = 64 };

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
    int first, second;
} sg_column_pair;

/* With mass = weight * exp(offset + the sum of coefficient * column): the sum of the masses, of
 * mass * each column, and of mass * each pair's product. */
typedef struct {
    sg_design_rows rows;           /* a column that is NULL is the product of its parents, */
    const sg_column_pair *parents; /* which come before it */
    const double *coefficients, *offsets;
    double *weights;
    const sg_column_pair *pairs; /* those with one first column follow each other */
    int pair_count;
    double *sums; /* in that order */
} sg_moments_job;

typedef struct {
    /* The product of some factors. Returns whether any of it is not 0. */
    bool (*design_column)(const sg_design_factor *factors, int factor_count, int count,
                          double *column);
    /* weights *= exp(offsets + the sum of coefficient * column). */
    void (*intensities)(const sg_design_rows *rows, const double *coefficients,
                        const double *offsets, double *weights);
    /* Returns the bytes of `scratch` that the job needs, and if that is NULL does nothing else. */
    size_t (*moments)(const sg_moments_job *job, void *scratch);
} sg_loglinear_kernels;

#endif
