#include "points/model/design.h"

#include <math.h>
#include <string.h>

static double *array_at(double *memory, ptrdiff_t index)
{
    return memory + index * SG_BATCH_ROWS;
}

static bool is_offset(const sg_model *model, int atom)
{
    for (int i = 0; i < model->offset_count; i++)
        if (model->offsets[i] == atom)
            return true;
    return false;
}

/* Each computed atom keeps the first array of its working memory, and the next starts after it. */
static void evaluate_atoms(sg_design *design, const sg_batch *batch, double *memory)
{
    const sg_model *model = design->model;
    const int count = batch->count;
    double *offsets = memset(design->offsets, 0, SG_BATCH_ROWS * sizeof *offsets);
    design->culprit = NULL;
    for (int a = 0; a < model->atom_count; a++) {
        const double *values = design->atoms[a] =
            sg_expression_evaluate(&model->atoms[a].expression, batch, array_at(memory, a));
        const bool offset = is_offset(model, a);
        for (int i = 0; offset && i < count; i++)
            offsets[i] += values[i];
        for (int i = 0; values == array_at(memory, a) && i < count; i++) {
            if (!isfinite(values[i]) && !(offset && values[i] < 0)) { /* log(0) is a fair offset */
                offsets[i] = NAN;
                design->culprit = model->atoms[a].text;
            }
        }
    }
}

/* NULL if the column is 0 throughout. */
static const double *make_column(const sg_design *design, const sg_batch *batch, int index,
                                 double *column)
{
    const sg_coefficient *c = &design->fit->coefficients[index];
    sg_design_factor factors[SG_MAX_FACTORS];
    int count = c->factor_count;
    for (int i = 0; i < count; i++) {
        const sg_factor *f = &c->factors[i];
        const sg_atom *atom = f->power ? &design->model->atoms[f->index] : NULL;
        factors[i] =
            atom ? (sg_design_factor){design->atoms[f->index], f->centred ? atom->centre : 0,
                                      1 / atom->scale, f->power}
                 : (sg_design_factor){batch->values[f->index], f->level};
    }
    if (c->is_pair) {
        if (!batch->neighbours || !batch->neighbours[index])
            return NULL;
        factors[0] = (sg_design_factor){batch->neighbours[index], 0, 1, 1};
        count = 1;
    }
    return design->kernels->loglinear->design_column(factors, count, batch->count, column) ? column
                                                                                           : NULL;
}

bool sg_design_build(sg_design *design, const sg_batch *batch)
{
    const sg_model *model = design->model;
    const sg_estimates *fit = design->fit;
    const size_t bytes = (size_t)(4 + fit->count + model->atom_count + SG_MAX_STEPS) *
                         SG_BATCH_ROWS * sizeof(double);
    const bool fresh = design->memory.bytes < bytes;
    double *memory = sg_scratch_get(&design->memory, bytes);
    if (!memory)
        return false;
    if (fresh)
        memset(memory, 0, bytes);
    design->offsets = array_at(memory, 0);
    design->weights = array_at(memory, 1);
    design->spare = array_at(memory, 2);
    evaluate_atoms(design, batch, array_at(memory, 4 + fit->count));
    for (int i = 0; !batch->weights && i < batch->count; i++)
        design->weights[i] = 1;
    if (batch->weights)
        memcpy(design->weights, batch->weights, (size_t)batch->count * sizeof(double));
    int active = 0;
    for (int k = 0; k < fit->count; k++) {
        const sg_status status = fit->coefficients[k].status;
        const double *column = status == SG_ESTIMATED || status == SG_MINUS_INFINITY
                                   ? make_column(design, batch, k, array_at(memory, 3 + active))
                                   : NULL;
        for (int i = 0; column && status == SG_MINUS_INFINITY && i < batch->count; i++)
            design->weights[i] = column[i] > 0 ? 0 : design->weights[i];
        if (column && status == SG_ESTIMATED) {
            design->columns[active] = column;
            design->indices[active] = k;
            design->coefficients[active++] = fit->coefficients[k].in_basis;
        }
    }
    design->rows = (sg_design_rows){design->columns, active, batch->count};
    return true;
}

bool sg_design_predict(sg_design *design, const sg_batch *batch)
{
    sg_batch unweighted = *batch;
    unweighted.weights = NULL;
    if (!sg_design_build(design, &unweighted))
        return false;
    double *intensities = design->weights;
    design->kernels->loglinear->intensities(&design->rows, design->coefficients, design->offsets,
                                            intensities);
    const sg_variables *variables = &design->model->variables;
    for (int v = 0; v < variables->count; v++) {
        const sg_variable *variable = &variables->items[v];
        const double *values = variable->used && v != SG_MARKS ? batch->values[v] : NULL;
        for (int i = 0; values && i < batch->count; i++)
            if (!isfinite(values[i]) ||
                (variable->level_count > 0 && sg_variable_find_level(variable, values[i]) < 0))
                intensities[i] = NAN;
    }
    return true;
}

void sg_design_free(sg_design *design)
{
    sg_scratch_free(&design->memory);
}
