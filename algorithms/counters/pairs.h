/* Pairs of observed 4-neighbours in a binary map: the SG_PAIR_KINDS words of kernels/contact.h. */
#ifndef SG_COUNTERS_PAIRS_H
#define SG_COUNTERS_PAIRS_H

#include "counters/counter.h"

extern const sg_counter sg_pairs_counter;

#endif
