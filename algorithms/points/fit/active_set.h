/* The least of x'Gx / 2 - c'x + the sum of w |x|, by an active set (Osborne, Presnell and Turlach,
 * 2000). Unlike coordinate descent, it is not slowed by columns as alike as a and a^2. */
#ifndef SG_POINTS_FIT_ACTIVE_SET_H
#define SG_POINTS_FIT_ACTIVE_SET_H

#include <stdbool.h>

typedef struct {
    int size;
    const double *gram;    /* G, square and row after row */
    const double *linear;  /* c */
    const double *weights; /* w; 0 leaves an entry free, and infinity holds it at 0 */
    double *work;          /* a lower triangle */
} sg_lasso_problem;

/* Starts from `x`, and leaves exact zeros in it. False if G is not positive definite where that
 * matters, or the steps do not end. */
bool sg_active_set_solve(const sg_lasso_problem *problem, double *x);

#endif
