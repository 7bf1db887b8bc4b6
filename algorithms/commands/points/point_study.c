#include "commands/points/point_study.h"

#include <cpl_string.h>
#include <stdlib.h>
#include <string.h>

#include "base/number.h"
#include "commands/commands.h"

static bool check_covariate(const char *text)
{
    char name[SG_NAME_SIZE];
    const char *path = NULL;
    return sg_variable_split(text, name, &path);
}

const sg_option sg_covariate_options[] = {
    {"cov", SG_NAMED_RASTER_IN, "NAME=FILE", "A covariate of measurements",
     SG_REPEATED | SG_DRIVER_KEY, .check = check_covariate},
    {"factor", SG_NAMED_RASTER_IN, "NAME=FILE", "A covariate of classes",
     SG_REPEATED | SG_DRIVER_KEY, .check = check_covariate},
    {0}};

const sg_option sg_grid_options[] = {
    {"grid", SG_RASTER_IN, "FILE",
     "Raster that gives the pixels and, by its nodata, the window (default: the first covariate)"},
    {0}};

const sg_command sg_covariates_command = {
    .name = "gdal_covariates",
    .groups = (const sg_option *const[]){
        (const sg_option[]){{"SRC", SG_RASTER_IN, "SRC", "The grid", SG_OPERAND | SG_REQUIRED},
                            {0}},
        sg_covariate_options, sg_region_options, sg_band_options, sg_general_options, NULL}};

bool sg_point_study_add_covariates(sg_point_study *study)
{
    for (int is_factor = 0; is_factor < 2; is_factor++) {
        const char *const *given =
            sg_options_list(study->context->options, is_factor ? "factor" : "cov");
        for (; given && *given; given++) {
            char name[SG_NAME_SIZE];
            const char *path = NULL;
            if (!sg_variable_split(*given, name, &path) ||
                !sg_variables_add(&study->model->variables, name, path, is_factor))
                return false;
        }
    }
    return true;
}

static void take_window_options(const sg_options *options, sg_model *model)
{
    /* Giving the first of a line drops what the model had for the rest of it. */
    static const char *const SETTINGS[][3] = {{"cutline", "cl", "cwhere"},
                                              {"srcwin", "projwin"},
                                              {"projwin", "srcwin"},
                                              {"b"},
                                              {"srcnodata"}};
    for (int i = 0; i < SG_COUNT(SETTINGS); i++)
        for (int k = 0; sg_options_has(options, SETTINGS[i][0]) && k < 3 && SETTINGS[i][k]; k++)
            model->window = CSLSetNameValue(model->window, SETTINGS[i][k],
                                            sg_options_text(options, SETTINGS[i][k]));
}

/* Pixel numbers would mean another place on another grid, so a model keeps coordinates. */
static void keep_srcwin_as_projwin(sg_model *model, const sg_map *map)
{
    const sg_rect part = map->region;
    if (!CSLFetchNameValue(model->window, "srcwin") || !sg_grid_is_axis_aligned(&map->source->grid))
        return;
    double at[4];
    sg_grid_to_map(&map->source->grid, (double)part.x, (double)part.y, &at[0], &at[1]);
    sg_grid_to_map(&map->source->grid, (double)(part.x + part.width),
                   (double)(part.y + part.height), &at[2], &at[3]);
    model->window = CSLSetNameValue(model->window, "srcwin", NULL);
    model->window = CSLSetNameValue(model->window, "projwin",
                                    CPLSPrintf("%s %s %s %s", SG_EXACT(at[0]), SG_EXACT(at[1]),
                                               SG_EXACT(at[2]), SG_EXACT(at[3])));
}

static bool inherits(const sg_point_study *study, const char *option)
{
    return CSLFetchNameValue(study->model->window, option) &&
           !sg_options_has(study->context->options, "srcwin") &&
           !sg_options_has(study->context->options, "projwin");
}

bool sg_point_study_open(sg_point_study *study, const char *grid)
{
    sg_context *context = study->context;
    sg_model *model = study->model;
    take_window_options(context->options, model);
    if (grid && inherits(study, "srcwin"))
        sg_warn("the model's -srcwin counts pixels of its own grid; give it anew if %s has others",
                grid);
    if (grid)
        model->window = CSLSetNameValue(model->window, "grid", grid);
    if (!CSLFetchNameValue(model->window, "grid"))
        return sg_fail_usage("there is no grid; give a raster with -grid, or a covariate");
    bool ok = sg_scene_open(&study->scene, model->window, &model->variables, context->dataset) &&
              sg_job_protect(&context->job, study->scene.map->source);
    if (ok)
        keep_srcwin_as_projwin(model, study->scene.map);
    for (int i = SG_FIRST_COVARIATE; ok && i < model->variables.count; i++)
        ok = !study->scene.sources[i] ||
             (sg_staging_protect(&context->job.staging, model->variables.items[i].path) &&
              sg_job_protect(&context->job, study->scene.sources[i]));
    return ok;
}

bool sg_point_study_check_crs(const sg_point_study *study, bool needs_points)
{
    const sg_model *model = study->model;
    const sg_source *grid = study->scene.map->source;
    if (model->unit[0] && study->scene.metric.ground.unit[0] &&
        strcmp(model->unit, study->scene.metric.ground.unit) != 0)
        sg_warn("%s is in another unit than the model, whose intensity stays per square %s",
                grid->name, model->unit);
    bool needs_places = needs_points || inherits(study, "projwin");
    for (const sg_atom *atom = model->atoms; atom < model->atoms + model->atom_count; atom++)
        for (const sg_step *step = atom->expression.steps;
             step < atom->expression.steps + atom->expression.count; step++)
            needs_places |= step->operation == SG_PUSH_VARIABLE && step->operand <= SG_Y;
    OGRSpatialReferenceH fitted =
        needs_places && model->srs ? OSRNewSpatialReference(model->srs) : NULL;
    const bool differs = sg_srs_differ(fitted, grid->grid.srs);
    if (fitted)
        OSRRelease(fitted);
    return !differs || sg_fail("the model has coordinates in another CRS than that of %s; give a "
                               "-grid in the model's",
                               grid->name);
}

bool sg_point_study_read_points(const sg_point_study *study, sg_pattern *pattern)
{
    const sg_pattern_request request = sg_pattern_request_of(study->context->options, "points");
    return sg_pattern_read(&request, study->scene.map->source->grid.srs, pattern);
}

void sg_point_study_close(sg_point_study *study)
{
    sg_quadrature_free(&study->quadrature);
    sg_scene_close(&study->scene);
    sg_model_free(study->model);
}
