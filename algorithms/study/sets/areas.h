/* The areas of a map: the whole, its zones, or their buffers. */
#ifndef SG_STUDY_SETS_AREAS_H
#define SG_STUDY_SETS_AREAS_H

#include "study/sets/subject.h"

/* Opens the layer of zones. For buffers it may also be a text file of points. Needs sg_layer_close
 * whether or not it succeeds. */
bool sg_zone_layer_open(const sg_zones_request *request, sg_layer *layer);
bool sg_zone_layer_read(const sg_zones_request *request, sg_zones *zones);

/* Fills in the survey of a subject whose map is open, but for its legend. */
bool sg_subject_survey(sg_subject *subject);

#endif
