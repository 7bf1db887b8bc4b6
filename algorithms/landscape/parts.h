/* The parts of patches in one tile: its connected runs. */
#ifndef SG_LANDSCAPE_PARTS_H
#define SG_LANDSCAPE_PARTS_H

#include "counters/runs.h"

enum { SG_NO_PART = -1 };

/* Starts as {0}. They are numbered in the order of their first runs. */
typedef struct {
    int32_t *of_run; /* SG_NO_PART for the unobserved */
    int32_t count;
    int64_t capacity;
} sg_tile_parts;

/* The runs have met. */
bool sg_parts_find(const sg_runs *runs, sg_tile_parts *parts);

/* Lists each part's runs in the core, in row order. Starts as {0}. */
typedef struct {
    struct sg_listed_run {
        int32_t run, y;
    } * items;
    int32_t *ends; /* of each part's */
    int64_t capacity, end_capacity;
} sg_part_runs;

bool sg_parts_list_runs(const sg_runs *runs, const sg_tile_parts *parts, sg_part_runs *list);
void sg_part_runs_free(sg_part_runs *list);

/* Adds to pairs[part] the pairs of corner neighbours that are in one patch. Parts are of one patch
 * if they have the same `patches[part]`, or without that if they are the same. */
void sg_parts_count_diagonals(const sg_runs *runs, const sg_tile_parts *parts,
                              const int64_t *patches, int64_t *pairs);

#endif
