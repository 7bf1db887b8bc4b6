/* The border correction (Ripley, 1988): which places are at least rbord inside the window. */
#ifndef SG_POINTS_SCENE_BORDER_H
#define SG_POINTS_SCENE_BORDER_H

#include "points/scene/mask.h"

/* A part of a window, with the margin around it that rbord can reach. */
typedef struct {
    const sg_metric *metric;
    double rbord;
    sg_rect rect; /* of the plane */
    sg_plane plane;
    bool full;
} sg_surroundings;

bool sg_surroundings_read(const sg_mask *window, sg_rect rect, double rbord, sg_scratch *scratch,
                          sg_surroundings *around);
/* Whether a place in that part is at least rbord from every unobserved pixel's square. */
bool sg_is_inner(const sg_surroundings *around, double column, double row);
/* Clears, in a plane that covers `rect`, the pixels whose centres are not. */
void sg_clear_border(const sg_surroundings *around, sg_rect rect, const sg_plane *plane);

#endif
