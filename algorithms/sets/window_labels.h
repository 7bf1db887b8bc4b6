/* A tile's pixels as labels, for a moving window over classes. */
#ifndef SG_SETS_WINDOW_LABELS_H
#define SG_SETS_WINDOW_LABELS_H

#include "raster/labels.h"

enum { SG_MAX_WINDOW_CLASSES = 100 };

/* Of the tile's values, or without those of the map's classes. A label's value is then the class's
 * own, or a group's slot; beside groups, the other observed pixels are one more class, the last. It
 * changes the tile's foreground. */
bool sg_window_labels_find(const sg_map *map, const sg_tile *tile, sg_scratch *scratch,
                           sg_labels *labels);

#endif
