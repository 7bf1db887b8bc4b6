#include "points/model/model.h"

#include <stdlib.h>
#include <string.h>

sg_model *sg_model_new(void)
{
    sg_model *model = sg_alloc(1, sizeof *model);
    if (!model)
        return NULL;
    model->refine = 1;
    sg_variables_start(&model->variables);
    model->atoms = sg_alloc(SG_MAX_ATOMS, sizeof *model->atoms);
    model->fit.coefficients = sg_alloc(SG_MAX_COEFFICIENTS, sizeof *model->fit.coefficients);
    if (model->atoms && model->fit.coefficients)
        return model;
    sg_model_free(model);
    return NULL;
}

void sg_model_free(sg_model *model)
{
    if (!model)
        return;
    for (int i = 0; model->atoms && i < model->atom_count; i++) {
        free(model->atoms[i].text);
        free(model->atoms[i].spline);
    }
    for (int64_t i = 0; i < model->kept_count; i++)
        free(model->kept[i]);
    free(model->kept);
    sg_variables_free(&model->variables);
    sg_pattern_free(&model->points);
    free(model->atoms);
    sg_estimates_free(&model->fit);
    free(model);
}

const char *sg_model_keep(sg_model *model, const char *text)
{
    if (!sg_reserve(&model->kept, &model->kept_capacity, model->kept_count + 1, sizeof(char *)))
        return NULL;
    char *copy = sg_strdup(text);
    model->kept[model->kept_count++] = copy;
    return copy;
}

int sg_model_atom(sg_model *model, const char *text, size_t length)
{
    sg_atom atom = {.text = sg_alloc((int64_t)length + 1, 1), .scale = 1};
    if (!atom.text)
        return -1;
    const char *end = memcpy(atom.text, text, length);
    bool ok = sg_expression_scan(&end, false, &model->variables, &atom.expression) &&
              (!end[strspn(end, " \t\r\n")] || sg_formula_fail(end, "the end of an expression"));
    int index = 0;
    while (ok && index < model->atom_count &&
           (model->atoms[index].spline ||
            !sg_expression_same(&model->atoms[index].expression, &atom.expression)))
        index++;
    if (ok && index == SG_MAX_ATOMS)
        ok = sg_fail_usage("-trend: the limit is %d different expressions", SG_MAX_ATOMS);
    if (ok && index == model->atom_count)
        model->atoms[model->atom_count++] = atom;
    else
        free(atom.text);
    return ok ? index : -1;
}

bool sg_model_add_spline(sg_model *model, int atom, const sg_knots *knots, int column)
{
    if (model->atom_count == SG_MAX_ATOMS)
        return sg_fail_usage("-trend: the limit is %d different expressions and columns of splines",
                             SG_MAX_ATOMS);
    sg_atom *added = &model->atoms[model->atom_count++];
    *added = (sg_atom){.text = sg_strdup(model->atoms[atom].text),
                       .expression = model->atoms[atom].expression,
                       .scale = 1};
    added->spline = added->text ? sg_alloc(1, sizeof *added->spline) : NULL;
    if (!added->spline)
        return false;
    *added->spline = sg_spline_column(knots, column);
    return true;
}

const double *sg_atom_evaluate(const sg_atom *atom, const sg_batch *batch, double *work)
{
    const double *values = sg_expression_evaluate(&atom->expression, batch, work);
    if (!atom->spline)
        return values;
    sg_spline_evaluate(atom->spline, values, batch->count, work);
    return work;
}

bool sg_model_add(sg_model *model, const sg_coefficient *coefficient)
{
    if (model->fit.count == SG_MAX_COEFFICIENTS)
        return sg_fail_usage("the model has more than %d coefficients, which is the limit",
                             SG_MAX_COEFFICIENTS);
    model->fit.coefficients[model->fit.count++] = *coefficient;
    return true;
}

bool sg_model_uses_coordinates(const sg_model *model)
{
    for (int a = 0; a < model->atom_count; a++) {
        const sg_expression *expression = &model->atoms[a].expression;
        for (int i = 0; i < expression->count; i++)
            if (expression->steps[i].operation == SG_PUSH_VARIABLE &&
                expression->steps[i].operand <= SG_Y)
                return true;
    }
    return false;
}

bool sg_coefficient_is_count(const sg_model *model, const sg_coefficient *coefficient)
{
    for (const sg_factor *f = coefficient->factors;
         f < coefficient->factors + coefficient->factor_count; f++)
        if (f->power > 0 &&
            !sg_expression_is_indicator(&model->atoms[f->index].expression, &model->variables))
            return false;
    return true;
}
