#include "points/fit/cholesky.h"

#include <math.h>

/* The share of a column's sum of squares below which what is left of it is rounding. A Float32 copy
 * of another column, in other units, leaves about 1e-13. */
static const double DEPENDENCE = 1e-12;

void sg_cholesky(double *matrix, int size)
{
    for (ptrdiff_t j = 0; j < size; j++) {
        double *row = matrix + sg_triangle(j, 0);
        const double whole = row[j];
        for (ptrdiff_t k = 0; k <= j; k++) {
            const double *earlier = matrix + sg_triangle(k, 0);
            for (ptrdiff_t i = 0; i < k; i++)
                row[k] -= row[i] * earlier[i];
            if (k < j)
                row[k] = earlier[k] > 0 ? row[k] / earlier[k] : 0;
        }
        row[j] = row[j] > DEPENDENCE * whole ? sqrt(row[j]) : 0;
    }
}

void sg_cholesky_solve(const double *factor, int size, double *vector)
{
    for (ptrdiff_t j = 0; j < size; j++) {
        for (ptrdiff_t k = 0; k < j; k++)
            vector[j] -= factor[sg_triangle(j, k)] * vector[k];
        vector[j] = factor[sg_triangle(j, j)] > 0 ? vector[j] / factor[sg_triangle(j, j)] : 0;
    }
    for (ptrdiff_t j = size; j-- > 0;) {
        for (ptrdiff_t k = j + 1; k < size; k++)
            vector[j] -= factor[sg_triangle(k, j)] * vector[k];
        vector[j] = factor[sg_triangle(j, j)] > 0 ? vector[j] / factor[sg_triangle(j, j)] : 0;
    }
}

bool sg_cholesky_is_singular(const double *factor, const sg_estimates *fit)
{
    for (int k = 0; k < fit->count; k++)
        if (fit->coefficients[k].status == SG_ESTIMATED && sg_cholesky_skipped(factor, k))
            return true;
    return false;
}
