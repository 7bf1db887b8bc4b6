/* Fits of one model that each leave out a fold. They climb in step, and share their passes over the
 * rasters. */
#ifndef SG_POINTS_FIT_TEAM_H
#define SG_POINTS_FIT_TEAM_H

#include "points/fit/fitter.h"

typedef struct {
    sg_estimates fit; /* in the basis, with its statuses and `converged` but nothing more */
    sg_fitter fitter;
    sg_climb_stage stage;
} sg_team_member;

/* Starts as {0}. */
typedef struct {
    sg_team_member *members;
    int count;
    sg_sums sums; /* room for a pass */
    int passes;
} sg_team;

/* Makes a member for each fold, and starts them. Each must leave a point; one that is {0}, and so
 * leaves all, comes last. */
bool sg_team_start(sg_team *team, const sg_fitting *fitting, const sg_fold *folds, int count);
/* Takes each to its optimum under this lasso, which is 0 only if the first was. They start where
 * their last pass was, so a lasso near the one before may need none. */
bool sg_team_climb(sg_team *team, double lasso, sg_precision precision, sg_progress progress);
void sg_team_dismiss_last(sg_team *team);
void sg_team_free(sg_team *team);

#endif
