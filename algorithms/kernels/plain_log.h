/* A logarithm in plain arithmetic, which a compiler can vectorise and which rounds alike on every
 * instruction set. It is for results that are stored as floats. */
#ifndef SG_PLAIN_LOG_H
#define SG_PLAIN_LOG_H

#include <math.h>
#include <stdint.h>

/* Within 1e-13 of ln x for a normal x above 0, and finite for 0. With x = 2^k m and m near 1,
 * ln m = 2 (s + s^3 / 3 + s^5 / 5 + ...), where s = (m - 1) / (m + 1) is at most 0.172. */
static inline double sg_plain_log(double x)
{
    enum { FRACTION_BITS = 52, BIAS = 1023 };
    typedef union {
        double value;
        uint64_t bits;
    } pun;
    const uint64_t one = (pun){.value = 1}.bits, least_m = (pun){.value = M_SQRT1_2}.bits;
    const uint64_t bits = (pun){.value = x}.bits,
                   biased_k = (bits + one - least_m) >> FRACTION_BITS;
    const double m = (pun){.bits = bits + one - (biased_k << FRACTION_BITS)}.value;
    /* A small whole number in the low bits of 2^52 adds just that to it. */
    const double k = (pun){.bits = (pun){.value = 0x1p52}.bits | biased_k}.value - (0x1p52 + BIAS);
    const double s = (m - 1) / (m + 1), z = s * s, z2 = z * z;
    const double low = (2 + z * (2.0 / 3)) + z2 * (2.0 / 5 + z * (2.0 / 7));
    const double high = (2.0 / 9 + z * (2.0 / 11)) + z2 * (2.0 / 13 + z * (2.0 / 15));
    return k * M_LN2 + s * (low + z2 * z2 * high);
}

#endif
