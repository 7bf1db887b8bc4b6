/* What a map must show for its results to mean anything. */
#ifndef SG_STUDY_SETS_SEEN_H
#define SG_STUDY_SETS_SEEN_H

#include <stdbool.h>

typedef struct {
    bool observed, foreground, background;
} sg_seen;

/* Refuses a map without an observed pixel. Warns of one without foreground, or whose nodata has
 * eaten the background. */
bool sg_seen_check(const char *name, sg_seen seen, bool nodata_is_zero);

#endif
