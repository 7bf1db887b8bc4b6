/* Lazy maps of a model: a pixel function on the bands of STOCHGEO:covariates. */
#include <cpl_string.h>
#include <stdlib.h>
#include <string.h>

#include "commands/commands.h"
#include "commands/driver_string.h"
#include "commands/points/point_study.h"

/* The driver's name for the scene, and each variable's band in it; for free(). */
static char *name_scene(const sg_model *model, const char *vrt_name, int bands[SG_MAX_VARIABLES])
{
    sg_options *options = sg_options_parse(&sg_covariates_command, NULL);
    bool ok = options != NULL;
    for (char **setting = model->window; ok && *setting; setting++) {
        char *key = NULL;
        const char *value = CPLParseNameValue(*setting, &key);
        ok = sg_options_add(options, strcmp(key, "grid") == 0 ? "SRC" : key, value);
        CPLFree(key);
    }
    int band = 0;
    bands[SG_X] = ++band;
    bands[SG_Y] = ++band;
    for (int is_factor = 0; is_factor < 2; is_factor++) {
        for (int v = SG_FIRST_COVARIATE; ok && v < model->variables.count; v++) {
            const sg_variable *variable = &model->variables.items[v];
            if (!variable->used || variable->is_factor != is_factor)
                continue;
            bands[v] = ++band;
            ok = sg_options_add(options, is_factor ? "factor" : "cov",
                                CPLSPrintf("%s=%s", variable->name, variable->path));
        }
    }
    char *name = ok ? sg_driver_string_make(options, vrt_name) : NULL;
    sg_options_free(options);
    return name;
}

bool sg_point_vrt_add_band(const sg_point_study *study, sg_lazy_vrt *vrt,
                           const char *pixel_function, const char *const *arguments,
                           const int *leading, bool with_model)
{
    const sg_model *model = study->model;
    int bands[SG_MAX_VARIABLES] = {0}, sources[2 + SG_MAX_VARIABLES], count = 0;
    for (; leading && *leading >= 0; leading++)
        sources[count++] = *leading;
    sg_text names = {0}, json = {0};
    for (int v = 0; with_model && v < model->variables.count; v++) {
        if (v == SG_X ||
            (v != SG_MARKS && model->variables.items[v].used)) { /* x brings the window */
            sources[count++] = v;
            sg_text_addf(&names, "%s%s", v ? "," : "", model->variables.items[v].name);
        }
    }
    char **all = CSLDuplicate((char **)arguments);
    if (with_model) {
        sg_model_to_json(model, NULL, NULL, &json);
        all = CSLAddString(CSLAddString(all, "sources"), sg_text_string(&names));
        all = CSLAddString(CSLAddString(all, "model"), sg_text_string(&json));
    }
    char *name = names.failed || json.failed ? NULL : name_scene(model, vrt->output->name, bands);
    sg_lazy_vrt_start_band(vrt, pixel_function, (const char *const *)all);
    for (int i = 0; name && i < count; i++)
        sg_lazy_vrt_add_source(vrt, name, bands[sources[i]]);
    const bool ok = name != NULL;
    free(name);
    CSLDestroy(all);
    sg_text_free(&names);
    sg_text_free(&json);
    return ok;
}
