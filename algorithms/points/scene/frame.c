#include "points/scene/frame.h"

void sg_frame_replace(sg_frame *frame, const sg_frame *given)
{
    if (given->grid)
        frame->grid = given->grid;
    if (given->band > 0)
        frame->band = given->band;
    if (given->nodata)
        frame->nodata = given->nodata;
    if (given->crs)
        frame->crs = given->crs;
    if (given->assumed_crs)
        frame->assumed_crs = given->assumed_crs;
    const sg_layer_request cutline =
        given->region.cutline.path ? given->region.cutline : frame->region.cutline;
    if (given->region.has_srcwin || given->region.has_projwin)
        frame->region = given->region;
    frame->region.cutline = cutline;
}

void sg_frame_fix_on_map(sg_frame *frame, const sg_map *map)
{
    const sg_grid *grid = &map->source->grid;
    if (!frame->region.has_srcwin || !sg_grid_is_axis_aligned(grid))
        return;
    const sg_rect part = map->region;
    double *corners = frame->region.projwin;
    sg_grid_to_map(grid, (double)part.x, (double)part.y, &corners[0], &corners[1]);
    sg_grid_to_map(grid, (double)(part.x + part.width), (double)(part.y + part.height), &corners[2],
                   &corners[3]);
    frame->region.has_srcwin = false;
    frame->region.has_projwin = true;
}
