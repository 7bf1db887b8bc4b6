/* Sums over quadrature points of weight * intensity, of that times each column, and of that times
 * each two. They are the value and the two derivatives of the integral of the intensity. */
#ifndef SG_POINTS_FIT_SUMS_H
#define SG_POINTS_FIT_SUMS_H

#include "points/model/products.h"

/* The three lie one after the other, and `total` is for free(). */
typedef struct {
    int size;
    double *total, *gradient, *information; /* the last is a lower triangle */
} sg_sums;

static inline int64_t sg_sums_numbers(int size)
{
    return 1 + size + sg_triangle(size, 0);
}

/* A view of sg_sums_numbers(size) numbers. */
sg_sums sg_sums_on(double *memory, int size);
/* The first of `count` that are 0. */
bool sg_sums_new(sg_sums *sums, int size, int64_t count);
sg_sums sg_sums_at(const sg_sums *first, int64_t index);

/* These take `count` that follow each other. */
void sg_sums_clear(const sg_sums *first, int64_t count);
void sg_sums_scale(const sg_sums *first, int64_t count, double factor);
/* What they become after a step of the coefficients, if the information stays the same. */
void sg_sums_move(const sg_sums *first, int64_t count, const double *step);
void sg_sums_add_up(const sg_sums *first, int64_t count, const sg_sums *total);

/* to += factor * more */
void sg_sums_add(const sg_sums *to, const sg_sums *more, double factor);

#endif
