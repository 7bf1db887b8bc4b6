/* The request of gdal_lacunarity -covariance and -paircorr. */
#include "commands/sets/set_options.h"
#include "study/sets/lacunarity_from_lags.h"

bool sg_from_lags_command_run(sg_context *context)
{
    const sg_options *options = context->options;
    const bool is_paircorr = sg_options_has(options, "paircorr");
    const char *name = sg_options_text(options, is_paircorr ? "paircorr" : "covariance");
    sg_from_lags_request request = {.lags = sg_context_source_request(context, name),
                                    .is_paircorr = is_paircorr,
                                    .is_centred = sg_options_has(options, "centred"),
                                    .coverage = sg_options_number(options, "coverage")};
    if (!sg_context_output(context, "plot", &request.plot))
        return false;
    const bool ok = sg_box_request_of(options, &request.boxes) &&
                    sg_study_lacunarity_from_lags(&context->job, &request);
    sg_box_request_free(&request.boxes);
    return ok;
}
