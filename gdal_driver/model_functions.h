/* The pixel functions of point process models. */
#ifndef SG_MODEL_FUNCTIONS_H
#define SG_MODEL_FUNCTIONS_H

#include "pixel_call.h"

bool sg_pixel_intensity(const sg_pixel_call *call);
bool sg_pixel_rho(const sg_pixel_call *call);

#endif
