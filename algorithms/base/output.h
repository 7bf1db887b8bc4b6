/* Where and how a result is to be written. */
#ifndef SG_OUTPUT_H
#define SG_OUTPUT_H

#include <gdal.h>

#include "base/memory.h"

typedef struct {
    const char *name;   /* as the user gave it */
    const char *path;   /* the staged file to write */
    const char *format; /* a GDAL driver, or NULL to go by the extension */
    const char *const *creation_options;
    const char *const *layer_options;
    const char *record;                     /* the command line that made it */
    const struct sg_plot_style *plot_style; /* for a plot; or NULL */
} sg_output;

/* The driver that writes this output as a raster or as vectors; NULL after a usage error. */
GDALDriverH sg_output_driver(const sg_output *output, bool raster);
/* Whether a driver, which may be NULL, has this short name. */
bool sg_driver_is(GDALDriverH driver, const char *name);
/* Notes the version and the command line in a dataset's or layer's metadata. */
void sg_output_stamp(const sg_output *output, GDALMajorObjectH object);
/* Closes the dataset, which may be NULL, and ends the trap. Since GDALClose returns nothing, only
 * the trap can tell whether all was written. */
bool sg_output_close(const sg_output *output, GDALDatasetH dataset, sg_trap *trap, bool ok);

#endif
