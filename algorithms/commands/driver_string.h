/* The driver's dataset names: STOCHGEO:STAT:key=value:...:PATH.
 *
 * In a value, %3A is a colon and %25 a percent sign; PATH is taken as it stands, unless it is given
 * as a last key, path=. In a VRT, GDAL puts the VRT's folder in front of the whole name, and
 * relative paths then start from that folder. */
#ifndef SG_DRIVER_STRING_H
#define SG_DRIVER_STRING_H

#include "base/options.h"

#define SG_DRIVER_PREFIX "STOCHGEO:"

/* Where the prefix stands in a dataset name that is the driver's, or NULL. */
const char *sg_driver_string_find(const char *name);
/* The complete options that the name stands for, with PATH as SRC. NULL after an error. */
sg_options *sg_driver_string_parse(const char *name, bool *moments);
/* The name for a command's options, to stand in the VRT file `vrt_name`; for free(). */
char *sg_driver_string_make(const sg_options *options, const char *vrt_name);

#endif
