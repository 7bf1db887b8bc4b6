/* From the findings of a study's maps to a table, by source, band, zone, buffer and class. */
#ifndef SG_STUDY_SETS_TABULATE_H
#define SG_STUDY_SETS_TABULATE_H

#include "study/sets/subject.h"

/* Fills an empty table with one report's rows. The zones' features go to the table. */
bool sg_tabulate(sg_subject *subjects, int count, int report, sg_table *table);

#endif
