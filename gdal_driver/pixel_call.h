/* One call of a pixel function: its checked arguments, and its sources as rows of doubles. */
#ifndef SG_PIXEL_CALL_H
#define SG_PIXEL_CALL_H

#include <cpl_string.h>
#include <gdal.h>

#include "base/memory.h"

typedef struct {
    const char *name;
    void **sources;
    int source_count;
    void *output;
    int width, height;
    GDALDataType source_type, output_type;
    int pixel_bytes, line_bytes;
    CSLConstList arguments;
} sg_pixel_call;

/* Refuses an argument that is not among the a|b|c of `known`, a number of sources outside the
 * range, and sources that have not come as floating point. `sources` says what they should be. */
bool sg_pixel_call_check(const sg_pixel_call *call, const char *known, int least, int most,
                         const char *sources);
/* The argument's text, or NULL. */
const char *sg_pixel_call_text(const sg_pixel_call *call, const char *name);
/* These leave the value alone if the argument is not given. */
bool sg_pixel_call_number(const sg_pixel_call *call, const char *name, double least, double most,
                          double *value);
bool sg_pixel_call_choice(const sg_pixel_call *call, const char *name, const char *choices,
                          int *index);

/* Computes `count` results from as many values of each source. The argument `nodata` has become
 * NaN in those, and a NaN result is written as the argument `undefined`. */
typedef bool (*sg_pixel_formula)(void *data, double *const *sources, int count, double *results);
bool sg_pixel_call_apply(const sg_pixel_call *call, sg_pixel_formula formula, void *data);

#endif
