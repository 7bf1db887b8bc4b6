/* Newton's method with a line search. The log likelihood is concave, less any penalty too, so it
 * climbs to the optimum if there is one. */
#ifndef SG_POINTS_FIT_NEWTON_H
#define SG_POINTS_FIT_NEWTON_H

#include "points/fit/likelihood.h"

/* Sets the sums at the coefficients that the fit has now. */
typedef bool (*sg_evaluator)(void *data, const sg_sums *sums);

/* How near to the top is near enough. Coefficients are in the basis, where columns vary by about 1.
 */
typedef struct {
    double smallest_step; /* which is still taken */
    /* What a forecast may be expected to leave wrong: a share of the information, and a
     * coefficient. */
    double information_error, coefficient_error;
} sg_precision;

/* Starts as {0} but for the first five. Its place is the coefficients of the likelihood's fit. */
typedef struct {
    const sg_likelihood *likelihood;
    sg_evaluator evaluate;
    void *data;
    sg_precision precision;
    int evaluations_left;
    sg_sums sums;
    double height; /* the log likelihood, less any penalty */
    sg_sums miss;  /* a forecast's: the sums less the sample's; for as long as `knows_miss` */
    bool knows_miss;
    /* From the last aim: */
    double *factor; /* of the information */
    double *from, *step;
} sg_climber;

typedef enum {
    SG_CLIMBING,
    SG_AT_TOP, /* but for the last step, whose error is about its square */
    SG_STUCK,  /* a coefficient runs off to infinity, or nothing gains; the place is the last good
                  one */
    SG_BROKEN  /* after an error */
} sg_climb_stage;

/* Needs sg_climber_free whether or not it succeeds. */
bool sg_climber_start(sg_climber *climber);
void sg_climber_free(sg_climber *climber);

bool sg_climber_evaluate(sg_climber *climber);
/* Finds the height anew, after a change of the sums or of the penalty. */
void sg_climber_measure(sg_climber *climber);
bool sg_climber_is_finite(const sg_climber *climber);
/* Finds the step from a place that has been evaluated. */
sg_climb_stage sg_climber_aim(sg_climber *climber);
/* The slope of the log likelihood along the step, times its length, less the rise of any penalty.
 */
double sg_climber_ascent(const sg_climber *climber);
/* Goes to a share of the step, and does not evaluate. */
void sg_climber_move(const sg_climber *climber, double share);
/* The share that an advance tries first. */
double sg_climber_first_share(const sg_climber *climber);
/* Goes as much of the step as gains, and evaluates there. */
sg_climb_stage sg_climber_advance(sg_climber *climber);
/* Aims and advances until it ends. At the top it takes the last step too. */
sg_climb_stage sg_climb(sg_climber *climber);

#endif
