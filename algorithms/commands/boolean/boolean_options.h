/* The options of a Boolean model, for gdal_booleanmodel and for envelopes. */
#ifndef SG_BOOLEAN_OPTIONS_H
#define SG_BOOLEAN_OPTIONS_H

#include "commands/context.h"
#include "study/boolean/model.h"

extern const sg_option sg_grain_options[];      /* -pareto -scales -weight_field */
extern const sg_option sg_density_options[];    /* -grain -intensity -coverage */
extern const sg_option sg_model_grid_options[]; /* -like -te -tr */
extern const sg_option sg_seed_options[];       /* -seed */
extern const sg_option sg_envelope_options[];   /* -envelope -grain */

sg_grain_request sg_grain_request_of(const sg_options *options);
sg_boolean_request sg_boolean_request_of(sg_context *context);
#endif
