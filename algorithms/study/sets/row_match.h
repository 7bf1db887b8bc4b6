/* Which row of one map or zone stands for which of another. */
#ifndef SG_STUDY_SETS_ROW_MATCH_H
#define SG_STUDY_SETS_ROW_MATCH_H

#include "study/sets/statistic.h"

typedef struct {
    const sg_statistic *statistic;
    const sg_cells *rows, *others;
    bool by_position; /* they were asked for alike; otherwise by their keys, */
    double tolerance; /* of which the number may differ by this much */
} sg_row_match;

/* The row of `others` for one of `rows`, or -1. */
int64_t sg_row_match_find(const sg_row_match *match, int64_t row);

#endif
