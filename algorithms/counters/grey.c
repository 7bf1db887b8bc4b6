#include "counters/grey.h"

#include <float.h>
#include <math.h>

#include "base/number.h"

/* Turns the tile's values into masses. Refuses a negative or infinite one. */
static bool make_masses(const sg_tile *tile, int shift, const char *name)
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

static double scratch_bytes(const void *spec, const sg_kernels *kernels, int width, int height)
{
    (void)kernels;
    const sg_box_job job = sg_box_plan_largest_job(spec, width, height);
    return (double)sg_grey_moments(&job, NULL, 0, NULL);
}

static bool count(const void *spec, const sg_counting *c)
{
    const sg_tile *tile = c->tile;
    sg_rect reach;
    const sg_box_job job = sg_box_plan_job(spec, c, &reach);
    void *scratch = sg_scratch_get(c->scratch, sg_grey_moments(&job, NULL, 0, NULL));
    if (!scratch || !make_masses(tile, c->grey_shift, c->source->name))
        return false;
    sg_grey_moments(&job, tile->values + reach.y * tile->rect.width + reach.x, tile->rect.width,
                    scratch);
    return true;
}

const sg_counter sg_grey_counter = {.name = "grey",
                                    .lack = "counts of this kind of map",
                                    .spec_bytes = sizeof(sg_box_plan),
                                    .word_count = sg_box_plan_word_count,
                                    .needs = sg_box_plan_needs,
                                    .scratch_bytes = scratch_bytes,
                                    .count = count,
                                    .lacks = sg_box_plan_lacks,
                                    .transfer = sg_box_plan_transfer,
                                    .save = sg_box_plan_save,
                                    .load = sg_box_plan_load,
                                    .release_spec = sg_box_plan_release};

/* ---- The first pass: a word for each binary exponent ---- */

enum { LEAST_EXPONENT = -900, EXPONENTS = DBL_MAX_EXP - LEAST_EXPONENT + 1 };

static int64_t exponent_words(const void *spec)
{
    (void)spec;
    return EXPONENTS;
}

static bool count_exponent(const void *spec, const sg_counting *c)
{
    (void)spec;
    const sg_tile *tile = c->tile;
    double largest = 0;
    for (int y = 0; y < tile->observed.height; y++) {
        const double *values = tile->values + y * tile->rect.width;
        for (int x = 0; x < tile->observed.width; x++)
            if (sg_plane_pixel(&tile->observed, x, y) && values[x] > largest && isfinite(values[x]))
                largest = values[x];
    }
    int exponent = 0;
    if (frexp(largest, &exponent) > 0)
        c->words[SG_MAX(exponent - LEAST_EXPONENT, 0)]++;
    return true;
}

const sg_counter sg_exponents_counter = {.word_count = exponent_words, .count = count_exponent};

int sg_grey_shift(const uint64_t *exponents, const sg_box_plan *plan)
{
    int mass_bits = DBL_MANT_DIG - 1;
    for (int i = 0; i < plan->count; i++)
        mass_bits = SG_MIN(mass_bits, 63 - (int)ceil(log2((double)plan->boxes[i].area_px)));
    for (int i = EXPONENTS - 1; i >= 0; i--)
        if (exponents[i])
            return mass_bits - (i + LEAST_EXPONENT);
    return 0;
}
