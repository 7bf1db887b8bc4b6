/* The sums of a log-linear intensity's likelihood, gradient and information, for a batch of rows.
 */
#include "kernels/isa/isa.h"

enum { LANES = 8, PARTS = LANES / LANES64 };

/* Eight lanes, in as many vectors as that takes. */
typedef struct {
    vdouble parts[PARTS];
} accumulator;

static inline double total_of(const accumulator *sum)
{
    double lane[LANES];
    memcpy(lane, sum, sizeof lane);
    return ((lane[0] + lane[4]) + (lane[2] + lane[6])) +
           ((lane[1] + lane[5]) + (lane[3] + lane[7]));
}

static inline vdouble load(const double *values)
{
    return *(const vdouble *)values;
}

static inline vdouble where(vi64 condition, vdouble value)
{
    return (vdouble)(condition & (vi64)value);
}

static inline int padded(int count)
{
    return (count + LANES - 1) / LANES * LANES;
}

/* exp(x) = 2^k exp(r) with |r| <= ln(2) / 2, where Taylor's series to r^13 is good to the last bit.
 * It is 0 below -700, and stops growing at 700. */
ALWAYS_INLINE vdouble exponential(vdouble x)
{
    const double shifter = 0x1.8p52, ln2_high = 0x1.62e42feep-1, ln2_low = 0x1.a39ef35793c76p-33;
    const vi64 vanishes = x < -700;
    const vi64 saturates = x > 700;
    x = where(~(vanishes | saturates), x) + where(saturates, (vdouble){0} + 700);
    const vdouble shifted = x * 0x1.71547652b82fep0 + shifter, k = shifted - shifter;
    const vdouble r = x - k * ln2_high - k * ln2_low, r2 = r * r, r4 = r2 * r2;
    const vdouble low = r + r2 * (1.0 / 2 + r * (1.0 / 6));
    const vdouble middle = 1.0 / 24 + r * (1.0 / 120) + r2 * (1.0 / 720 + r * (1.0 / 5040));
    const vdouble high =
        1.0 / 40320 + r * (1.0 / 362880) + r2 * (1.0 / 3628800 + r * (1.0 / 39916800));
    const vdouble highest = 1.0 / 479001600 + r * (1.0 / 6227020800);
    const vdouble series = 1 + (low + r4 * (middle + r4 * (high + r4 * highest)));
    return where(~vanishes, series * (vdouble)(((v64)shifted + 1023) << 52));
}

static bool design_column(const sg_design_factor *factors, int factor_count, int count,
                          double *column)
{
    const int length = padded(count);
    const vdouble one = (vdouble){0} + 1;
    for (int i = 0; factor_count == 0 && i < length; i += LANES64)
        *(vdouble *)(column + i) = one;
    for (int f = 0; f < factor_count; f++) {
        const sg_design_factor factor = factors[f];
        for (int i = 0; i < length; i += LANES64) {
            const vdouble offset = load(factor.values + i) - factor.centre;
            const vdouble base = offset * factor.inverse_scale;
            vdouble value = base;
            if (factor.power == 0)
                value = where(offset == 0, one);
            for (int power = 1; power < factor.power; power++)
                value *= base;
            if (f > 0)
                value *= load(column + i);
            *(vdouble *)(column + i) = value;
        }
    }
    for (int i = count; i < length; i++)
        column[i] = 0;
    for (int i = 0; i < length; i += LANES64)
        if (v_any((v8)((v64)load(column + i) << 1)))
            return true;
    return false;
}

static void multiply(const double *first, const double *second, int count, double *product)
{
    const int length = padded(count);
#pragma GCC unroll 4
    for (int i = 0; i < length; i += LANES64)
        *(vdouble *)(product + i) = load(first + i) * load(second + i);
}

/* The offsets plus the sum of coefficient * column, for `vectors` vectors of rows from `first` on.
 * Several at once, because each one's additions must wait for each other. */
ALWAYS_INLINE void predictors(const sg_design_rows *rows, const double *coefficients,
                              const double *offsets, ptrdiff_t first, int vectors, vdouble *eta)
{
#pragma GCC unroll 8
    for (ptrdiff_t v = 0; v < vectors; v++)
        eta[v] = load(offsets + first + v * LANES64);
    for (int j = 0; j < rows->column_count; j++) {
        const double *column = rows->columns[j] + first;
#pragma GCC unroll 8
        for (ptrdiff_t v = 0; v < vectors; v++)
            eta[v] += coefficients[j] * load(column + v * LANES64);
    }
}

ALWAYS_INLINE void weigh(const vdouble *eta, int vectors, double *weights, accumulator *total)
{
#pragma GCC unroll 8
    for (ptrdiff_t v = 0; v < vectors; v++) {
        const vdouble weight = load(weights + v * LANES64);
        const vdouble mass = where(weight != 0, weight * exponential(eta[v]));
        *(vdouble *)(weights + v * LANES64) = mass;
        total->parts[v % PARTS] += mass;
    }
}

static double intensities(const sg_design_rows *rows, const double *coefficients,
                          const double *offsets, double *weights)
{
    enum { VECTORS = 8, STRIP = VECTORS * LANES64 };
    const int length = padded(rows->count);
    for (int i = rows->count; i < length; i++)
        weights[i] = 0;
    accumulator total = {0};
    vdouble eta[VECTORS];
    int i = 0;
    for (; i + STRIP <= length; i += STRIP) {
        predictors(rows, coefficients, offsets, i, VECTORS, eta);
        weigh(eta, VECTORS, weights + i, &total);
    }
    for (; i < length; i += LANES) {
        predictors(rows, coefficients, offsets, i, PARTS, eta);
        weigh(eta, PARTS, weights + i, &total);
    }
    return total_of(&total);
}

enum { COLUMNS_AT_ONCE = 4 };

/* The sums of `weights` times each of `width` columns. */
ALWAYS_INLINE void dot_products(const double *weights, const double *const *columns, int width,
                                int length, double *sums)
{
    accumulator totals[COLUMNS_AT_ONCE] = {0};
    for (int i = 0; i < length; i += LANES) {
#pragma GCC unroll 4
        for (ptrdiff_t part = 0; part < PARTS; part++) {
#pragma GCC unroll 4
            for (int k = 0; k < width; k++)
                totals[k].parts[part] +=
                    load(weights + i + part * LANES64) * load(columns[k] + i + part * LANES64);
        }
    }
#pragma GCC unroll 4
    for (int k = 0; k < width; k++)
        sums[k] = total_of(&totals[k]);
}

static void weighted_sums(const sg_design_rows *rows, const double *weights, double *sums)
{
    const int length = padded(rows->count);
    int k = 0;
    for (; k + COLUMNS_AT_ONCE <= rows->column_count; k += COLUMNS_AT_ONCE)
        dot_products(weights, rows->columns + k, COLUMNS_AT_ONCE, length, sums + k);
    const int rest = rows->column_count - k;
    if (rest == 3)
        dot_products(weights, rows->columns + k, 3, length, sums + k);
    else if (rest == 2)
        dot_products(weights, rows->columns + k, 2, length, sums + k);
    else if (rest == 1)
        dot_products(weights, rows->columns + k, 1, length, sums + k);
}

const sg_loglinear_kernels SG_ISA(sg_loglinear) = {
    .design_column = design_column,
    .intensities = intensities,
    .multiply = multiply,
    .weighted_sums = weighted_sums,
};
