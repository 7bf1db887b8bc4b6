#include "study/points/point_layer.h"

#include <cpl_string.h>

bool sg_point_layer_create(sg_point_layer *layer, const sg_output *output, const sg_grid *grid,
                           const sg_pattern *types)
{
    *layer = (sg_point_layer){.output = *output, .grid = grid, .types = types};
    char **options = CSLDuplicate((char **)output->layer_options);
    const bool is_csv = sg_driver_is(sg_output_driver(output, false), "CSV");
    if (is_csv && !CSLFetchNameValue(options, "GEOMETRY")) /* or it would have no coordinates */
        options = CSLSetNameValue(options, "GEOMETRY", "AS_XY");
    layer->output.layer_options = (const char *const *)options;
    if (!sg_vector_file_create(&layer->file, &layer->output, wkbPoint, grid->srs))
        return false;
    layer->simulation_field = sg_vector_file_add_field(&layer->file, "simulation", OFTInteger);
    if (types->type_count > 0)
        layer->marks_field = sg_vector_file_add_field(&layer->file, "marks", OFTString);
    return layer->simulation_field >= 0 && layer->marks_field >= 0;
}

bool sg_point_layer_add(sg_point_layer *layer, const sg_place *place, int simulation)
{
    double x = 0, y = 0;
    sg_grid_to_map(layer->grid, place->column, place->row, &x, &y);
    OGRGeometryH point = OGR_G_CreateGeometry(wkbPoint);
    OGR_G_SetPoint_2D(point, 0, x, y);
    OGRFeatureH feature = OGR_F_Create(OGR_L_GetLayerDefn(layer->file.layer));
    OGR_F_SetGeometryDirectly(feature, point);
    OGR_F_SetFieldInteger(feature, layer->simulation_field, simulation);
    if (layer->types->type_count > 0)
        sg_vector_file_set_text(&layer->file, feature, layer->marks_field,
                                layer->types->types[place->type]);
    return sg_vector_file_add(&layer->file, feature);
}

bool sg_point_layer_close(sg_point_layer *layer, bool ok)
{
    ok = sg_vector_file_close(&layer->file, ok);
    CSLDestroy((char **)layer->output.layer_options);
    return ok;
}
