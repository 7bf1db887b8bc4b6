#include "study/sets/seen.h"

#include "raster/map.h"

bool sg_seen_check(const char *name, sg_seen seen, bool nodata_is_zero)
{
    if (!seen.observed)
        return sg_map_refuse_empty(name);
    if (seen.foreground && !seen.background && nodata_is_zero)
        sg_warn("%s has nodata 0, which leaves no background; if 0 means background, add "
                "-srcnodata none",
                name);
    if (!seen.foreground)
        sg_warn("%s has no foreground (see -fg), so whatever depends on that is 0 or undefined",
                name);
    return true;
}
