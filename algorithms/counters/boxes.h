/* The moments of the foreground in gliding boxes: SG_BOX_WORDS words for each box. */
#ifndef SG_COUNTERS_BOXES_H
#define SG_COUNTERS_BOXES_H

#include "counters/counter.h"

typedef struct {
    sg_box *boxes; /* the plan's own list */
    int count;
    int64_t capacity;
    bool owns_corners; /* only when it was loaded */
} sg_box_plan;

/* The box's corners are borrowed. */
bool sg_box_plan_add(sg_box_plan *plan, sg_box box);

extern const sg_counter sg_boxes_counter;

/* ---- What counters/grey.c does alike ---- */

/* The job of a tile, whose planes are the part `reach` of the tile's. */
sg_box_job sg_box_plan_job(const sg_box_plan *plan, const sg_counting *counting, sg_rect *reach);
/* A job that is as large as any of a core of this size. */
sg_box_job sg_box_plan_largest_job(const sg_box_plan *plan, int width, int height);
int64_t sg_box_plan_word_count(const void *spec);
sg_tile_needs sg_box_plan_needs(const void *spec);
const char *sg_box_plan_lacks(const void *held, const void *wanted);
void sg_box_plan_transfer(const void *held, const uint64_t *from, const void *wanted, uint64_t *to);
void sg_box_plan_save(const void *spec, sg_text *out);
void sg_box_plan_load(void *spec, sg_stream *in);
void sg_box_plan_release(void *spec);

#endif
