/* One band of a file, under GDAL's name for it: vrt://FILE?bands=N. Models and driver strings keep
 * that as they keep any path, and a scene reads the band from the file itself. */
#ifndef SG_POINTS_SCENE_BAND_NAME_H
#define SG_POINTS_SCENE_BAND_NAME_H

#include "base/text.h"

/* For free(); NULL after an error. */
char *sg_band_name(const char *file, int band);
/* The band, or 0 for any other name. If it is one, adds its file to `file`, unless that is NULL. */
int sg_band_name_split(const char *name, sg_text *file);

#endif
