/* A moving window and its boxes, from lengths on the ground to outlines in pixels. */
#ifndef SG_SETS_WINDOW_SHAPES_H
#define SG_SETS_WINDOW_SHAPES_H

#include "kernels/window.h"
#include "sets/box_request.h"

enum { SG_MAX_WINDOW_SIDE = 16383 };

/* The same wherever the window is. */
typedef struct {
    sg_length size; /* the side, or the diameter */
    bool is_disc;
    const sg_box_request *boxes; /* or NULL */
    const sg_ground *centre; /* of the map: it orders the boxes, and sets their default series */
} sg_window_form;

/* Whether its pixels depend on the ground. */
bool sg_window_form_is_measured(const sg_window_form *form);

typedef struct {
    double width;      /* on the ground */
    sg_box box;        /* without corners if it does not fit the window */
    sg_box placements; /* likewise without area */
} sg_window_box;

/* Starts as {0}. */
typedef struct {
    sg_window_outlines window;
    bool rounded_up; /* a square's side was even */
    sg_window_box *boxes;
    int box_count;
} sg_window_shapes;

/* Refuses what is past a limit. Needs sg_window_shapes_free whether or not it succeeds. */
bool sg_window_shapes_make(const sg_window_form *form, const sg_ground *ground,
                           sg_window_shapes *shapes);
bool sg_window_shapes_equal(const sg_window_shapes *a, const sg_window_shapes *b);
void sg_window_shapes_free(sg_window_shapes *shapes);

#endif
