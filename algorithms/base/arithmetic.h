/* Small sums that everything needs. */
#ifndef SG_ARITHMETIC_H
#define SG_ARITHMETIC_H

#include <stdint.h>

#define SG_MIN(a, b) ((a) < (b) ? (a) : (b))
#define SG_MAX(a, b) ((a) > (b) ? (a) : (b))
#define SG_COUNT(array) ((int)(sizeof(array) / sizeof((array)[0])))
#define SG_MEGABYTE ((int64_t)1 << 20)

static inline int64_t sg_divide_up(int64_t value, int64_t divisor)
{
    return (value + divisor - 1) / divisor;
}

#endif
