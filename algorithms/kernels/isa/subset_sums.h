/* Sums of any subset of 16 complex terms, looked up by the digits of the subset's bits. */
#ifndef SG_SUBSET_SUMS_H
#define SG_SUBSET_SUMS_H

#include "kernels/isa/fft.h"

enum { SUBSET_TERMS = 16 };

#if defined(SG_ISA_AVX512)
enum { DIGIT_BITS = 4 }; /* a digit's sums fit in registers */
#else
enum { DIGIT_BITS = 8 };
#endif
enum { DIGITS = SUBSET_TERMS / DIGIT_BITS, DIGIT_VALUES = 1 << DIGIT_BITS };

typedef double pair __attribute__((vector_size(16)));

typedef struct {
#if defined(SG_ISA_AVX512)
    double re[DIGITS][DIGIT_VALUES], im[DIGITS][DIGIT_VALUES];
#endif
    pair of[DIGITS][DIGIT_VALUES];
} subset_sums;

static inline void subset_sums_make(subset_sums *sums, const root terms[SUBSET_TERMS])
{
    for (int digit = 0; digit < DIGITS; digit++) {
        pair *of = sums->of[digit];
        of[0] = (pair){0, 0};
        for (int bit = 0; bit < DIGIT_BITS; bit++) {
            const root term = terms[digit * DIGIT_BITS + bit];
            for (int lower = 0; lower < 1 << bit; lower++)
                of[(1 << bit) + lower] = of[lower] + (pair){term.re, term.im};
        }
#if defined(SG_ISA_AVX512)
        for (int value = 0; value < DIGIT_VALUES; value++) {
            sums->re[digit][value] = of[value][0];
            sums->im[digit][value] = of[value][1];
        }
#endif
    }
}

#if defined(SG_ISA_AVX512)
/* By the lowest digit of each lane. */
ALWAYS_INLINE vdouble look_up(const double table[DIGIT_VALUES], v64 bits)
{
    return _mm512_permutex2var_pd(*(const vdouble *)table, (native)bits,
                                  *(const vdouble *)(table + LANES64));
}

/* The sums of LANES64 subsets. */
ALWAYS_INLINE vcomplex subset_sums_of(const subset_sums *sums, const uint16_t *subsets)
{
    const v64 bits = (v64)_mm512_cvtepu16_epi64(_mm_loadu_si128((const __m128i *)subsets));
    vcomplex sum = {look_up(sums->re[0], bits), look_up(sums->im[0], bits)};
#pragma GCC unroll 4
    for (int digit = 1; digit < DIGITS; digit++) {
        sum.re += look_up(sums->re[digit], bits >> digit * DIGIT_BITS);
        sum.im += look_up(sums->im[digit], bits >> digit * DIGIT_BITS);
    }
    return sum;
}
#else
ALWAYS_INLINE vcomplex subset_sums_of(const subset_sums *sums, const uint16_t *subsets)
{
    pair p[LANES64];
#pragma GCC unroll 4
    for (int i = 0; i < LANES64; i++)
        p[i] = sums->of[0][subsets[i] % DIGIT_VALUES] + sums->of[1][subsets[i] / DIGIT_VALUES];
#if defined(SG_ISA_AVX2)
    const vdouble even = _mm256_set_m128d(p[2], p[0]), odd = _mm256_set_m128d(p[3], p[1]);
    return (vcomplex){_mm256_unpacklo_pd(even, odd), _mm256_unpackhi_pd(even, odd)};
#else
    return (vcomplex){{p[0][0], p[1][0]}, {p[0][1], p[1][1]}};
#endif
}
#endif

#endif
