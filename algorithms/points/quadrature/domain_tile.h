/* A tile of a quadrature's pixels, within any border, and its batches block by block. */
#ifndef SG_POINTS_QUADRATURE_DOMAIN_TILE_H
#define SG_POINTS_QUADRATURE_DOMAIN_TILE_H

#include "points/quadrature/quadrature.h"
#include "points/scene/tile.h"

/* A thread's. Starts as {0}. */
typedef struct {
    sg_scene_tile tile;
    sg_plane domain;
    sg_rect blocks; /* the columns and rows of those that it meets */
    int64_t block;  /* among those, the one that is being visited */
    sg_scratch memory;
} sg_domain_tile;

/* `index` is among the scene's tiles. */
bool sg_domain_tile_read(const sg_quadrature *quadrature, int64_t index, sg_domain_tile *tile);
bool sg_domain_tile_visit(const sg_quadrature *quadrature, sg_domain_tile *tile,
                          sg_batch_visitor visit, void *data);
void sg_domain_tile_free(sg_domain_tile *tile);

#endif
