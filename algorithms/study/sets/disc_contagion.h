/* Disc-state contagion, and the contact distributions that it is made of. */
#ifndef SG_STUDY_SETS_DISC_CONTAGION_H
#define SG_STUDY_SETS_DISC_CONTAGION_H

#include "sets/contagion.h"
#include "study/sets/statistic.h"

typedef struct {
    sg_lengths radii; /* the request's own */
    sg_edge_correction correction;
} sg_disc_request;

extern const sg_statistic sg_disc_contagion_statistic;

#endif
