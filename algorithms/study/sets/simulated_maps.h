/* Boolean models that stand in for each class of each area of a batch, with its own coverage. */
#ifndef SG_STUDY_SETS_SIMULATED_MAPS_H
#define SG_STUDY_SETS_SIMULATED_MAPS_H

#include "boolean/held.h"
#include "engine/sweep.h"
#include "study/sets/batch.h"

/* Starts as {0}. An area's slots are the positions of its findings. */
typedef struct {
    const sg_batch_of_areas *batch;
    sg_grain grain;
    sg_simulation simulation;
    sg_held_model *models;
    int64_t model_count;
    int64_t *first_model; /* by area */
    int most_slots;
} sg_simulated_maps;

/* Needs sg_simulated_maps_free whether or not it succeeds. */
bool sg_simulated_maps_start(sg_simulated_maps *maps, const sg_batch_of_areas *batch);
/* Makes one realisation of each, and counts it as the areas' plans say. */
bool sg_simulated_maps_count(sg_simulated_maps *maps, uint32_t replicate, sg_receiver receiver,
                             const sg_resources *resources);
void sg_simulated_maps_free(sg_simulated_maps *maps);

#endif
