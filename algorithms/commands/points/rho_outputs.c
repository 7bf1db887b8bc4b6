#include "commands/points/rho_outputs.h"

#include <cpl_string.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/number.h"
#include "report/plot.h"

static void label_values(const sg_rho_study *rho, char label[SG_TERM_SIZE])
{
    const char *unit = rho->study.scene.metric.ground.unit;
    snprintf(label, SG_TERM_SIZE, "Points per square %s", unit[0] ? unit : "map unit");
    if (rho->request.baseline)
        snprintf(label, SG_TERM_SIZE, "Intensity relative to the model");
}

static double cell_centre(const sg_rho_table *t, int axis, int64_t bin)
{
    return t->least[axis] + ((double)bin + 0.5) / t->bins[axis] * (t->most[axis] - t->least[axis]);
}

/* A row for each cell, when a table is asked for or nothing else is. */
static bool list_surface(const sg_rho_study *rho)
{
    const sg_options *options = rho->study.context->options;
    const sg_rho_table *t = &rho->table;
    sg_table *table = rho->study.context->job.table;
    if (!sg_options_has(options, "o") && !sg_options_has(options, "json") &&
        (sg_options_has(options, "DST") || sg_options_has(options, "plot") ||
         sg_options_has(options, "predict")))
        return true;
    sg_table_add_columns(table,
                         (sg_column[]){{"value"}, {"second_value"}, {"rho"}, {"std_error"}, {0}});
    for (int64_t i = 0; i < sg_rho_size(t); i++)
        if (!SG_ADD_ROW(&table->cells, {cell_centre(t, 0, i % t->bins[0])},
                        {cell_centre(t, 1, i / t->bins[0])}, {t->values[i]}, {rho->std_errors[i]}))
            return false;
    return true;
}

static bool deliver_curve(const sg_rho_study *rho)
{
    sg_context *context = rho->study.context;
    const sg_rho_table *t = &rho->table;
    sg_table *table = context->job.table;
    sg_table_add_columns(
        table, (sg_column[]){{"value"}, {"rho"}, {"std_error"}, {"lower"}, {"upper"}, {0}});
    sg_table_fact_text(table, "covariate", rho->names[0]);
    for (int i = 0; i < t->bins[0]; i++) {
        const double value = t->values[i], margin = SG_Z_95 * rho->std_errors[i];
        if (!SG_ADD_ROW(&table->cells, {cell_centre(t, 0, i)}, {value}, {rho->std_errors[i]},
                        {value < margin ? 0 : value - margin}, {value + margin}))
            return false;
    }
    char label[SG_TERM_SIZE];
    label_values(rho, label);
    const sg_curve_plot plot = {"Intensity against a covariate",
                                "value",
                                rho->names[0],
                                NULL,
                                {"rho"},
                                label,
                                "95% pointwise band",
                                false,
                                rho->request.baseline ? 1 : NAN};
    sg_output output;
    return !sg_options_has(context->options, "plot") ||
           (sg_context_output(context, "plot", &output) && sg_plot_curves(&plot, table, &output));
}

/* The second covariate rises towards the first row. */
static bool paint_surface(void *shared, void *worker, sg_rect tile, void *output)
{
    const sg_rho_table *t = shared;
    double *values = output;
    (void)worker;
    for (int64_t y = tile.y; y < tile.y + tile.height; y++)
        for (int64_t x = tile.x; x < tile.x + tile.width; x++)
            *values++ = t->values[(t->bins[1] - 1 - y) * t->bins[0] + x];
    return true;
}

static bool deliver_surface(const sg_rho_study *rho)
{
    sg_context *context = rho->study.context;
    const sg_rho_table *t = &rho->table;
    const double width = (t->most[0] - t->least[0]) / t->bins[0],
                 height = (t->most[1] - t->least[1]) / t->bins[1];
    char **metadata = CSLSetNameValue(CSLSetNameValue(NULL, "STOCHGEO_X", rho->names[0]),
                                      "STOCHGEO_Y", rho->names[1]);
    const sg_raster_layout layout = {
        {t->bins[0], t->bins[1], {t->least[0], width, 0, t->most[1], 0, -height}, true},
        GDT_Float64,
        1,
        (const char *const[]){"rho"},
        true,
        NAN,
        (const char *const *)metadata};
    const sg_painter painter = {SG_MAX_BINS, SG_MAX_BINS, "writing rho", (void *)t,
                                .paint = paint_surface};
    const sg_resources resources = sg_resources_part(&context->job.resources, 1, 1);
    char label[SG_TERM_SIZE];
    label_values(rho, label);
    const sg_heat_map map = {"Intensity against two covariates",
                             rho->names[0],
                             rho->names[1],
                             label,
                             NULL,
                             1,
                             NULL,
                             t->bins[0],
                             t->bins[1],
                             t->values,
                             {t->least[0], width, 0, t->least[1], 0, height},
                             rho->request.baseline ? 1 : NAN};
    sg_output output;
    const bool ok =
        (!sg_options_has(context->options, "DST") ||
         (sg_context_output(context, "DST", &output) &&
          sg_raster_write(&output, &layout, &painter, &resources))) &&
        (!sg_options_has(context->options, "plot") ||
         (sg_context_output(context, "plot", &output) && sg_plot_heat_map(&map, &output)));
    CSLDestroy(metadata);
    return ok;
}

