/* What saved counts note of where they came from, so that only parts of one count are added up. */
#ifndef SG_STUDY_SETS_SAVING_H
#define SG_STUDY_SETS_SAVING_H

#include "study/sets/subject.h"

/* Starts the file of counts. NULL after an error. */
sg_counts_writer *sg_subject_start_saving(const sg_subject *subject, const sg_plan *plan);
/* A checksum of the shapes and names of a layer's features; 0 without a path. */
bool sg_layer_fingerprint(const sg_zones_request *request, uint32_t *print);

#endif
