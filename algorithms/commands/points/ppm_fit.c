/* gdal_ppm fit and gdal_ppm emend. */
#include <cpl_string.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/decode.h"
#include "base/number.h"
#include "base/path.h"
#include "commands/commands.h"
#include "commands/points/point_study.h"
#include "points/fit/fit.h"
#include "points/formula/formula.h"
#include "points/formula/interaction.h"

static bool fill_table(const sg_model *model, sg_table *table)
{
    const sg_estimates *fit = &model->fit;
    sg_table_add_columns(table, (sg_column[]){{"term", SG_WORDS},
                                              {"estimate"},
                                              {"std_error"},
                                              {"lower"},
                                              {"upper"},
                                              {"z"},
                                              {"gamma"},
                                              {"status", SG_WORDS},
                                              {0}});
    for (const sg_coefficient *c = fit->coefficients; c < fit->coefficients + fit->count; c++) {
        const char *name = sg_table_keep(table, c->name);
        const double gamma = c->status == SG_MINUS_INFINITY ? 0 : exp(c->estimate),
                     margin = SG_Z_95 * c->std_error;
        if (!name || !SG_ADD_ROW(&table->cells, {.text = name}, {c->estimate}, {c->std_error},
                                 {c->estimate - margin}, {c->estimate + margin},
                                 {c->estimate / c->std_error}, {c->is_pair ? gamma : NAN},
                                 {.text = sg_status_name(c->status)}))
            return false;
    }
    sg_table_fact_text(table, "unit", model->unit);
    sg_table_fact_number(table, "loglik", fit->loglik);
    sg_table_fact_number(table, "aic", sg_estimates_aic(fit));
    sg_table_fact_number(table, "points_used", (double)model->points.count);
    sg_table_fact_flag(table, "converged", fit->converged);
    sg_table_fact_flag(table, "valid", sg_estimates_valid(fit));
    return true;
}

static void tell_summary(const sg_model *model, bool emended)
{
    const sg_estimates *fit = &model->fit;
    sg_note("%lld points, loglik %s, AIC %s; the model is %s", (long long)model->points.count,
            sg_digits_rounded(fit->loglik, 9).text,
            sg_digits_rounded(sg_estimates_aic(fit), 9).text,
            sg_estimates_valid(fit) ? "valid" : "not valid");
    int undefined = 0;
    for (const sg_coefficient *c = fit->coefficients; c < fit->coefficients + fit->count; c++)
        undefined += fit->converged && c->status == SG_ESTIMATED && isnan(c->std_error);
    if (undefined > 0)
        sg_note("%d of the standard errors are undefined, since their variance comes out negative",
                undefined);
    if (sg_estimates_valid(fit))
        return;
    sg_text reasons = {0};
    sg_estimates_explain(fit, &reasons);
    const char *advice =
        emended ? "No valid sub-model was found" : "-emend finds the best valid sub-model";
    if (!fit->converged)
        advice =
            "A coefficient may be infinite, as when all the points lie at one end of a covariate";
    sg_warn("the model is not valid: %s. %s", sg_text_string(&reasons), advice);
    sg_text_free(&reasons);
}

static bool emend(const sg_fitting *fitting, const sg_options *options)
{
    sg_text trace = {0};
    const bool ok =
        sg_emend(fitting, &(sg_emending){sg_options_has(options, "fast"),
                                         sg_options_has(options, "trace") ? &trace : NULL});
    char *rest = ok ? trace.data : NULL;
    for (const char *line; (line = sg_next_line(&rest));)
        sg_note("%s", line);
    sg_text_free(&trace);
    return ok && (sg_estimates_valid(&fitting->model->fit) || !sg_options_has(options, "fatal") ||
                  sg_fail("no valid sub-model was found, and -fatal is given"));
}

