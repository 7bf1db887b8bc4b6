/* Which pixel values are foreground. */
#ifndef SG_FOREGROUND_H
#define SG_FOREGROUND_H

#include <stdatomic.h>

#include "raster/class_names.h"

enum { SG_MAX_FOREGROUND_RANGES = 256 };
enum { SG_SAW_1 = 1, SG_SAW_255 = 2 };

typedef struct {
    sg_range ranges[SG_MAX_FOREGROUND_RANGES];
    /* Without ranges the map must hold only 0 and 1, or only 0 and 255. */
    int count;
    atomic_uint saw; /* which of those it has shown so far */
} sg_foreground;

/* Reads values, ranges and class names between commas: 1 or 4,5 or 41..43 or 0.3.. or ..0 or Water.
 * A NULL text gives none. `names` may be NULL, and `option` is for messages. */
bool sg_foreground_parse_named(const char *text, const sg_class_names *names, const char *option,
                               sg_foreground *foreground);
/* The same without names. */
bool sg_foreground_parse(const char *text, sg_foreground *foreground);
/* Whether the text can be understood only beside the map's class names. */
bool sg_foreground_may_name(const char *text);
bool sg_foreground_check(const char *text);
/* The check of -fg, as far as it can go without the map. */
bool sg_foreground_check_named(const char *text);
bool sg_foreground_holds(const sg_foreground *foreground, double value);

/* Marks the observed foreground in pixels->spare[0]. Refuses a map that needs -fg. */
bool sg_foreground_mark(sg_foreground *foreground, const sg_source *source,
                        const sg_pixels *pixels);
/* Refuses if `saw` has both flags. */
bool sg_foreground_check_seen(unsigned saw, const char *name);

#endif
