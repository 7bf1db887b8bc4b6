/* Words on a fit: what it found, and how far to trust it. */
#ifndef SG_STUDY_POINTS_FIT_ADVICE_H
#define SG_STUDY_POINTS_FIT_ADVICE_H

#include "study/points/point_study.h"

bool sg_fit_advise(const sg_point_study *study, bool emended);

#endif
