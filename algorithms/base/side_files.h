/* Files beside a dataset that describe it: statistics, overviews, masks, georeferencing, indexes.
 * Those of an old file would pass for those of a new one of the same name. */
#ifndef SG_SIDE_FILES_H
#define SG_SIDE_FILES_H

#include "base/memory.h"

/* The side files that exist for `path`, as a string list. One that is named by the stem alone, as
 * map.prj is, counts only if it suits the format of `content` and no other dataset there uses it.
 * `content` is a local file like the one at `path`. */
char **sg_side_files(const char *path, const char *content);

#endif
