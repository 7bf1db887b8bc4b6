#include "commands/commands.h"
#include "commands/points/scene_options.h"
#include "study/points/prediction.h"

enum { TYPE_TREND, TYPE_CIF, TYPE_CLOGLOG, TYPE_SE };

static bool run(sg_context *context)
{
    static const sg_response_kind RESPONSES[] = {[TYPE_TREND] = SG_INTENSITY,
                                                 [TYPE_CIF] = SG_INTENSITY,
                                                 [TYPE_CLOGLOG] = SG_CLOGLOG,
                                                 [TYPE_SE] = SG_LOG_ERROR};
    const sg_options *options = context->options;
    const int type = sg_options_choice(options, "type");
    sg_prediction_request request = {.model_path = sg_options_text(options, "MODEL"),
                                     .rasters = sg_rasters_request_of(context, "grid"),
                                     .conditional = type == TYPE_CIF,
                                     .response = RESPONSES[type],
                                     .has_side = sg_options_has(options, "per"),
                                     .side = sg_options_length(options, "per"),
                                     .name_scene = sg_scene_driver_string};
    if (request.has_side && request.response != SG_INTENSITY)
        return sg_fail_usage("-per scales an intensity, and -type %s is not one",
                             sg_options_text(options, "type"));
    if (!sg_rasters_request_add_covariates(&request.rasters, options))
        return false;
    if (!sg_context_output(context, "DST", &request.map) ||
        !sg_context_output(context, "plot", &request.plot))
        return false;
    return sg_study_predict(&context->job, &request);
}

static const sg_option OWN_OPTIONS[] = {
    {"MODEL", SG_FILE_IN, "MODEL.json",
     "A model file; -cov and -factor put other rasters in place of its own",
     SG_OPERAND | SG_REQUIRED},
    {"DST", SG_RASTER_OUT, "DST",
     "The map, with a band for each type of point; a .vrt is computed as it is read",
     SG_OPERAND | SG_REQUIRED},
    {"type", SG_CHOICE, "trend|cif|cloglog|se",
     "The intensity; the intensity conditional on the model's points; suitability from 0 to 1; or "
     "the block error of the log intensity",
     0, "trend"},
    {"per", SG_LENGTH, "LENGTH",
     "Give the points in a square of this side, as 100m for a hectare (default: in a unit of "
     "area)"},
    {0}};

const sg_command sg_ppm_predict_command = {
    .name = "gdal_ppm",
    .mode = "predict",
    .summary = "Map a model's intensity, suitability or error",
    .example = "bei.json intensity.tif",
    .groups =
        (const sg_option *const[]){OWN_OPTIONS, sg_covariate_options, sg_grid_options,
                                   sg_region_options, sg_band_options, sg_source_options,
                                   sg_plot_options, sg_format_options, sg_general_options, NULL},
    .run = run};
