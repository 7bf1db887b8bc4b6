/* From marks to types. */
#ifndef SG_POINT_TYPES_H
#define SG_POINT_TYPES_H

#include "points/files/pattern.h"

/* -1 if the mark is no type yet. */
int sg_types_find(const sg_pattern *pattern, const char *mark);
/* `path` is the file that a message blames. */
bool sg_types_add(sg_pattern *pattern, const char *mark, const char *path);
/* Adds those of -types. */
bool sg_types_give(const char *list, sg_pattern *pattern);
void sg_types_sort(sg_pattern *pattern);

#endif
