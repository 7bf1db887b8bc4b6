/* Reading a raster's values with an eye out for a fill that it does not declare. */
#ifndef SG_RASTER_FILL_WATCH_H
#define SG_RASTER_FILL_WATCH_H

#include <pthread.h>

#include "raster/extremes.h"

typedef struct {
    sg_source *source;
    pthread_mutex_t lock; /* guards the rest */
    sg_extremes extremes;
} sg_fill_watch;

sg_fill_watch sg_fill_watch_on(sg_source *source);
/* As sg_source_read_values, with rows that follow on each other. Only the pixels of `window`, which
 * covers the rectangle, are looked at; or all if that is NULL. Any thread may call. */
bool sg_fill_watch_read(sg_fill_watch *watch, sg_rect rect, const sg_plane *window,
                        sg_scratch *scratch, double *values);
/* Returns whether there was a fill to warn of. */
bool sg_fill_watch_warn(const sg_fill_watch *watch);

#endif
