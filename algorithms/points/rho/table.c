#include "points/rho/table.h"

#include <math.h>
#include <stdlib.h>

typedef struct {
    int bins, reach; /* past which the kernel is 0 to the last bit */
    double *kernel;  /* by the distance in cells */
    double *mass;    /* of the kernel inside the range, around each cell */
    double *line;
} smoother;

static double weighted_sum(const smoother *s, int centre)
{
    double sum = 0;
    const int end = SG_MIN(centre + s->reach, s->bins);
    for (int k = SG_MAX(centre - s->reach + 1, 0); k < end; k++)
        sum += s->kernel[abs(centre - k)] * s->line[k];
    return sum;
}

static void lay_kernel(smoother *s, double sigma, bool squared)
{
    for (int i = 0; i < s->bins; i++) {
        s->kernel[i] = exp(-0.5 * pow(i / (sigma * s->bins), 2));
        s->reach += s->kernel[i] > 0;
        s->line[i] = 1;
    }
    for (int i = 0; i < s->bins; i++)
        s->mass[i] = weighted_sum(s, i);
    for (int i = 0; squared && i < s->bins; i++) {
        s->kernel[i] *= s->kernel[i];
        s->mass[i] *= s->mass[i];
    }
}

static void smooth_line(const smoother *s, double *cells, ptrdiff_t stride)
{
    for (int i = 0; i < s->bins; i++)
        s->line[i] = cells[i * stride];
    for (int i = 0; i < s->bins; i++)
        cells[i * stride] = weighted_sum(s, i) / s->mass[i];
}

bool sg_rho_smooth(const sg_rho_table *table, const double sigma[2], bool squared, double *cells)
{
    for (int axis = 0; axis < table->dimensions; axis++) {
        smoother s = {.bins = table->bins[axis],
                      .kernel = sg_alloc(table->bins[axis], 3 * sizeof(double))};
        if (!s.kernel)
            return false;
        s.mass = s.kernel + s.bins;
        s.line = s.mass + s.bins;
        lay_kernel(&s, sigma[axis], squared);
        const ptrdiff_t width = table->bins[0];
        for (int row = 0; axis == 0 && row < table->bins[1]; row++)
            smooth_line(&s, cells + row * width, 1);
        for (int column = 0; axis == 1 && column < width; column++)
            smooth_line(&s, cells + column, width);
        free(s.kernel);
    }
    return true;
}
