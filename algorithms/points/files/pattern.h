/* Point patterns, and reading them. */
#ifndef SG_PATTERN_H
#define SG_PATTERN_H

#include "raster/grid.h"

enum { SG_MAX_TYPES = 32 };

typedef struct {
    double x, y;
    int type;
} sg_point;

/* Starts as {0}. */
typedef struct {
    sg_point *points;
    int64_t count, capacity;
    char *types[SG_MAX_TYPES]; /* none without marks */
    int type_count;
} sg_pattern;

/* All but `path` may be NULL. */
typedef struct {
    const char *path, *layer;
    const char *x_column, *y_column, *marks;
    const char *types; /* between commas: the types and their order, instead of the sorted marks */
    const char *srs, *encoding;
    char decimal_mark;  /* or 0 to find out */
    bool skip_bad_rows; /* with a warning, instead of refusing */
} sg_pattern_request;

/* Reads any OGR source or delimited text, in the CRS `srs`, which may be NULL. */
bool sg_pattern_read(const sg_pattern_request *request, OGRSpatialReferenceH srs,
                     sg_pattern *pattern);
bool sg_pattern_add(sg_pattern *pattern, sg_point point);
void sg_pattern_free(sg_pattern *pattern);

#endif
