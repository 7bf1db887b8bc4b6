/* A raster as a picture: a map with a colour bar for each band. */
#ifndef SG_REPORT_PLOT_MAP_H
#define SG_REPORT_PLOT_MAP_H

#include "raster/writer.h"

typedef struct {
    const sg_output *output; /* without a name, no plot is wanted */
    const char *title;
    const char *value_label; /* of the colour bars; or NULL */
    bool shares_scale;       /* the bands are of one quantity */
    bool is_fraction;        /* its scale is 0 to 1, instead of the range of the values */
    bool cuts_tail; /* the highest 2% take the top colour, so that the rest can be told apart */
} sg_map_plot;

/* Does what sg_raster_write does, and keeps an even lattice of the pixels, 4 MB at most, to draw.
 * Where `raster` is NULL, as for a lazy VRT, the tiles are painted only for the plot. */
bool sg_plot_map(const sg_map_plot *plot, const sg_output *raster, const sg_raster_layout *layout,
                 const sg_painter *painter, const sg_resources *resources);

#endif
