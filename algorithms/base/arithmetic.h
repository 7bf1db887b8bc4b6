/* Small sums that everything needs. */
#ifndef SG_ARITHMETIC_H
#define SG_ARITHMETIC_H

#include <stdint.h>

#define SG_MIN(a, b) ((a) < (b) ? (a) : (b))
#define SG_MAX(a, b) ((a) > (b) ? (a) : (b))
#define SG_COUNT(array) ((int)(sizeof(array) / sizeof((array)[0])))
#define SG_MEGABYTE ((int64_t)1 << 20)

typedef unsigned __int128 sg_uint128;

/* "Within r" includes r, though coordinates are rounded. */
#define SG_WITHIN(radius) ((radius) * (1 + 1e-9))
#define SG_NEARER_THAN(radius) ((radius) * (1 - 1e-9))

static inline int64_t sg_divide_up(int64_t value, int64_t divisor)
{
    return (value + divisor - 1) / divisor;
}

#endif
