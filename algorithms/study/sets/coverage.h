/* The share of the observed pixels that is foreground. */
#ifndef SG_STUDY_SETS_COVERAGE_H
#define SG_STUDY_SETS_COVERAGE_H

#include "study/sets/statistic.h"

extern const sg_statistic sg_coverage_statistic;

#endif