/* From a quadrature with its border cut, and a model with its columns, to the outputs. */
static bool fit_and_deliver(sg_point_study *study, const char *output_option, bool emends)
{
    sg_context *context = study->context;
    sg_model *model = study->model;
    const sg_fitting first = {&study->quadrature, model,
                              sg_resources_part(&context->job.resources, 0.25, emends ? 0.5 : 1)};
    const sg_fitting search = {&study->quadrature, model,
                               sg_resources_part(&context->job.resources, 0.5, 1)};
    sg_output output;
    if (!sg_quadrature_count_neighbours(&study->quadrature, model) ||
        !sg_fit(&first, &model->fit) || (emends && !emend(&search, context->options)) ||
        !sg_context_output(context, output_option, &output))
        return false;
    CPLDebug("STOCHGEO", "the fit took %d full passes after the first", model->fit.passes);
    sg_text json = {0};
    char *folder = sg_path_folder(output.name);
    if (folder)
        sg_model_to_json(model, folder, output.record, &json);
    const bool ok =
        folder && sg_file_write(output.path, &json) && fill_table(model, context->job.table);
    if (ok)
        tell_summary(model, emends);
    free(folder);
    sg_text_free(&json);
    return ok;
}

static bool lay_quadrature(sg_point_study *study, const char *points_name)
{
    const sg_resources surveying = sg_resources_part(&study->context->job.resources, 0, 0.24);
    const sg_resources cutting = sg_resources_part(&study->context->job.resources, 0.24, 0.25);
    return sg_quadrature_survey(&study->quadrature, &study->scene, study->model, points_name,
                                &surveying) &&
           sg_quadrature_cut_border(&study->quadrature, study->model, &cutting);
}

/* ---- fit ---- */

static bool open_scene(sg_point_study *study)
{
    const sg_options *options = study->context->options;
    sg_model *model = study->model;
    const char *grid = sg_options_text(options, "grid");
    const char *first =
        sg_options_text(options, sg_options_precedes(options, "factor", "cov") ? "factor" : "cov");
    char name[SG_NAME_SIZE], *wkt = NULL;
    if (!grid && first &&
        (!sg_variable_split(first, name, &grid) || !(model->grid_name = sg_strdup(name))))
        return false;
    if (model->variables.items[SG_MARKS].used && !sg_options_has(options, "marks"))
        return sg_fail_usage("-trend has marks, so -marks must name their field");
    if (!sg_point_study_open(study, grid))
        return false;
    OGRSpatialReferenceH srs = study->scene.map->source->grid.srs;
    if (srs &&
        OSRExportToWktEx(srs, &wkt, (const char *const[]){"FORMAT=WKT2", "MULTILINE=NO", NULL}) ==
            OGRERR_NONE)
        model->srs = sg_strdup(wkt);
    CPLFree(wkt);
    memcpy(model->unit, study->scene.metric.ground.unit, sizeof model->unit);
    return true;
}

static bool read_interaction(const sg_options *options, sg_interaction *interaction,
                             sg_model *model)
{
    if (!sg_interaction_parse(model->interaction, interaction))
        return false;
    for (int i = 0; i < interaction->count; i++)
        model->rbord = fmax(model->rbord, interaction->pairs[i].radius);
    return !sg_options_has(options, "rbord") ||
           sg_ground_length(interaction->ground, sg_options_length(options, "rbord"), "rbord",
                            &model->rbord);
}

/* A factor's reference is its first level that holds a point in use. */
static void find_references(const sg_point_study *study, int *references)
{
    const sg_sites *data = &study->quadrature.data;
    for (int v = 0; v < study->model->variables.count; v++) {
        const sg_variable *variable = &study->model->variables.items[v];
        double least = INFINITY;
        for (int64_t i = 0; variable->level_count > 0 && i < data->count; i++)
            least = fmin(least, data->values[v * data->stride + i]);
        references[v] = sg_variable_find_level(variable, least);
    }
}

static bool run_fit(sg_context *context)
{
    const sg_options *options = context->options;
    sg_point_study study = {context, sg_model_new()};
    sg_model *model = study.model;
    if (!model)
        return false;
    model->trend = sg_strdup(sg_options_text(options, "trend"));
    model->interaction = sg_strdup(sg_options_text(options, "interaction"));
    sg_formula *formula =
        model->trend && model->interaction && sg_point_study_add_covariates(&study)
            ? sg_formula_parse(model->trend, model)
            : NULL;
    for (int v = SG_FIRST_COVARIATE; formula && v < model->variables.count; v++)
        if (!model->variables.items[v].used)
            sg_note("-trend does not use the covariate %s", model->variables.items[v].name);
    sg_interaction interaction = {&model->points, &study.scene.metric.ground};
    int references[SG_MAX_VARIABLES];
    bool ok = formula && open_scene(&study) && sg_point_study_read_points(&study, &model->points) &&
              read_interaction(options, &interaction, model) &&
              lay_quadrature(&study, sg_options_text(options, "points"));
    if (ok)
        find_references(&study, references);
    ok = ok && sg_formula_expand(formula, references, model) &&
         sg_interaction_expand(&interaction, model) &&
         fit_and_deliver(&study, "MODEL", sg_options_has(options, "emend"));
    free(formula);
    sg_point_study_close(&study);
    return ok;
}

