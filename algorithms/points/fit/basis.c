/* The basis in which a model is fitted. A raw cubic in UTM coordinates is singular to the last
 * digit; in ((x - centre) / scale)^k it is not. A column may be centred only if the lower powers
 * that this mixes in are columns too, for then the two bases span the same model. */
#include "points/fit/fit.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

bool sg_basis_measure(const sg_fitting *fitting)
{
    const sg_sites *data = &fitting->quadrature->data;
    double *work = sg_alloc(SG_MAX_STEPS, SG_BATCH_ROWS * sizeof *work);
    for (int a = 0; work && a < fitting->model->atom_count; a++) {
        sg_atom *atom = &fitting->model->atoms[a];
        double count = 0, mean = 0, spread = 0;
        for (int64_t first = 0; first < data->count; first += SG_BATCH_ROWS) {
            const sg_batch batch = sg_sites_batch(data, first, NULL);
            const double *values = sg_expression_evaluate(&atom->expression, &batch, work);
            for (int i = 0; i < batch.count; i++) {
                const double step = values[i] - mean;
                mean += step / ++count;
                spread += step * (values[i] - mean);
            }
        }
        const bool plain = sg_expression_is_indicator(&atom->expression) || !isfinite(spread);
        atom->centre = plain ? 0 : mean;
        atom->scale = plain ? 1 : sqrt(spread / count);
        if (!(atom->scale > 1e-12 * fabs(atom->centre)))
            atom->scale = atom->centre == 0 ? 1 : fabs(atom->centre);
    }
    free(work);
    return work != NULL;
}

/* The estimated column that is `column` with its atoms at other powers, or -1. */
static int find_column(const sg_estimates *fit, const sg_coefficient *column, const int *powers)
{
    for (int k = 0; k < fit->count; k++) {
        const sg_coefficient *other = &fit->coefficients[k];
        int wanted = 0, matched = 0;
        for (int i = 0;
             !other->is_pair && other->status == SG_ESTIMATED && i < column->factor_count; i++) {
            const sg_factor *f = &column->factors[i];
            if (f->power > 0 && powers[i] == 0)
                continue;
            wanted++;
            for (const sg_factor *g = other->factors; g < other->factors + other->factor_count; g++)
                matched += g->index == f->index && g->power == powers[i] && g->level == f->level;
        }
        if (!other->is_pair && other->status == SG_ESTIMATED && matched == wanted &&
            wanted == other->factor_count)
            return k;
    }
    return -1;
}

/* Goes through the raw columns that a centred one expands to by the binomial theorem, and says
 * whether all are there. Adds their multiples to column `index` of the matrix, if there is one. */
static bool expand(const sg_model *model, const sg_estimates *fit, int index, double *matrix)
{
    const sg_coefficient *column = &fit->coefficients[index];
    int powers[SG_MAX_FACTORS] = {0};
    for (int i = 0; i < column->factor_count; i++)
        powers[i] = column->factors[i].power;
    for (int raw = index; raw >= 0; raw = find_column(fit, column, powers)) {
        double multiple = 1;
        for (int i = 0; matrix && i < column->factor_count; i++) {
            const sg_factor *f = &column->factors[i];
            for (int k = 0; k < f->power; k++) {
                const sg_atom *atom = &model->atoms[f->index];
                multiple *= (k < powers[i] ? (double)(f->power - k) / (k + 1) : -atom->centre) /
                            atom->scale;
            }
        }
        if (matrix)
            matrix[raw * fit->count + index] += multiple;
        int i = 0; /* the next choice of powers, as an odometer counts down */
        for (; i < column->factor_count && (!column->factors[i].centred || powers[i] == 0); i++)
            powers[i] = column->factors[i].power;
        if (i == column->factor_count)
            return true;
        powers[i]--;
    }
    return false;
}

void sg_basis_choose(const sg_model *model, sg_estimates *fit)
{
    for (int k = 0; k < fit->count; k++) {
        sg_coefficient *column = &fit->coefficients[k];
        for (int i = 0; i < column->factor_count; i++)
            column->factors[i].centred = false;
        for (sg_factor *f = column->factors;
             column->status == SG_ESTIMATED && f < column->factors + column->factor_count; f++) {
            f->centred = f->power > 0 && model->atoms[f->index].centre != 0;
            if (f->centred && !expand(model, fit, k, NULL))
                f->centred = false;
        }
    }
}

void sg_basis_matrix(const sg_model *model, const sg_estimates *fit, double *matrix)
{
    memset(matrix, 0, (size_t)fit->count * (size_t)fit->count * sizeof *matrix);
    for (int k = 0; k < fit->count; k++)
        if (fit->coefficients[k].status == SG_ESTIMATED)
            expand(model, fit, k, matrix);
}
