/* Counting the points whose intensity is above a place's. */
#ifndef SG_POINTS_SCORE_RANKING_H
#define SG_POINTS_SCORE_RANKING_H

#include "points/formula/batch.h"

/* Starts as {0}. */
typedef struct {
    double *levels; /* the different values, ascending, and then infinity */
    double *from;   /* for each, the points at it or above */
    int64_t count, capacity;
} sg_ranking;

bool sg_ranking_add(sg_ranking *ranking, double value);
/* After the last value. */
bool sg_ranking_finish(sg_ranking *ranking);
/* The sum over a batch's places of weight * the points above its value, with ties counting half. */
double sg_ranking_wins(const sg_ranking *ranking, const double *values, const sg_batch *batch);
void sg_ranking_free(sg_ranking *ranking);

#endif
