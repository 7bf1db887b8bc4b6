#include <stdlib.h>

#include "commands/commands.h"
#include "commands/points/point_study.h"
#include "report/vector_file.h"

enum { X, Y, WEIGHT, IS_DATA, MARKS };

typedef struct {
    const sg_pattern *pattern;
    sg_vector_file file;
    sg_occupied occupied;
    int type;
} exporter;

static bool write_batch(exporter *e, const sg_batch *batch, bool is_data)
{
    for (int i = 0; i < batch->count; i++) {
        const double x = batch->values[SG_X][i], y = batch->values[SG_Y][i];
        OGRFeatureH feature = OGR_F_Create(OGR_L_GetLayerDefn(e->file.layer));
        OGRGeometryH point = OGR_G_CreateGeometry(wkbPoint);
        OGR_G_SetPoint_2D(point, 0, x, y);
        if (OGR_F_GetGeomFieldCount(feature) > 0)
            OGR_F_SetGeometry(feature, point);
        OGR_G_DestroyGeometry(point);
        OGR_F_SetFieldDouble(feature, X, x);
        OGR_F_SetFieldDouble(feature, Y, y);
        OGR_F_SetFieldDouble(feature, WEIGHT, batch->weights[i]);
        OGR_F_SetFieldInteger(feature, IS_DATA, is_data);
        if (e->pattern->type_count > 0)
            sg_vector_file_set_text(&e->file, feature, MARKS,
                                    e->pattern->types[(int)batch->values[SG_MARKS][i]]);
        if (!sg_vector_file_add(&e->file, feature))
            return false;
    }
    return true;
}

static bool write_dummies(void *data, sg_batch *batch)
{
    exporter *e = data;
    sg_occupied_weigh(&e->occupied, e->type, batch);
    return write_batch(e, batch, false);
}

static bool write_points(exporter *e, const sg_quadrature *q, const sg_progress *progress)
{
    const sg_tiling *tiles = &q->scene->tiles;
    sg_scene_tile *tile = sg_alloc(1, sizeof *tile);
    bool ok = tile != NULL;
    for (int64_t first = 0; ok && first < q->data.count; first += SG_BATCH_ROWS) {
        const sg_batch batch = sg_sites_batch(&q->data, first, NULL);
        ok = write_batch(e, &batch, true);
    }
    for (int64_t i = 0, count = sg_tiling_count(tiles); ok && i < count; i++) {
        tile->rect = sg_tiling_tile(tiles, i);
        ok = sg_mask_read(&q->window, tile->rect, &tile->planes, &tile->window);
        for (e->type = 0; ok && e->type < q->type_count; e->type++)
            ok = sg_occupied_list(&e->occupied, &q->points, tile->rect, e->type) &&
                 sg_scene_visit(q->scene, tile, &tile->window, write_dummies, e);
        ok = ok && sg_progress_report(progress, (double)(i + 1) / (double)count);
    }
    if (tile)
        sg_scene_tile_free(tile);
    free(tile);
    return ok;
}

static bool write_layer(const sg_point_study *study)
{
    static const char *const NAMES[] = {"x", "y", "weight", "is_data", "marks"};
    static const OGRFieldType TYPES[] = {OFTReal, OFTReal, OFTReal, OFTInteger, OFTString};
    const sg_progress progress = sg_progress_part(study->context->job.resources.progress, 0.05, 1);
    exporter e = {&study->model->points};
    sg_output output;
    if (!sg_context_output(study->context, "DST", &output))
        return false;
    bool ok = sg_vector_file_create(&e.file, &output, wkbPoint, study->scene.map->source->grid.srs);
    for (int i = 0; ok && i < MARKS + (e.pattern->type_count > 0); i++)
        ok = sg_vector_file_add_field(&e.file, NAMES[i], TYPES[i]) == i;
    ok = sg_vector_file_close(&e.file, ok && write_points(&e, &study->quadrature, &progress));
    free(e.occupied.pixels);
    return ok;
}

static bool run(sg_context *context)
{
    const sg_options *options = context->options;
    const sg_resources surveying = sg_resources_part(&context->job.resources, 0, 0.05);
    sg_point_study study = {context, sg_model_new()};
    if (!study.model)
        return false;
    study.model->variables.items[SG_X].used = study.model->variables.items[SG_Y].used = true;
    const sg_quadrature *q = &study.quadrature;
    bool ok = sg_point_study_open(&study, sg_options_text(options, "GRID")) &&
              sg_point_study_read_points(&study, &study.model->points) &&
              sg_quadrature_survey(&study.quadrature, &study.scene, study.model,
                                   sg_options_text(options, "points"), &surveying) &&
              (!sg_options_has(options, "DST") || write_layer(&study));
    double data_weight = 0;
    for (int64_t i = 0; ok && i < q->data.count; i++)
        data_weight += q->data.weights[i];
    sg_table_add_columns(context->job.table, (sg_column[]){{"data_points", SG_WHOLE},
                                                           {"dummy_points", SG_WHOLE},
                                                           {"total_weight"},
                                                           {"data_weight"},
                                                           {0}});
    ok = ok && SG_ADD_ROW(&context->job.table->cells, {(double)q->data.count},
                          {(double)(q->window_pixels * q->type_count)},
                          {q->window_area * q->type_count}, {data_weight});
    sg_point_study_close(&study);
    return ok;
}

static const sg_option OWN_OPTIONS[] = {
    {"GRID", SG_RASTER_IN, "GRID", "Raster that gives the pixels and, by its nodata, the window",
     SG_OPERAND | SG_REQUIRED},
    {"DST", SG_VECTOR_OUT, "DST", "Layer of the data and dummy points, with their weights",
     SG_OPERAND},
    {"points", SG_VECTOR_IN, "FILE", "The points: any OGR source, or delimited text", SG_REQUIRED},
    {0}};

const sg_command sg_pixelquad_command = {
    .name = "gdal_pixelquad",
    .summary = "A quadrature scheme with a dummy point at every pixel",
    .example = "-points data/bei.csv data/bei_elev.tif quadrature.gpkg",
    .groups = (const sg_option *const[]){OWN_OPTIONS, sg_marks_options, sg_point_options,
                                         sg_region_options, sg_band_options, sg_table_options,
                                         sg_format_options, sg_general_options, NULL},
    .run = run};
