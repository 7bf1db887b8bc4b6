/* A simulated Boolean model, as a map. */
#ifndef SG_STUDY_BOOLEAN_SIMULATE_H
#define SG_STUDY_BOOLEAN_SIMULATE_H

#include "points/files/pattern.h"
#include "study/boolean/model.h"

typedef struct {
    sg_boolean_request model;
    uint64_t seed;
    sg_pattern_request germs; /* without a path, they are Poisson */
    bool replace;             /* a grain of a library may be drawn more than once */
    sg_output map;
} sg_grain_simulation_request;

bool sg_study_simulate_grains(sg_job *job, const sg_grain_simulation_request *request);

#endif
