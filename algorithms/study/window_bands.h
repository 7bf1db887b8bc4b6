/* The bands of a moving-window map: by the source's band, then by class, then by box or metric. */
#ifndef SG_STUDY_WINDOW_BANDS_H
#define SG_STUDY_WINDOW_BANDS_H

#include "study/window_map.h"

/* Lists and names them, for a map whose sources are open. `centre` are the shapes that name boxes.
 */
bool sg_window_bands_make(const sg_job *job, const sg_window_request *request,
                          const sg_window_shapes *centre, sg_window_map *map);

#endif
