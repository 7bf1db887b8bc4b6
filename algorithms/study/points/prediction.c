#include "study/points/prediction.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "points/model/model_file.h"
#include "points/model/totals.h"
#include "study/points/prediction_map.h"

/* ---- The scenario ---- */

static bool gives_grid(const sg_model *model, const sg_covariate_request *given)
{
    return model->grid_name && strcmp(model->grid_name, given->name) == 0;
}

static bool refuse_unknown(const sg_variables *variables, const char *name)
{
    sg_text names = {0};
    sg_variables_list(variables, SG_FIRST_COVARIATE, &names);
    (void)sg_fail_usage("the model has no covariate '%s'; it has %s", name,
                        names.length ? sg_text_string(&names) : "none");
    sg_text_free(&names);
    return false;
}

/* Puts the given file in place of the model's. */
static bool swap_covariate(sg_model *model, const sg_covariate_request *given)
{
    const int index = sg_variables_find(&model->variables, given->name, strlen(given->name));
    if (index < SG_FIRST_COVARIATE && gives_grid(model, given))
        return true;
    if (index < SG_FIRST_COVARIATE)
        return refuse_unknown(&model->variables, given->name);
    sg_variable *variable = &model->variables.items[index];
    if (variable->is_factor != given->is_factor)
        return sg_fail_usage("in the model, %s needs %s", given->name,
                             variable->is_factor ? "-factor" : "-cov");
    free(variable->path);
    variable->path = sg_strdup(given->path);
    return variable->path != NULL;
}

static bool open_scenario(sg_point_study *study, const sg_rasters_request *rasters)
{
    const char *default_grid = NULL; /* the covariate that gave the grid still does */
    for (int i = 0; i < rasters->covariate_count; i++) {
        const sg_covariate_request *given = &rasters->covariates[i];
        if (!swap_covariate(study->model, given))
            return false;
        if (gives_grid(study->model, given))
            default_grid = given->path;
    }
    return sg_point_study_open(study, rasters, default_grid);
}

static bool is_scenario(const sg_rasters_request *rasters)
{
    const sg_region_request *region = &rasters->frame.region;
    const bool moves_window = region->has_srcwin || region->has_projwin || region->cutline.path;
    return rasters->covariate_count > 0 || rasters->stacks || rasters->frame.grid ||
           rasters->frame.band > 0 || moves_window;
}

static void tell_of_missing_ranges(const sg_variables *variables, const char *model_path)
{
    for (int v = SG_FIRST_COVARIATE; v < variables->count; v++) {
        if (!variables->items[v].is_factor && !variables->items[v].has_range) {
            sg_note("%s lacks its covariates' ranges; refit it to be warned where a map goes "
                    "beyond them",
                    model_path);
            return;
        }
    }
}

/* ---- The scale ---- */

static bool scale_to_square(sg_prediction *prediction)
{
    const sg_model *model = prediction->study->model;
    const sg_map *map = prediction->study->scene.map;
    if (strcmp(model->unit, map->ground.unit) != 0)
        return sg_fail("-per needs a grid with the model's unit of length, and %s has another; "
                       "give a -grid in the model's CRS",
                       map->source->name);
    if (!sg_ground_length(&map->ground, prediction->request->side, "per", &prediction->side))
        return false;
    const double area = prediction->side * prediction->side;
    if (!isnormal(area))
        return sg_fail_usage("-per needs a length above 0, whose square is a finite number");
    for (int type = 0; type < SG_MAX_TYPES; type++)
        prediction->responses[type].times = area;
    return true;
}

static bool integrate_as_fitted(sg_point_study *fitted, const char *model_path, sg_totals *totals)
{
    sg_trap trap; /* its warnings are the fit's, or the map's over again */
    sg_trap_begin(&trap);
    const bool opened = sg_point_study_open(fitted, &(sg_rasters_request){0}, NULL);
    sg_trap_end();
    if (!opened)
        return sg_fail("-type cloglog takes its scale from the rasters that %s was fitted on: %s",
                       model_path, sg_trap_cause(&trap));
    const sg_intensity trend = {.model = fitted->model, .scene = &fitted->scene};
    const sg_resources resources = sg_resources_part(&fitted->job->resources, 0, 0.5);
    return sg_scene_measure(&fitted->scene, 1) &&
           sg_totals_find(&trend, model_path, &resources, totals);
}

/* The scale is that of the fitted window whatever is mapped, so that scenarios can be compared. */
static bool scale_to_typical(sg_prediction *prediction)
{
    const char *model_path = prediction->request->model_path;
    sg_point_study fitted = {.job = prediction->study->job, .model = sg_model_read(model_path)};
    sg_totals totals;
    const bool ok = fitted.model && integrate_as_fitted(&fitted, model_path, &totals);
    sg_point_study_close(&fitted);
    for (int type = 0; ok && type < sg_pattern_types_in_use(&prediction->study->model->points);
         type++) {
        const double times = totals.points[type] == 0 ? 1 : 1 / sg_totals_typical(&totals, type);
        if (!isnormal(times))
            return sg_fail("the intensity of %s overflows in its own window; refit it", model_path);
        prediction->responses[type].times = times;
    }
    prediction->resources = sg_resources_part(&prediction->resources, 0.5, 1);
    return ok;
}

/* ---- The run ---- */

static bool predict(sg_point_study *study, const sg_prediction_request *request)
{
    const sg_model *model = study->model;
    sg_prediction prediction = {.study = study,
                                .request = request,
                                .conditional =
                                    request->conditional && sg_estimates_reach(&model->fit) > 0,
                                .is_scenario = is_scenario(&request->rasters),
                                .side = 1,
                                .resources = study->job->resources};
    for (int type = 0; type < SG_MAX_TYPES; type++)
        prediction.responses[type] = (sg_response){.kind = request->response, .times = 1};
    if (prediction.conditional && sg_output_is_vrt(&request->map))
        return sg_fail_usage("%s: -type cif cannot be a lazy VRT; name a .tif", request->map.name);
    if (request->response == SG_LOG_ERROR && !sg_model_check_map_errors(model, request->model_path))
        return false;
    if (!open_scenario(study, &request->rasters) ||
        !sg_point_study_check_crs(study, prediction.conditional))
        return false;
    if (request->has_side && !scale_to_square(&prediction))
        return false;
    if (request->response == SG_CLOGLOG && !scale_to_typical(&prediction))
        return false;
    if (!sg_estimates_valid(&model->fit))
        sg_warn("%s is not a valid model; see gdal_ppm emend", request->model_path);
    if (prediction.is_scenario)
        tell_of_missing_ranges(&model->variables, request->model_path);
    return sg_prediction_write(&prediction);
}

bool sg_study_predict(sg_job *job, const sg_prediction_request *request)
{
    sg_point_study study = {.job = job, .model = sg_model_read(request->model_path)};
    const bool ok = study.model && predict(&study, request);
    sg_point_study_close(&study);
    return ok;
}
