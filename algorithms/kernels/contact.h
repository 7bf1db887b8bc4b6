/* Neighbours, and distances to the other phase. */
#ifndef SG_KERNELS_CONTACT_H
#define SG_KERNELS_CONTACT_H

#include "kernels/bits.h"

/* Unordered pairs of observed 4-neighbours. */
enum { SG_PAIRS_FOREGROUND, SG_PAIRS_MIXED, SG_PAIRS_BACKGROUND, SG_PAIR_KINDS };

/* The distinct distances between pixel centres up to a largest radius. An offset (i, j) has the key
 * weight_x i^2 + weight_y j^2, a whole number in proportion to its squared length. */
typedef struct {
    int64_t weight_x, weight_y;
    int reach_x, reach_y; /* the longest offsets */
    int64_t *keys;        /* ascending from 0; a key's position is its level */
    int level_count;
    int32_t *first_level; /* of the keys from k << bucket_shift on */
    int bucket_shift;
} sg_distances;

/* With d a pixel's level of distance to the other phase, and b that to the unobserved: */
enum {
    SG_CONTACT_SEEN,     /* d < b, by d */
    SG_CONTACT_CENSORED, /* b <= d, by b */
    SG_CONTACT_PASSED,   /* d < b, by b */
    SG_CONTACT_KINDS
};

/* The planes are the core and a margin of the reach on all sides. */
typedef struct {
    sg_plane foreground, observed;
    const sg_distances *distances;
    uint64_t *counts; /* [level][background, foreground][kind] */
} sg_contact_job;

#endif
