#include "study/points/fit_report.h"

#include <math.h>
#include <stdlib.h>

#include "base/number.h"
#include "base/path.h"
#include "points/model/model_file.h"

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

static bool tell_summary(const sg_model *model, bool emended)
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
        return true;
    sg_text reasons = {0};
    sg_estimates_explain(fit, &reasons);
    const char *advice =
        emended ? "No valid sub-model was found" : "-emend finds the best valid sub-model";
    if (!fit->converged)
        advice =
            "A coefficient may be infinite, as when all the points lie at one end of a covariate";
    const bool ok = !reasons.failed;
    if (ok)
        sg_warn("the model is not valid: %s. %s", sg_text_string(&reasons), advice);
    sg_text_free(&reasons);
    return ok;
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
    if (!write_model(study->model, model_file) || !fill_table(study->model, study->job->table))
        return false;
    return tell_summary(study->model, emended);
}
