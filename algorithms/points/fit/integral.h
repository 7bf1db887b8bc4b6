/* The integral of the intensity, by a pass over the quadrature. Its parts are added in their order,
 * so threads change no bit. */
#ifndef SG_POINTS_FIT_INTEGRAL_H
#define SG_POINTS_FIT_INTEGRAL_H

#include "points/fit/likelihood.h"

typedef struct {
    bool on_sample; /* in place of all the dummy points; the data points always count */
    bool by_block;  /* `sums` is the first of one for each block */
    bool subtracts;
    const sg_sums *sums; /* which it adds to */
    sg_progress progress;
} sg_pass;

bool sg_integrate(const sg_likelihood *likelihood, const sg_pass *pass);
/* One pass for several likelihoods of one model, which differ in their coefficients and in the fold
 * that they leave out. Not by block: `sums` is the first of one for each likelihood. */
bool sg_integrate_together(const sg_likelihood *const *likelihoods, int count, const sg_pass *pass);
/* How many threads the memory allows for so many likelihoods, beside their sums; 0 after an error.
 */
int sg_integral_threads(const sg_likelihood *likelihood, int count);

#endif
