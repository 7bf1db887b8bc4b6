/* The boxes that a user asks for, before they are laid on any ground. */
#ifndef SG_SETS_BOX_REQUEST_H
#define SG_SETS_BOX_REQUEST_H

#include "sets/boxes.h"

/* Starts as {0}. */
typedef struct {
    sg_box_kind kind;
    double aspect;
    sg_lengths widths;   /* none for the default series, or for polygons as they are drawn */
    sg_polygons outline; /* with widths: all of a file's polygons, as one box to scale */
    sg_zones drawn;      /* without: each is a box */
} sg_box_request;

/* `shape` is as for -box, and `widths`, unless NULL, as for -widths. Needs sg_box_request_free
 * whether or not it succeeds. */
bool sg_box_request_parse(const char *shape, const char *widths, sg_box_request *request);
/* The check of -box. */
bool sg_box_shape_check(const char *shape);
void sg_box_request_free(sg_box_request *request);

/* The default series is in the pixels of `series_ground`, and ends at `series_px` of them a side.
 */
bool sg_boxes_add_requested(sg_boxes *boxes, const sg_box_request *request,
                            const sg_ground *series_ground, const double series_px[2]);

#endif
