/* Lag counts by the fast Fourier transform, rounded to the exact whole numbers. */
#ifndef SG_CORRELATE_FFT_H
#define SG_CORRELATE_FFT_H

#include <fftw3.h>

#include "kernels/kernels.h"

enum { SG_FFT_PLANS = 8 };

/* One thread's plans. Starts as {0}. */
typedef struct {
    struct {
        int length;
        bool real;
        fftw_plan forward, backward;
    } plans[SG_FFT_PLANS];
    int next;
} sg_fft_plans;

/* The shortest fast transform that holds `count` values. */
int sg_fft_length(int count);
/* Rough nanoseconds for the job. */
double sg_fft_cost(const sg_lag_job *job);
/* As a kernel of kernels.h. */
size_t sg_correlate_fft(const sg_lag_job *job, sg_fft_plans *plans, void *scratch);
void sg_fft_plans_free(sg_fft_plans *plans);

#endif
