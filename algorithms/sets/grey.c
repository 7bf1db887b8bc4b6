#include "sets/grey.h"

#include <float.h>
#include <math.h>

#include "base/number.h"

/* A word for each binary exponent, which is set if a tile's largest value has it. */
enum { LEAST_EXPONENT = -900, EXPONENTS = DBL_MAX_EXP - LEAST_EXPONENT + 1 };

typedef struct {
    int mass_bits;
    int *shifts;
} scaling;

static bool find_largest(void *shared, void *kernel, const sg_tile *tile, sg_rect core,
                         int64_t area, sg_counts *counts)
{
    (void)shared, (void)kernel, (void)area;
    double largest = 0;
    for (int y = 0; y < core.height; y++) {
        const double *values = tile->values + y * core.width;
        for (int x = 0; x < core.width; x++)
            if (sg_plane_pixel(&tile->observed, x, y) && values[x] > largest && isfinite(values[x]))
                largest = values[x];
    }
    int exponent = 0;
    if (frexp(largest, &exponent) > 0)
        counts->words[SG_MAX(exponent - LEAST_EXPONENT, 0)]++;
    return true;
}

static bool set_shift(void *shared, int64_t area, sg_counts *counts)
{
    const scaling *s = shared;
    for (int i = 0; i < EXPONENTS; i++)
        if (counts->words[i])
            s->shifts[area] = s->mass_bits - (i + LEAST_EXPONENT);
    return true;
}

bool sg_grey_shifts(const sg_survey *survey, const sg_resources *resources, int *shifts)
{
    scaling s = {52, shifts};
    for (int i = 0; i < survey->plan->box_count; i++)
        s.mass_bits =
            SG_MIN(s.mass_bits, 63 - (int)ceil(log2((double)survey->plan->boxes[i].area_px)));
    const sg_sweep sweep = {.map = survey->map,
                            .zones = survey->zones,
                            .tile_width = 1024,
                            .tile_height = 256,
                            .word_count = EXPONENTS,
                            .what = "reading the map",
                            .shared = &s,
                            .count = find_largest,
                            .finish = set_shift};
    return sg_sweep_run(&sweep, resources);
}

bool sg_grey_masses(const sg_tile *tile, int shift, const char *name)
{
    const double scale = ldexp(1, shift);
    for (int y = 0; y < tile->observed.height; y++) {
        double *values = tile->values + y * tile->rect.width;
        for (int x = 0; x < tile->observed.width; x++) {
            if (!sg_plane_pixel(&tile->observed, x, y))
                continue;
            if (values[x] < 0 || isinf(values[x]))
                return sg_fail("%s holds %s, but -grey needs finite values of 0 or more; if it "
                               "means no data, add -srcnodata",
                               name, SG_SHOW(values[x]));
            values[x] = values[x] * scale + 0x1p52 - 0x1p52; /* to the nearest whole number */
        }
    }
    return true;
}
