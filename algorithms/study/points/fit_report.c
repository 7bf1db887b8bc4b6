#include "study/points/fit_report.h"

#include <math.h>
#include <stdlib.h>

#include "base/path.h"
#include "points/model/model_file.h"
#include "study/points/fit_advice.h"

static bool has_class_names(const sg_scene *scene)
{
    for (int v = SG_FIRST_COVARIATE; v < scene->variables->count; v++)
        if (scene->variables->items[v].is_factor && scene->origins[v].names.count > 0)
            return true;
    return false;
}

/* The names of a column's classes, in the order of its own name. */
static bool add_class_names(const sg_scene *scene, const sg_coefficient *c, sg_table *table)
{
    sg_text names = {0};
    for (int i = c->factor_count; i-- > 0;) {
        const sg_factor *f = &c->factors[i];
        const char *name =
            f->power == 0 ? sg_class_names_find(&scene->origins[f->index].names, f->level) : NULL;
        if (name)
            sg_text_addf(&names, "%s%s", names.length ? ":" : "", name);
    }
    const char *kept = names.failed ? NULL : sg_table_keep(table, sg_text_string(&names));
    sg_text_free(&names);
    return kept && SG_ADD_ROW(&table->cells, {.text = kept});
}

static bool add_numbers(const sg_coefficient *c, sg_table *table)
{
    const char *name = sg_table_keep(table, c->name);
    if (!name)
        return false;
    const double gamma = c->status == SG_MINUS_INFINITY ? 0 : exp(c->estimate);
    const double margin = SG_Z_95 * c->std_error;
    return SG_ADD_ROW(&table->cells, {.text = name}, {c->estimate}, {c->std_error},
                      {c->estimate - margin}, {c->estimate + margin}, {c->estimate / c->std_error},
                      {c->is_pair ? gamma : NAN}, {.text = sg_status_name(c->status)},
                      {c->block_std_error},
                      {c->block_std_error > 0 ? c->estimate / c->block_std_error : NAN});
}

static bool fill_table(const sg_point_study *study, sg_table *table)
{
    static const sg_column COLUMNS[] = {{"term", SG_WORDS},
                                        {"estimate"},
                                        {"std_error"},
                                        {"lower"},
                                        {"upper"},
                                        {"z"},
                                        {"gamma"},
                                        {"status", SG_WORDS},
                                        {"block_std_error"},
                                        {"block_z"},
                                        {0}};
    static const sg_column CLASS_NAME[] = {{"class_name", SG_WORDS}, {0}};
    const sg_model *model = study->model;
    const sg_estimates *fit = &model->fit;
    const bool named = has_class_names(&study->scene);
    sg_table_add_columns(table, COLUMNS);
    if (named)
        sg_table_add_columns(table, CLASS_NAME);
    for (const sg_coefficient *c = fit->coefficients; c < fit->coefficients + fit->count; c++) {
        if (!add_numbers(c, table))
            return false;
        if (named && !add_class_names(&study->scene, c, table))
            return false;
    }
    sg_table_add_text_member(table, "unit", model->unit);
    sg_table_add_number_member(table, "loglik", fit->loglik);
    sg_table_add_number_member(table, "aic", sg_estimates_aic(fit));
    sg_table_add_count_member(table, "points_used", model->points.count);
    sg_table_add_flag_member(table, "converged", fit->converged);
    sg_table_add_flag_member(table, "valid", sg_estimates_valid(fit));
    sg_table_add_count_member(table, "blocks", fit->block_count);
    if (model->lasso > 0)
        sg_table_add_number_member(table, "lasso", model->lasso);
    return true;
}

static bool write_model(const sg_model *model, const sg_output *output)
{
    char *folder = sg_path_folder(output->name);
    if (!folder)
        return false;
    sg_text json = {0};
    sg_model_to_json(model, folder, output->record, &json);
    const bool ok = sg_file_write(output->path, &json);
    sg_text_free(&json);
    free(folder);
    return ok;
}

bool sg_fit_deliver(const sg_point_study *study, const sg_output *model_file, bool emended)
{
    if (!write_model(study->model, model_file) || !fill_table(study, study->job->table))
        return false;
    return sg_fit_advise(study, emended);
}
