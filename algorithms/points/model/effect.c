#include "points/model/effect.h"

#include <math.h>
#include <stdlib.h>

#include "base/running.h"
#include "base/student.h"
#include "points/model/response.h"

_Static_assert((int)SG_MAX_LEVELS <= (int)SG_EFFECT_PLACES, "a factor's classes are one batch");

static double commonest_level(const sg_variable *variable, const double *values, int64_t count)
{
    int64_t points[SG_MAX_LEVELS] = {0};
    for (int64_t i = 0; i < count; i++) {
        const int level = sg_variable_find_level(variable, values[i]);
        if (level >= 0)
            points[level]++;
    }
    int commonest = 0;
    for (int level = 1; level < variable->level_count; level++)
        if (points[level] > points[commonest])
            commonest = level;
    return variable->levels[commonest];
}

sg_effects sg_effects_start(const sg_model *model, const sg_sites *data, const sg_kernels *kernels)
{
    sg_effects effects = {.model = model, .kernels = kernels};
    for (int v = 0; v < model->variables.count; v++) {
        const sg_variable *variable = &model->variables.items[v];
        if (!variable->used || v == SG_MARKS)
            continue;
        const double *values = data->values + v * data->stride;
        effects.held[v] = variable->is_factor ? commonest_level(variable, values, data->count)
                                              : sg_running_of(values, data->count).mean;
    }
    return effects;
}

static bool evaluate(sg_design *design, const sg_batch *batch, sg_effect_value *values)
{
    if (!sg_design_predict(design, batch))
        return false;
    for (int i = 0; i < batch->count; i++)
        values[i] = (sg_effect_value){.estimate = design->weights[i], .lower = NAN, .upper = NAN};
    if (!sg_estimates_have_map_errors(design->fit))
        return true;
    sg_response_apply(&(sg_response){.kind = SG_LOG_ERROR}, design);
    const double errors = sg_student_95((double)design->fit->block_count - 1);
    for (int i = 0; i < batch->count; i++) {
        const double ratio = exp(errors * design->weights[i]);
        values[i].lower = values[i].estimate / ratio;
        values[i].upper = values[i].estimate * ratio;
    }
    return true;
}

bool sg_effects_along(const sg_effects *effects, int variable, const double *places, int count,
                      sg_effect_value *values)
{
    const sg_model *model = effects->model;
    double(*arrays)[SG_BATCH_ROWS] = sg_alloc(model->variables.count, sizeof *arrays);
    if (!arrays)
        return false;
    sg_batch batch = {.count = count};
    for (int v = 0; v < model->variables.count; v++) {
        batch.values[v] = arrays[v];
        for (int i = 0; i < count; i++)
            arrays[v][i] = v == variable ? places[i] : effects->held[v];
    }
    sg_design design = {.model = model, .fit = &model->fit, .kernels = effects->kernels};
    const bool ok = evaluate(&design, &batch, values);
    sg_design_free(&design);
    free(arrays);
    return ok;
}
