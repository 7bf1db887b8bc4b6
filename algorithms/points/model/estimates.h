/* A model's columns, and what a fit finds for them. */
#ifndef SG_POINTS_MODEL_ESTIMATES_H
#define SG_POINTS_MODEL_ESTIMATES_H

#include "base/text.h"

enum {
    SG_MAX_FACTORS = 8, /* in one column */
    SG_MAX_DEGREE = 12, /* of one column */
    SG_MAX_COEFFICIENTS = 600,
    SG_TERM_SIZE = 256
};

/* An atom's power; or, with power 0, the indicator that the variable `index` is at `level`. */
typedef struct {
    int index, power;
    double level;
    bool centred;
} sg_factor;

/* Counts the neighbours within a radius that make up these two types with a place; any if -1. */
typedef struct {
    int first, second;
    double radius;
} sg_pair;

#define SG_STATUSES "estimated|confounded|minus_infinity|no_points|removed|dropped"
typedef enum {
    SG_ESTIMATED,
    SG_CONFOUNDED,
    SG_MINUS_INFINITY,
    SG_NO_POINTS, /* the column is 0 wherever the intensity is not */
    SG_REMOVED,   /* by emending */
    SG_DROPPED    /* by a lasso: the estimate is 0 */
} sg_status;

typedef struct {
    char name[SG_TERM_SIZE];
    int term; /* what emending removes as one: a term of the formula, or a pair */
    sg_factor factors[SG_MAX_FACTORS];
    int factor_count;
    bool is_pair;
    sg_pair pair;
    sg_status status;
    double in_basis; /* the coefficient of the centred and scaled column */
    double estimate, std_error, block_std_error;
} sg_coefficient;

/* What a fit finds. */
typedef struct {
    sg_coefficient *coefficients;
    int count;
    double loglik;
    bool converged;
    int passes; /* over the rasters */
    /* Of the raw estimates, row after row, with NaN for the undefined; NULL before a fit. */
    double *covariance, *block_covariance;
    double *basis_covariance; /* the block covariance of `in_basis`; NULL if a file lacks it */
    int64_t block_count;      /* of those with an observed pixel */
} sg_estimates;

/* The sum of its atoms' powers. */
int sg_coefficient_degree(const sg_coefficient *coefficient);
/* Whether it makes the model invalid. */
bool sg_coefficient_offends(const sg_coefficient *coefficient);
const char *sg_status_name(sg_status status);

/* Makes the covariances undefined throughout. */
bool sg_estimates_clear_covariances(sg_estimates *fit);
/* `from` has been fitted. `to` is {0} or an earlier copy, and needs freeing even after a failure.
 */
bool sg_estimates_copy(sg_estimates *to, const sg_estimates *from);
/* Closes the gaps that the removed coefficients of a fit leave. */
void sg_estimates_drop_removed(sg_estimates *fit);
void sg_estimates_free(sg_estimates *fit);

bool sg_estimates_valid(const sg_estimates *fit);
/* Says why they are not. */
void sg_estimates_explain(const sg_estimates *fit, sg_text *reasons);
double sg_estimates_aic(const sg_estimates *fit);
/* Pairs are the last coefficients. */
int sg_estimates_pair_count(const sg_estimates *fit);
/* The longest radius of the interaction, or 0 without one. */
double sg_estimates_reach(const sg_estimates *fit);

#endif
