/* The pixel functions of derived VRT bands; docs/pixel-functions.md has an example of each. */
#include <math.h>

#include "base/number.h"
#include "kernels/formulas.h"
#include "lazy_raster.h"
#include "model_functions.h"
#include "raster/foreground.h"
#include "sets/covariance.h"

#define NO_OR_YES "no|yes"

static bool binary_of(void *data, double *const *sources, int count, double *results)
{
    sg_foreground *foreground = data;
    for (int i = 0; i < count; i++) {
        const double value = sources[0][i];
        results[i] = foreground->count ? sg_foreground_holds(foreground, value) : value != 0;
        if (isnan(value))
            results[i] = NAN;
        else if (foreground->count == 0 && value != 0 && value != 1)
            return sg_fail("sg_binary met the value %s; name the foreground with the argument fg, "
                           "and any no-data value with nodata",
                           SG_SHOW(value));
    }
    return true;
}

static bool sg_pixel_binary(const sg_pixel_call *call)
{
    sg_foreground foreground;
    if (!sg_pixel_call_check(call, "fg", 1, 1, "one: the map") ||
        !sg_foreground_parse(sg_pixel_call_text(call, "fg"), &foreground))
        return false;
    for (sg_range *r = foreground.ranges;
         call->source_type == GDT_Float32 && r < foreground.ranges + foreground.count; r++)
        *r = (sg_range){GDALAdjustValueToDataType(GDT_Float32, r->low, NULL, NULL),
                        GDALAdjustValueToDataType(GDT_Float32, r->high, NULL, NULL)};
    return sg_pixel_call_apply(call, binary_of, &foreground);
}

static bool lacunarity_of(void *data, double *const *sources, int count, double *results)
{
    (void)data;
    for (int i = 0; i < count; i++)
        results[i] = sg_gbl_of_moments(sources[0][i], sources[1][i], sources[2][i]);
    return true;
}

static bool sg_pixel_lacunarity(const sg_pixel_call *call)
{
    return sg_pixel_call_check(call, "", 3, 3,
                               "three: n, the sum of masses, and the sum of their squares") &&
           sg_pixel_call_apply(call, lacunarity_of, NULL);
}

typedef struct {
    sg_lag_formula formula;
    double p;
    bool has_coverages; /* a and b */
} lag_function;

static bool lag_value_of(void *data, double *const *sources, int count, double *results)
{
    const lag_function *f = data;
    for (int i = 0; i < count; i++)
        results[i] = sg_lag_value(f->formula, sources[0][i], f->has_coverages ? sources[1][i] : 0,
                                  f->has_coverages ? sources[2][i] : 0, f->p);
    return true;
}

static bool of_lags(const sg_pixel_call *call, sg_lag_statistic statistic)
{
    int estimator = SG_PICKAH, centred = 0;
    lag_function f = {.p = NAN, .has_coverages = call->source_count == 3};
    if (!sg_pixel_call_choice(call, "estimator", SG_LAG_ESTIMATORS, &estimator) ||
        !sg_pixel_call_check(
            call, statistic == SG_COV ? "estimator|coverage|centred" : "estimator|coverage",
            estimator == SG_PLUGIN && call->source_count == 1 ? 1 : 3, 3,
            "three: C, a and b (the estimator plugin needs only C)") ||
        !sg_pixel_call_choice(call, "centred", NO_OR_YES, &centred) ||
        !sg_pixel_call_number(call, "coverage", 0, 1, &f.p))
        return false;
    f.formula = (sg_lag_formula){centred ? SG_CENCOV : statistic, (sg_lag_estimator)estimator};
    if (isnan(f.p) && isnan(sg_lag_value(f.formula, 0.5, 0.5, 0.5, NAN)))
        return sg_fail("%s needs the argument coverage for this estimator", call->name);
    return sg_pixel_call_apply(call, lag_value_of, &f);
}

static bool sg_pixel_covariance(const sg_pixel_call *call)
{
    return of_lags(call, SG_COV);
}

static bool sg_pixel_paircorr(const sg_pixel_call *call)
{
    return of_lags(call, SG_PAIRCORR);
}

typedef struct {
    double p; /* NaN if it is the first source */
    int normalised;
} disc_function;

static bool disc_contagion_of(void *data, double *const *sources, int count, double *results)
{
    const disc_function *f = data;
    const int first = isnan(f->p) != 0;
    for (int i = 0; i < count; i++) {
        results[i] = sg_contagion_disc(first ? sources[0][i] : f->p, sources[first][i],
                                       sources[first + 1][i]);
        if (f->normalised)
            results[i] = sg_contagion_normalised(results[i], 2);
    }
    return true;
}

static bool sg_pixel_disc_contagion(const sg_pixel_call *call)
{
    disc_function f = {NAN, 0};
    const int sources = sg_pixel_call_text(call, "coverage") ? 2 : 3;
    return sg_pixel_call_check(
               call, "coverage|normalised", sources, sources,
               "three: p, H and Hc (or with the argument coverage, the last two)") &&
           sg_pixel_call_number(call, "coverage", 0, 1, &f.p) &&
           sg_pixel_call_choice(call, "normalised", NO_OR_YES, &f.normalised) &&
           sg_pixel_call_apply(call, disc_contagion_of, &f);
}

#define PIXEL_FUNCTIONS(X)                                                                         \
    X(binary) X(lacunarity) X(covariance) X(paircorr) X(disc_contagion) X(intensity) X(rho)

#define DEFINE_ENTRY(function)                                                                     \
    static CPLErr enter_##function(void **sources, int count, void *output, int width, int height, \
                                   GDALDataType source_type, GDALDataType output_type,             \
                                   int pixel_bytes, int line_bytes, CSLConstList arguments)        \
    {                                                                                              \
        const sg_pixel_call call = {.name = "sg_" #function,                                       \
                                    .sources = sources,                                            \
                                    .source_count = count,                                         \
                                    .output = output,                                              \
                                    .width = width,                                                \
                                    .height = height,                                              \
                                    .source_type = source_type,                                    \
                                    .output_type = output_type,                                    \
                                    .pixel_bytes = pixel_bytes,                                    \
                                    .line_bytes = line_bytes,                                      \
                                    .arguments = arguments};                                       \
        return sg_pixel_##function(&call) ? CE_None : CE_Failure;                                  \
    }
PIXEL_FUNCTIONS(DEFINE_ENTRY)

void sg_register_pixel_functions(void)
{
#define REGISTER(name) GDALAddDerivedBandPixelFuncWithArgs("sg_" #name, enter_##name, NULL);
    PIXEL_FUNCTIONS(REGISTER)
}
