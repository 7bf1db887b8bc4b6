/* The classes of a map, for work that must know them before it starts. */
#ifndef SG_RASTER_CLASS_CENSUS_H
#define SG_RASTER_CLASS_CENSUS_H

#include "base/tasks.h"
#include "raster/map.h"

/* Lists the slots in the order of the results: groups as they were given, and for every class those
 * with an observed pixel, by value. Only the last reads the map, and keeps as much of it as fits.
 */
bool sg_map_list_classes(const sg_map *map, const sg_resources *resources,
                         int slots[SG_MAX_CLASSES], int *count);

#endif
