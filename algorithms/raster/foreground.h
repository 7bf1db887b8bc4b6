/* Which pixel values are foreground. */
#ifndef SG_FOREGROUND_H
#define SG_FOREGROUND_H

#include <stdatomic.h>

#include "raster/source.h"

enum { SG_MAX_FOREGROUND_RANGES = 256 };
enum { SG_SAW_1 = 1, SG_SAW_255 = 2 };

typedef struct {
    sg_range ranges[SG_MAX_FOREGROUND_RANGES];
    /* Without ranges the map must hold only 0 and 1, or only 0 and 255. */
    int count;
    atomic_uint saw; /* which of those it has shown so far */
} sg_foreground;

/* Reads values and ranges between commas: 1 or 4,5 or 41..43 or 0.3.. or ..0. NULL gives none. */
bool sg_foreground_parse(const char *text, sg_foreground *foreground);
bool sg_foreground_check(const char *text);
bool sg_foreground_holds(const sg_foreground *foreground, double value);

/* Marks the observed foreground in pixels->spare[0]. Refuses a map that needs -fg. */
bool sg_foreground_mark(sg_foreground *foreground, const sg_source *source,
                        const sg_pixels *pixels);
/* Refuses if `saw` has both flags. */
bool sg_foreground_check_seen(unsigned saw, const char *name);

#endif
