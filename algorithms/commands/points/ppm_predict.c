#include "commands/commands.h"
#include "commands/points/scene_options.h"
#include "study/points/prediction.h"

enum { TYPE_TREND, TYPE_CIF };

static bool run(sg_context *context)
{
    const sg_options *options = context->options;
    sg_prediction_request request = {.model_path = sg_options_text(options, "MODEL"),
                                     .rasters = sg_rasters_request_of(context, "grid"),
                                     .conditional = sg_options_choice(options, "type") == TYPE_CIF,
                                     .name_scene = sg_scene_driver_string};
    if (!sg_rasters_request_add_covariates(&request.rasters, options))
        return false;
    if (!sg_context_output(context, "DST", &request.map))
        return false;
    return sg_study_predict(&context->job, &request);
}

static const sg_option OWN_OPTIONS[] = {
    {"MODEL", SG_FILE_IN, "MODEL.json",
     "A model file; -cov and -factor put other rasters in place of its own",
     SG_OPERAND | SG_REQUIRED},
    {"DST", SG_RASTER_OUT, "DST",
     "Points per unit of area, a band for each type; a .vrt is computed as it is read",
     SG_OPERAND | SG_REQUIRED},
    {"type", SG_CHOICE, "trend|cif",
     "The trend alone, or the intensity conditional on the model's points", 0, "trend"},
    {0}};

const sg_command sg_ppm_predict_command = {
    .name = "gdal_ppm",
    .mode = "predict",
    .summary = "Map a model's intensity",
    .example = "bei.json intensity.tif",
    .groups = (const sg_option *const[]){OWN_OPTIONS, sg_covariate_options, sg_grid_options,
                                         sg_region_options, sg_band_options, sg_source_options,
                                         sg_format_options, sg_general_options, NULL},
    .run = run};
