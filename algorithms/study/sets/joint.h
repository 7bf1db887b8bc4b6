/* The findings of each class, from counts that are of all the classes together. */
#ifndef SG_STUDY_SETS_JOINT_H
#define SG_STUDY_SETS_JOINT_H

#include "study/sets/subject.h"

/* The classes that an area gets rows for, by slot, and last of all the absent one. */
typedef struct {
    int slots[SG_MAX_CLASSES + 1];
    int64_t keys[SG_MAX_CLASSES + 1];
    int count;
} sg_joint_classes;

/* Lists them, and names them in the tally. */
void sg_joint_classes_list(const sg_subject *subject, sg_tally *tally, sg_joint_classes *classes);
/* Shares out the rows of `whole`, whose errors and replicates go with them, as the area's findings.
 */
bool sg_joint_share_out(const sg_subject *subject, const void *state, const sg_tally *tally,
                        const sg_finding *whole);

#endif
