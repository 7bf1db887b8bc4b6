#include "study/sets/areas.h"

#include <math.h>

static bool bound_area(const sg_subject *subject, sg_area *area)
{
    const sg_map *map = subject->map;
    area->ground = map->ground;
    area->bounds = area->zone ? sg_polygons_rect(&area->zone->outline, map->extent) : map->extent;
    area->block_width = SG_MAX(area->bounds.width, 1);
    area->block_height = SG_MAX(area->bounds.height, 1);
    return true;
}

static bool list_areas(sg_subject *subject)
{
    sg_survey *survey = &subject->survey;
    const int each = SG_MAX(survey->buffer_count, 1);
    const int64_t count = SG_MAX(survey->zones.count, 1) * each;
    survey->areas = sg_alloc(count, sizeof *survey->areas);
    if (!survey->areas)
        return false;
    survey->area_count = count;
    survey->width = survey->height = 1;
    for (int64_t i = 0; i < count; i++) {
        sg_area *area = &survey->areas[i];
        *area = (sg_area){.index = i,
                          .zone = survey->zones.count ? &survey->zones.items[i / each] : NULL};
        if (!bound_area(subject, area))
            return false;
        survey->width = SG_MAX(survey->width, area->bounds.width);
        survey->height = SG_MAX(survey->height, area->bounds.height);
    }
    return true;
}

bool sg_subject_survey(sg_subject *subject)
{
    const sg_map *map = subject->map;
    sg_survey *survey = &subject->survey;
    *survey = (sg_survey){.ground = map->ground,
                          .pixel_area = map->ground.area,
                          .of_values = !map->cache,
                          .nodata_is_zero =
                              map->cache && map->source->has_nodata && map->source->nodata == 0};
    sg_zones_request zones = subject->request->zones;
    zones.grid = &map->source->grid;
    if (zones.layer.path && !sg_zones_read(&zones, &survey->zones))
        return false;
    return list_areas(subject);
}
