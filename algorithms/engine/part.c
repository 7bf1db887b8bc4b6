#include "engine/part.h"

sg_rect sg_part_rect(sg_part part, sg_rect whole)
{
    enum { USUAL_BLOCK_ROWS = 512 };
    if (part.count <= 1)
        return whole;
    const int64_t unit = whole.height >= part.count * 4 * USUAL_BLOCK_ROWS ? USUAL_BLOCK_ROWS : 1;
    const int64_t units = sg_divide_up(whole.height, unit);
    const int64_t top = units * part.index / part.count * unit;
    const int64_t bottom = units * (part.index + 1) / part.count * unit;
    return sg_rect_overlap(whole, (sg_rect){whole.x, whole.y + top, whole.width, bottom - top});
}
