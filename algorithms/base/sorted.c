#include "base/sorted.h"

#include <string.h>

#include "base/arithmetic.h"

int sg_compare_doubles(const void *left, const void *right)
{
    const double a = *(const double *)left, b = *(const double *)right;
    return (a > b) - (a < b);
}

double sg_sorted_quantile(const double *values, int64_t count, int k, int parts)
{
    const int64_t below = k * (count - 1) / parts, above = SG_MIN(below + 1, count - 1);
    const double share = (double)(k * (count - 1) % parts) / parts;
    return values[below] + share * (values[above] - values[below]);
}

bool sg_sorted_insert(double *values, int *count, int most, double value)
{
    int at = 0;
    while (at < *count && values[at] < value)
        at++;
    if (at < *count && values[at] == value)
        return true;
    if (*count == most)
        return false;
    memmove(values + at + 1, values + at, (size_t)(*count - at) * sizeof *values);
    values[at] = value;
    ++*count;
    return true;
}
