#include "points/fit/sums.h"

#include <string.h>

#include "points/fit/cholesky.h"

sg_sums sg_sums_on(double *memory, int size)
{
    return (sg_sums){
        .size = size, .total = memory, .gradient = memory + 1, .information = memory + 1 + size};
}

bool sg_sums_new(sg_sums *sums, int size, int64_t count)
{
    double *memory = sg_alloc(count * sg_sums_numbers(size), sizeof *memory);
    *sums = memory ? sg_sums_on(memory, size) : (sg_sums){0};
    return memory != NULL;
}

sg_sums sg_sums_at(const sg_sums *first, int64_t index)
{
    return sg_sums_on(first->total + index * sg_sums_numbers(first->size), first->size);
}

void sg_sums_clear(const sg_sums *first, int64_t count)
{
    memset(first->total, 0, (size_t)(count * sg_sums_numbers(first->size)) * sizeof(double));
}

void sg_sums_scale(const sg_sums *first, int64_t count, double factor)
{
    for (int64_t i = 0; i < count * sg_sums_numbers(first->size); i++)
        first->total[i] *= factor;
}

void sg_sums_move(const sg_sums *first, int64_t count, const double *step)
{
    for (int64_t i = 0; i < count; i++) {
        const sg_sums sums = sg_sums_at(first, i);
        for (int j = 0; j < sums.size; j++) {
            double change = 0;
            for (int k = 0; k < sums.size; k++)
                change += sg_symmetric(sums.information, j, k) * step[k];
            *sums.total += (sums.gradient[j] + change / 2) * step[j];
            sums.gradient[j] += change;
        }
    }
}

void sg_sums_add_up(const sg_sums *first, int64_t count, const sg_sums *total)
{
    sg_sums_clear(total, 1);
    for (int64_t i = 0; i < count; i++) {
        const sg_sums part = sg_sums_at(first, i);
        sg_sums_add(total, &part, 1);
    }
}

void sg_sums_add(const sg_sums *to, const sg_sums *more, double factor)
{
    const int64_t numbers = sg_sums_numbers(to->size);
    for (int64_t i = 0; i < numbers; i++)
        to->total[i] += factor * more->total[i];
}
