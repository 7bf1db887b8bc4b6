/* VRT files whose sources are the STOCHGEO driver's. */
#ifndef SG_LAZY_VRT_H
#define SG_LAZY_VRT_H

#include "base/text.h"
#include "raster/writer.h"

/* Starts as {0}. Any failure shows at sg_lazy_vrt_write. */
typedef struct {
    const sg_raster_layout *layout;
    const sg_output *output;
    sg_text xml;
    int bands;
} sg_lazy_vrt;

void sg_lazy_vrt_start(sg_lazy_vrt *vrt, const sg_raster_layout *layout, const sg_output *output);
/* Without a pixel function, the band is its one source. `arguments` are names and values by turns,
 * ended by NULL. */
void sg_lazy_vrt_start_band(sg_lazy_vrt *vrt, const char *pixel_function,
                            const char *const *arguments);
/* `name` is a driver string whose paths start from the VRT's folder. */
void sg_lazy_vrt_add_source(sg_lazy_vrt *vrt, const char *name, int band);
bool sg_lazy_vrt_write(sg_lazy_vrt *vrt);
void sg_lazy_vrt_free(sg_lazy_vrt *vrt);

#endif
