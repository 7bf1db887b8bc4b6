#include "points/quadrature/domain_tile.h"

bool sg_domain_tile_read(const sg_quadrature *q, int64_t index, sg_domain_tile *t)
{
    const sg_rect rect = sg_tiling_tile(&q->scene->tiles, index);
    t->blocks = sg_blocks_under(&q->blocks, rect);
    return sg_mask_read(sg_quadrature_domain(q), rect, &t->memory, &t->domain) &&
           sg_scene_read(q->scene, rect, &t->tile);
}

bool sg_domain_tile_visit(const sg_quadrature *q, sg_domain_tile *t, sg_batch_visitor visit,
                          void *data)
{
    for (t->block = 0; t->block < t->blocks.width * t->blocks.height; t->block++) {
        const sg_selection selection = {.plane = &t->domain,
                                        .part = sg_block_part(&q->blocks, t->tile.rect, t->block)};
        if (!sg_scene_visit_part(q->scene, &t->tile, &selection, visit, data))
            return false;
    }
    return true;
}

void sg_domain_tile_free(sg_domain_tile *t)
{
    sg_scene_tile_free(&t->tile);
    sg_scratch_free(&t->memory);
}
