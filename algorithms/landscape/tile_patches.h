/* The sums of the parts of patches in one tile, and of the parts of their cores. */
#ifndef SG_LANDSCAPE_TILE_PATCHES_H
#define SG_LANDSCAPE_TILE_PATCHES_H

#include "counters/mosaic.h"
#include "landscape/parts.h"
#include "landscape/patch.h"

/* What is measured, and how. */
typedef struct {
    unsigned wanted; /* a set of measures */
    bool at_corners; /* pixels that meet only there are connected: 8 neighbours, not 4 */
    sg_metres metres;
    const sg_pixel_areas *areas; /* where pixels differ in area; else NULL */
} sg_patch_rules;

enum {
    SG_CORE_MEASURES = SG_MEASURE(SG_PATCH_CORE) | SG_MEASURE(SG_PATCH_NCORE) |
                       SG_MEASURE(SG_PATCH_CAI) | SG_MEASURE(SG_PATCH_DCORE)
};

typedef struct {
    const sg_runs *runs;
    sg_tile_parts parts;
    sg_patch *sums; /* of each part, over the tile's core; it may have no pixel there */
    int64_t capacity;
} sg_tile_layer;

/* A thread's memory. Starts as {0}. */
typedef struct {
    sg_tile_layer patches, pieces; /* the second has no runs unless cores are wanted */
    sg_runs core_runs;
    sg_part_runs listed;
    sg_scratch scratch;
} sg_tile_patches;

sg_halo sg_patch_halo(const sg_patch_rules *rules);
/* The caller takes over the hulls of the patches, and leaves none. */
bool sg_tile_patches_find(const sg_patch_rules *rules, const sg_counting *counting,
                          const sg_runs *runs, sg_tile_patches *tile);
void sg_tile_patches_free(sg_tile_patches *tile);

#endif
