/* The tile engine: adds up a kernel's counts over a map, or over each of its zones.
 *
 * Every pixel is in the core of exactly one tile, and a kernel counts only what belongs to the
 * core, looking into the halo as it must. So totals do not depend on tile size, threads or parts.
 */
#ifndef SG_SWEEP_H
#define SG_SWEEP_H

#include "base/tasks.h"
#include "counters/counts.h"
#include "raster/map.h"
#include "raster/zones.h"

typedef struct {
    int left, top, right, bottom;
} sg_halo;

/* Share `index` of `count`, from 0. {0} is the whole. */
typedef struct {
    int64_t index, count;
} sg_part;

/* The rows of `whole` that belong to a part. They follow from the sizes alone. */
sg_rect sg_part_rect(sg_part part, sg_rect whole);

/* An area is a zone, by its index, or without zones the whole map, as area 0. */
typedef struct {
    const sg_map *map;
    const sg_zones *zones; /* or NULL */
    sg_part part;
    bool again; /* another sweep will follow, so keep as much of the map as fits */

    sg_halo halo;                    /* cut down to the size of a small area, */
    sg_halo least_halo;              /* but not below this */
    int64_t tile_width, tile_height; /* the core that suits the kernel, memory allowing */
    int64_t word_count;
    const char *what; /* for a refusal: what it is that needs the memory */

    void *shared;
    size_t kernel_bytes; /* each thread has a `kernel` of this size, zero at first */
    /* Optional. The working memory for a core of this size. */
    double (*scratch_bytes)(void *shared, int width, int height);
    /* `core` is in the tile's planes. Tiles without an observed pixel are passed over. */
    bool (*count)(void *shared, void *kernel, const sg_tile *tile, sg_rect core, int64_t area,
                  sg_counts *counts);
    /* Called once for each area, from any thread. It may keep the counts by leaving {0}. */
    bool (*finish)(void *shared, int64_t area, sg_counts *counts);
    void (*release)(void *kernel); /* optional */
} sg_sweep;

bool sg_sweep_run(const sg_sweep *sweep, const sg_resources *resources);

#endif
