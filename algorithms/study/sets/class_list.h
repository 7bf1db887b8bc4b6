/* The classes that a table has rows for. */
#ifndef SG_STUDY_SETS_CLASS_LIST_H
#define SG_STUDY_SETS_CLASS_LIST_H

#include "study/sets/subject.h"

/* Starts as {0}. The entries are borrowed. */
typedef struct {
    const sg_legend_entry *items[SG_MAX_CLASSES];
    int count;
} sg_class_list;

/* Adds a subject's classes: its one foreground, its groups, or by value those that any of its areas
 * holds. Refuses too many. */
bool sg_class_list_add(sg_class_list *list, const sg_subject *subject);
/* The subject's slot for the class at a position in the list, or SG_ABSENT. */
int sg_class_list_slot(const sg_class_list *list, int position, const sg_subject *subject);

#endif
