#include <cpl_string.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/path.h"
#include "commands/commands.h"
#include "commands/points/rho_outputs.h"

/* Finds or adds the variable for one -cov. */
static bool add_covariate(sg_rho_study *rho, int axis, const char *given, const char **first_file)
{
    sg_variables *variables = &rho->study.model->variables;
    char *name = rho->names[axis], own[SG_NAME_SIZE];
    const char *path = NULL;
    if (!sg_variable_split(given, name, &path))
        return false;
    int index = sg_variables_find(variables, name, strlen(name));
    if (strcmp(given, "x") != 0 && strcmp(given, "y") != 0) {
        *first_file = *first_file ? *first_file : path;
        if (index < SG_FIRST_COVARIATE || variables->items[index].is_factor ||
            !sg_path_same_file(variables->items[index].path, path)) {
            snprintf(own, sizeof own, index < 0 ? "%s" : "%.50s_%d", name, variables->count);
            index = variables->count;
            if (!sg_variables_add(variables, own, path, false))
                return false;
        }
    }
    variables->items[index].used = true;
    rho->request.variables[axis] = index;
    return true;
}

static bool open_scene(sg_rho_study *rho)
{
    const sg_options *options = rho->study.context->options;
    const char *const *covariates = sg_options_list(options, "cov"), *first_file = NULL;
    const int bins = (int)sg_options_number(options, "bins"), count = CSLCount((char **)covariates);
    if (count > 2)
        return sg_fail_usage("-cov is given %d times, and takes one or two covariates", count);
    rho->table = (sg_rho_table){count, {bins, count == 2 ? bins : 1}};
    for (int axis = 0; axis < count; axis++)
        if (!add_covariate(rho, axis, covariates[axis], &first_file))
            return false;
    const char *grid = sg_options_text(options, "grid");
    return sg_point_study_open(&rho->study,
                               grid || sg_options_has(options, "model") ? grid : first_file);
}

/* The points of -points take the place of the model's, which stay its neighbours. */
static bool find_points(sg_rho_study *rho)
{
    sg_point_study *study = &rho->study;
    const sg_options *options = study->context->options;
    sg_pattern *points = &study->model->points, given = {0};
    if (sg_options_has(options, "model")) {
        rho->request.baseline = &rho->baseline;
        if (!sg_point_study_check_crs(study, !sg_options_has(options, "points") ||
                                                 sg_estimates_reach(&study->model->fit) > 0) ||
            !sg_intensity_start(&rho->baseline, study->model, &study->scene, true))
            return false;
    }
    if (!sg_options_has(options, "points"))
        return true;
    bool ok = sg_point_study_read_points(study, &given);
    points->count = 0;
    for (int64_t i = 0; ok && i < given.count; i++)
        ok = sg_pattern_add(points, given.points[i]);
    sg_pattern_free(&given);
    return ok;
}

static bool run(sg_context *context)
{
    const sg_options *options = context->options;
    const char *model = sg_options_text(options, "model"),
               *points = sg_options_text(options, "points");
    if (!model && !points)
        return sg_fail_usage("-points or -model is required");
    sg_rho_study rho = {{context, model ? sg_model_read(model) : sg_model_new()}};
    rho.request = (sg_rho_request){&rho.study.quadrature,
                                   .reweight = sg_options_choice(options, "method") == 1,
                                   .sigma = sg_options_number(options, "sigma")};
    const bool predicts = sg_options_has(options, "predict");
    const sg_resources surveying = sg_resources_part(&context->job.resources, 0, 0.2);
    const sg_resources binning =
        sg_resources_part(&context->job.resources, 0.2, predicts ? 0.6 : 1);
    const sg_resources mapping = sg_resources_part(&context->job.resources, 0.6, 1);
    const bool ok = rho.study.model && open_scene(&rho) && find_points(&rho) &&
                    sg_quadrature_survey(&rho.study.quadrature, &rho.study.scene, rho.study.model,
                                         points ? points : model, &surveying) &&
                    sg_rho_estimate(&rho.request, &binning, &rho.table, &rho.std_errors) &&
                    (!predicts || sg_rho_predict(&rho, &mapping)) && sg_rho_deliver(&rho);
    free(rho.table.values);
    free(rho.std_errors);
    sg_intensity_free(&rho.baseline);
    sg_point_study_close(&rho.study);
    return ok;
}

static const sg_option OWN_OPTIONS[] = {
    {"DST", SG_RASTER_OUT, "DST",
     "For two covariates, a raster with the first as x and the second as y; for one, a copy of the "
     "table",
     SG_OPERAND | SG_OR_TABLE},
    {"points", SG_VECTOR_IN, "FILE",
     "The points: any OGR source, or delimited text (default: those of -model)"},
    {"cov", SG_NAMED_RASTER_IN, "NAME=FILE", "One or two covariates; x and y are the coordinates",
     SG_REQUIRED | SG_REPEATED},
    {"method", SG_CHOICE, "ratio|reweight",
     "Divide the smoothed counts by the smoothed area, or weigh each point first", 0, "ratio"},
    {"model", SG_FILE_IN, "MODEL.json",
     "Compare with this model's intensity, instead of with area"},
    {"sigma", SG_NUMBER, "FRACTION",
     "Standard deviation of the smoothing, as a share of each covariate's range", 0, "0.125", 1e-4,
     100},
    {"bins", SG_INTEGER, "N", "Cells along each covariate", SG_ADVANCED, "128", 2, SG_MAX_BINS},
    {"predict", SG_RASTER_OUT, "MAP",
     "Map the intensity that the estimate gives; a .vrt is computed as it is read"},
    {0}};

const sg_command sg_rhohat_command = {
    .name = "gdal_rhohat",
    .summary = "The intensity of points as a smooth function of one or two covariates",
    .example = "-points data/bei.csv -cov elev=data/bei_elev.tif -cov slope=data/bei_grad.tif "
               "-plot rho.png rho.tif",
    .groups =
        (const sg_option *const[]){OWN_OPTIONS, sg_grid_options, sg_point_options,
                                   sg_region_options, sg_band_options, sg_table_options,
                                   sg_plot_options, sg_format_options, sg_general_options, NULL},
    .run = run};
