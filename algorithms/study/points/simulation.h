/* Point patterns drawn from a fitted model. */
#ifndef SG_STUDY_POINTS_SIMULATION_H
#define SG_STUDY_POINTS_SIMULATION_H

#include "study/job.h"

typedef struct {
    const char *model_path;
    int count;     /* of simulations */
    int lifetimes; /* for which a Gibbs model's births and deaths go on */
    uint64_t seed;
    sg_output points;
} sg_point_simulation_request;

bool sg_study_simulate_points(sg_job *job, const sg_point_simulation_request *request);

#endif
