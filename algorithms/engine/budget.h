/* How a sweep's tiles, threads and classes fit its memory. */
#ifndef SG_ENGINE_BUDGET_H
#define SG_ENGINE_BUDGET_H

#include "engine/sweep.h"

typedef struct {
    int64_t tile_width, tile_height; /* of a core */
    int threads;
    int slots; /* how many classes can be counted at once */
} sg_budget;

/* Also sizes the map's cache. False after a refusal that names the memory needed. */
bool sg_budget_plan(const sg_sweep *sweep, const sg_resources *resources, sg_budget *budget);
/* The halo that an area's plan needs. */
sg_halo sg_area_halo(const sg_area *area);
bool sg_sweep_is_joint(const sg_sweep *sweep);
/* Whether the sweep finds its classes as it reads. */
bool sg_sweep_discovers(const sg_sweep *sweep);
/* The slots that are known so far. */
int sg_sweep_slot_count(const sg_sweep *sweep);

#endif
