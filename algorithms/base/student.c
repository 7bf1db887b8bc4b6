#include "base/student.h"

#include <math.h>

enum { MOST_TERMS = 10000, BISECTIONS = 80 };

/* The regularised incomplete beta function I_x(a, b), with y = 1 - x, by the continued fraction of
 * DLMF 8.17.22 and Lentz's method. It converges quickly for x below (a + 1) / (a + b + 2). */
static double beta_fraction(double a, double b, double x, double y)
{
    const double tiny = 1e-300;
    double fraction = 1, c = 1, d = 0;
    for (int term = 1; term < MOST_TERMS; term++) {
        const double m = floor(term / 2.0);
        const double numerator = term % 2
                                     ? -(a + m) * (a + b + m) * x / ((a + 2 * m) * (a + 2 * m + 1))
                                     : m * (b - m) * x / ((a + 2 * m - 1) * (a + 2 * m));
        d = 1 + numerator * d;
        d = 1 / (fabs(d) < tiny ? tiny : d);
        c = 1 + numerator / c;
        c = fabs(c) < tiny ? tiny : c;
        fraction *= c * d;
        if (fabs(c * d - 1) < 1e-15)
            break;
    }
    int sign = 0;
    const double log_beta = lgamma_r(a, &sign) + lgamma_r(b, &sign) - lgamma_r(a + b, &sign);
    return exp(a * log(x) + b * log(y) - log_beta) / (a * fraction);
}

double sg_student_p(double t, double freedom)
{
    if (isnan(t) || !(freedom > 0))
        return NAN;
    if (t == 0 || isinf(t * t))
        return t == 0 ? 1 : 0;
    const double a = freedom / 2, b = 0.5;
    const double x = freedom / (freedom + t * t), y = t * t / (freedom + t * t);
    return x < (a + 1) / (a + b + 2) ? beta_fraction(a, b, x, y) : 1 - beta_fraction(b, a, y, x);
}

double sg_student_95(double freedom)
{
    if (!(freedom > 0))
        return NAN;
    double low = 0, high = 1e6;
    for (int i = 0; i < BISECTIONS; i++) {
        const double middle = (low + high) / 2;
        if (sg_student_p(middle, freedom) > 0.05)
            low = middle;
        else
            high = middle;
    }
    return high;
}
