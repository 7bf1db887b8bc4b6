/* Pixel values, on their way to bits. */
#ifndef SG_KERNELS_PIXELS_H
#define SG_KERNELS_PIXELS_H

#include <stdint.h>

typedef enum { SG_U8, SG_I8, SG_U16, SG_I16, SG_U32, SG_I32, SG_F32, SG_F64 } sg_sample_type;

typedef struct {
    double low, high; /* both included */
} sg_range;

typedef struct {
    const void *values; /* a whole number of 64 */
    sg_sample_type type;
    int64_t words; /* how many times 64 */
} sg_samples;

#endif