bool sg_rho_deliver(const sg_rho_study *rho)
{
    sg_context *context = rho->study.context;
    sg_output output;
    if (rho->table.dimensions == 2)
        return deliver_surface(rho) && list_surface(rho);
    return deliver_curve(rho) && (!sg_options_has(context->options, "DST") ||
                                  (sg_context_output(context, "DST", &output) &&
                                   sg_table_write(context->job.table, &output,
                                                  sg_options_has(context->options, "json"))));
}

typedef struct {
    const sg_rho_study *rho;
    const double *baseline;
    float *values;
} mapping;

static bool map_batch(void *data, sg_batch *batch)
{
    const mapping *m = data;
    const sg_rho_table *t = &m->rho->table;
    const double *first = batch->values[m->rho->request.variables[0]],
                 *second = batch->values[m->rho->request.variables[t->dimensions - 1]];
    for (int i = 0; i < batch->count; i++)
        m->values[batch->pixels[i]] =
            (float)(t->values[sg_rho_cell(t, first[i], second[i])] * m->baseline[batch->pixels[i]]);
    return true;
}

static bool paint_map(void *shared, void *state, sg_rect tile, void *values)
{
    mapping m = {shared, NULL, values};
    sg_rho_worker *w = state;
    const sg_scene *scene = &m.rho->study.scene;
    tile.x += scene->map->region.x;
    tile.y += scene->map->region.y;
    for (int64_t i = 0; i < tile.width * tile.height; i++)
        m.values[i] = NAN;
    if (!sg_rho_read(&m.rho->request, w, tile))
        return false;
    m.baseline = w->baseline.memory;
    return sg_scene_visit(scene, &w->tile, &w->tile.window, map_batch, &m);
}

static double scratch_bytes(void *shared, int width, int height)
{
    return sg_rho_tile_bytes(&((const sg_rho_study *)shared)->request, width, height);
}

static bool predict_lazily(const sg_rho_study *rho, const sg_raster_layout *layout,
                           const sg_output *output)
{
    const sg_rho_table *t = &rho->table;
    if (rho->baseline.points.count > 0)
        return sg_fail_usage("%s: a model with an interaction cannot give a lazy VRT; name a .tif",
                             output->name);
    sg_text range = {0}, table = {0};
    for (int i = 0; i < 2 * t->dimensions; i++)
        sg_text_addf(&range, "%s%s", i ? "," : "",
                     SG_EXACT(i % 2 ? t->most[i / 2] : t->least[i / 2]));
    for (int64_t i = 0; i < sg_rho_size(t); i++) {
        double value = t->values[i];
        CPL_LSBPTR64(&value);
        sg_text_add_bytes(&table, &value, sizeof value);
    }
    char *encoded = table.failed || range.failed
                        ? NULL
                        : CPLBase64Encode((int)table.length, (const GByte *)table.data);
    const int *variables = rho->request.variables,
              leading[] = {variables[0], t->dimensions == 2 ? variables[1] : -1, -1};
    sg_lazy_vrt vrt = {0};
    sg_lazy_vrt_start(&vrt, layout, output);
    const bool ok =
        encoded &&
        sg_point_vrt_add_band(&rho->study, &vrt, "sg_rho",
                              (const char *[]){"range", range.data, "table", encoded, NULL},
                              leading, rho->request.baseline != NULL) &&
        sg_lazy_vrt_write(&vrt);
    sg_lazy_vrt_free(&vrt);
    CPLFree(encoded);
    sg_text_free(&range);
    sg_text_free(&table);
    return ok;
}

bool sg_rho_predict(const sg_rho_study *rho, const sg_resources *resources)
{
    const sg_map *map = rho->study.scene.map;
    const sg_raster_layout layout = {sg_grid_part(&map->source->grid, map->region),
                                     GDT_Float32,
                                     1,
                                     (const char *const[]){"intensity"},
                                     true,
                                     NAN};
    const sg_painter painter = {SG_MAX(rho->study.scene.tiles.width, 1024),
                                256,
                                "a tile of each covariate",
                                (void *)rho,
                                sizeof(sg_rho_worker),
                                .scratch_bytes = scratch_bytes,
                                .paint = paint_map,
                                .release = sg_rho_worker_free};
    sg_output output;
    if (!sg_context_output(rho->study.context, "predict", &output))
        return false;
    return sg_output_is_vrt(&output) ? predict_lazily(rho, &layout, &output)
                                     : sg_raster_write(&output, &layout, &painter, resources);
}
