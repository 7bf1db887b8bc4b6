#include "raster/planes.h"

#include <string.h>

bool sg_plane_blank(sg_rect rect, sg_scratch *scratch, sg_plane *plane)
{
    const size_t bytes = sg_plane_bytes(rect.width, rect.height);
    if (!sg_scratch_get(scratch, bytes))
        return false;
    *plane = sg_plane_on(memset(scratch->memory, 0, bytes), (int)rect.width, (int)rect.height);
    return true;
}
