/* One pass over a map that makes every count of a plan. */
#ifndef SG_SURVEY_H
#define SG_SURVEY_H

#include "counters/plan.h"
#include "engine/sweep.h"

/* Puts another foreground in place of the map's, as a simulation does. */
typedef struct {
    const void *data;
    size_t worker_bytes; /* each thread has a `worker` of this size, zero at first */
    /* Sets the foreground of `rect` in an empty plane. */
    bool (*paint)(const void *data, void *worker, int64_t area, sg_rect rect,
                  const sg_plane *plane);
    void (*release)(void *worker);
} sg_stand_in;

typedef struct {
    const sg_map *map;
    const sg_zones *zones; /* or NULL */
    sg_part part;
    const sg_plan *plan;
    const sg_stand_in *stand_in; /* or NULL */
    bool again;                  /* as for sg_sweep */
    void *data;
    /* As for sg_sweep, with the area's grey shift. */
    bool (*finish)(void *data, int64_t area, sg_counts *counts, int grey_shift);
} sg_survey;

bool sg_survey_run(const sg_survey *survey, const sg_resources *resources);

#endif
