/* The pixels of each class of a map of values, and its unordered pairs of observed 4-neighbours, as
 * keyed counts. A pair's keys are its lesser and its greater class. */
#ifndef SG_COUNTERS_ADJACENCY_H
#define SG_COUNTERS_ADJACENCY_H

#include "counters/counter.h"

/* The second key of a class's own pixel count. */
#define SG_CLASS_PIXELS INT64_MIN

extern const sg_counter sg_adjacency_counter;

#endif
