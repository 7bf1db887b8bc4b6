/* A mean and a spread by Welford's (1962) update, which loses no digits to a large mean. */
#ifndef SG_BASE_RUNNING_H
#define SG_BASE_RUNNING_H

#include <stdint.h>

/* Starts as {0}. */
typedef struct {
    double count, mean;
    double squares; /* about the mean */
} sg_running;

static inline void sg_running_add(sg_running *r, double value)
{
    const double step = value - r->mean;
    r->mean += step / ++r->count;
    r->squares += step * (value - r->mean);
}

static inline sg_running sg_running_of(const double *values, int64_t count)
{
    sg_running r = {0};
    for (int64_t i = 0; i < count; i++)
        sg_running_add(&r, values[i]);
    return r;
}

#endif
