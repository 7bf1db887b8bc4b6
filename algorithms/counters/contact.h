/* Each pixel's distances to the other phase and to the unobserved: the words of sg_contact_job. */
#ifndef SG_COUNTERS_CONTACT_H
#define SG_COUNTERS_CONTACT_H

#include "counters/counter.h"

/* Its spec is an sg_distances, whose lists are borrowed. */
extern const sg_counter sg_contact_counter;

#endif
