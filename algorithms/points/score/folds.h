/* Cross-validation: each fold of blocks is scored by the model refitted without it. */
#ifndef SG_POINTS_SCORE_FOLDS_H
#define SG_POINTS_SCORE_FOLDS_H

#include "points/fit/team.h"
#include "points/score/score.h"

/* Refits without each fold that holds a point. The team starts as {0}, and needs freeing even after
 * a failure. */
bool sg_folds_refit(sg_team *team, const sg_fitting *fitting, int count);
/* Tries lassos from the least that leaves no term down to a ten-thousandth of it, each starting
 * from the one before. Sets the model's path, and as its lasso that with the best held-out gain. */
bool sg_folds_choose_lasso(const sg_fitting *fitting, int count);

#endif
