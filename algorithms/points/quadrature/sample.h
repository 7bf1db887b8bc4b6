/* A lattice of dummy points that is held in memory, and weighs as much as all of them. */
#ifndef SG_POINTS_QUADRATURE_SAMPLE_H
#define SG_POINTS_QUADRATURE_SAMPLE_H

#include "points/quadrature/quadrature.h"

typedef struct {
    int64_t spacing, across; /* in pixels, and in sites */
    int64_t count;           /* 0 where the raster is too small to need one */
    int64_t room;            /* for sites beside those of the lattice */
} sg_lattice;

sg_lattice sg_lattice_choose(sg_rect extent, double most_sites);
/* Fills the sites of the quadrature's sample that lie in the tile. They are in the order of the
 * tiles, and within each in that of the blocks. */
void sg_sample_fill(sg_quadrature *quadrature, const sg_lattice *lattice,
                    const sg_scene_tile *tile);

#endif
