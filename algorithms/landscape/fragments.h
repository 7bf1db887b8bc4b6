/* A tile's patches cut into small fragments, in a tree of bounding boxes for each class. */
#ifndef SG_LANDSCAPE_FRAGMENTS_H
#define SG_LANDSCAPE_FRAGMENTS_H

#include "landscape/relabel.h"

enum { SG_SEVERAL_PATCHES = -1 };

/* Pixels of the raster, the last ones included. */
typedef struct {
    int32_t left, top, right, bottom;
} sg_pixel_bounds;

/* Pixels of one row, as a list. */
typedef struct {
    int32_t y, left, right;
    int32_t next; /* or -1 */
} sg_fragment_span;

typedef struct {
    sg_pixel_bounds box;
    int64_t patch; /* or, in a branch, SG_SEVERAL_PATCHES */
} sg_branch;

/* What one patch has of one cell. */
typedef struct {
    sg_branch leaf;
    int64_t order; /* by slot, and then along a curve that keeps near cells near */
    int32_t first_span;
    int32_t slot;
} sg_fragment;

/* Starts as {0}, and may be filled again and again. */
typedef struct {
    const sg_kept_tile *tile;
    sg_fragment *items;
    /* A run of more than one fragment of a class is halved at sg_fragments_middle, where its branch
     * is. */
    sg_branch *branches;
    sg_fragment_span *spans;
    int64_t count, span_count;
    int64_t capacity, branch_capacity, span_capacity;
} sg_fragments;

static inline int64_t sg_fragments_middle(int64_t first, int64_t end)
{
    return (first + end) / 2;
}

static inline const sg_branch *sg_fragments_branch(const sg_fragments *fragments, int64_t first,
                                                   int64_t end)
{
    return end - first == 1 ? &fragments->items[first].leaf
                            : &fragments->branches[sg_fragments_middle(first, end)];
}

bool sg_fragments_cut(sg_fragments *fragments, const sg_relabelled *labels, sg_scratch *scratch);
/* The first fragment whose slot is not below this one. */
int64_t sg_fragments_of_slot(const sg_fragments *fragments, int slot);
double sg_fragments_bytes(const sg_fragments *fragments);
void sg_fragments_free(sg_fragments *fragments);

#endif
