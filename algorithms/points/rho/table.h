/* Values on cells that divide each covariate's range evenly; the first covariate runs fastest. */
#ifndef SG_POINTS_RHO_TABLE_H
#define SG_POINTS_RHO_TABLE_H

#include "base/memory.h"

enum { SG_MAX_BINS = 1024 };

typedef struct {
    int dimensions, bins[2];
    double least[2], most[2];
    double *values;
} sg_rho_table;

static inline int64_t sg_rho_size(const sg_rho_table *table)
{
    return (int64_t)table->bins[0] * table->bins[1];
}

/* The cell of a place's covariates; past either end it is the outermost. */
static inline int64_t sg_rho_cell(const sg_rho_table *table, double first, double second)
{
    int64_t cell = 0;
    for (int axis = table->dimensions; axis-- > 0;) {
        const double share = ((axis ? second : first) - table->least[axis]) /
                             (table->most[axis] - table->least[axis]);
        const double bin = share * table->bins[axis], last = table->bins[axis] - 1;
        cell = cell * table->bins[axis] + (int64_t)(bin > 0 ? SG_MIN(bin, last) : 0);
    }
    return cell;
}

/* S: Gaussian weights that add up to 1 inside the range, along each axis in turn. `sigma` is in
 * shares of the ranges. With `squared`, the weights are, as for a variance. */
bool sg_rho_smooth(const sg_rho_table *table, const double sigma[2], bool squared, double *cells);

#endif