#define SEARCH_OPTIONS(condition)                                                                  \
    {"fast", SG_FLAG, "", "Remove all offending terms at once, instead of searching",              \
     .needs = (condition)},                                                                        \
        {"fatal", SG_FLAG, "", "Fail if no valid sub-model is found", .needs = (condition)},       \
    {                                                                                              \
        "trace", SG_FLAG, "", "Tell of each sub-model that is fitted", SG_UNRECORDED,              \
            .needs = (condition)                                                                   \
    }

static const sg_option FIT_OPTIONS[] = {
    {"MODEL", SG_FILE_OUT, "MODEL.json", "The model file to write", SG_OPERAND | SG_REQUIRED},
    {"points", SG_VECTOR_IN, "FILE", "The points: any OGR source, or delimited text", SG_REQUIRED},
    {"trend", SG_TEXT, "FORMULA", "Log intensity, such as 'elev + polynom(x, y, 2) + veg * marks'",
     0, "1"},
    {"interaction", SG_TEXT, "KIND",
     "poisson, strauss:R, or multistrauss:R11,R12/R21,R22 with NA for none", 0, "poisson"},
    {"rbord", SG_LENGTH, "LENGTH",
     "Width of the border that the fit leaves out (default: the largest radius)"},
    {"emend", SG_FLAG, "", "If the model is not valid, give its best valid sub-model"},
    SEARCH_OPTIONS("emend"),
    {0}};

const sg_command sg_ppm_fit_command = {
    .name = "gdal_ppm",
    .mode = "fit",
    .summary = "Fit a Poisson, Strauss or MultiStrauss model to points and raster covariates",
    .example =
        "-points data/bei.csv -cov elev=data/bei_elev.tif -trend 'polynom(elev, 2)' bei.json",
    .groups = (const sg_option *const[]){FIT_OPTIONS, sg_covariate_options, sg_grid_options,
                                         sg_marks_options, sg_point_options, sg_region_options,
                                         sg_band_options, sg_table_options, sg_format_options,
                                         sg_general_options, NULL},
    .run = run_fit};

/* ---- emend ---- */

/* The columns stand for the levels that there were, and the points for the window that there was.
 */
static bool check_unchanged(const sg_model *now, const sg_model *then, const char *name)
{
    bool same = now->points.count == then->points.count;
    for (int v = 0; v < now->variables.count; v++) {
        const sg_variable *a = &now->variables.items[v], *b = &then->variables.items[v];
        for (int i = 0; i < a->level_count; i++)
            same = same && a->level_count == b->level_count && a->levels[i] == b->levels[i];
    }
    return same ||
           sg_fail("the rasters of %s have changed since it was fitted; fit it again", name);
}

static bool run_emend(sg_context *context)
{
    const char *name = sg_options_text(context->options, "IN");
    sg_point_study study = {context, sg_model_read(name)};
    sg_model *original = study.model ? sg_model_read(name) : NULL;
    const bool ok = original && sg_point_study_open(&study, NULL) &&
                    sg_point_study_check_crs(&study, true) && lay_quadrature(&study, name) &&
                    check_unchanged(study.model, original, name) &&
                    fit_and_deliver(&study, "OUT", true);
    sg_model_free(original);
    sg_point_study_close(&study);
    return ok;
}

static const sg_option EMEND_OPTIONS[] = {
    {"IN", SG_FILE_IN, "IN.json", "A model file", SG_OPERAND | SG_REQUIRED},
    {"OUT", SG_FILE_OUT, "OUT.json", "The model file to write", SG_OPERAND | SG_REQUIRED},
    SEARCH_OPTIONS(NULL),
    {0}};

const sg_command sg_ppm_emend_command = {
    .name = "gdal_ppm",
    .mode = "emend",
    .summary = "Find a model's best valid sub-model",
    .example = "-trace bei.json valid.json",
    .groups = (const sg_option *const[]){EMEND_OPTIONS, sg_table_options, sg_format_options,
                                         sg_general_options, NULL},
    .run = run_emend};
