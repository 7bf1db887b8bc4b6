#include "raster/fill_watch.h"

#include <math.h>

sg_fill_watch sg_fill_watch_on(sg_source *source)
{
    return (sg_fill_watch){
        .source = source, .lock = PTHREAD_MUTEX_INITIALIZER, .extremes = sg_extremes_none()};
}

bool sg_fill_watch_read(sg_fill_watch *watch, sg_rect rect, const sg_plane *window,
                        sg_scratch *scratch, double *values)
{
    pthread_mutex_lock(&watch->lock);
    sg_extremes seen = watch->extremes; /* so that few pixels are news */
    pthread_mutex_unlock(&watch->lock);
    const sg_tiling slices = sg_source_slices(rect);
    for (int64_t i = 0; i < sg_tiling_count(&slices); i++) {
        const sg_rect slice = sg_tiling_tile(&slices, i);
        const int64_t count = slice.width * slice.height, top = slice.y - rect.y;
        sg_pixels pixels;
        if (!sg_source_read(watch->source, slice, scratch, &pixels))
            return false;
        sg_pixels_values(&pixels, 0, count, values + top * rect.width);
        const sg_plane observed = {.words = pixels.observed, .width = (int)count, .height = 1};
        const sg_plane looked_at =
            window ? sg_plane_part(window, 0, (int)top, (int)slice.width, (int)slice.height)
                   : observed;
        sg_extremes_scan(&seen, watch->source->kernels, &pixels, &looked_at);
    }
    pthread_mutex_lock(&watch->lock);
    sg_extremes_merge(&watch->extremes, &seen);
    pthread_mutex_unlock(&watch->lock);
    return true;
}

bool sg_fill_watch_warn(const sg_fill_watch *watch)
{
    /* Nothing is known of what the values are, and a covariance has a lone peak, so only the usual
     * fills count. */
    const sg_value_kind kind = watch->source->warp ? SG_INTERPOLATED : SG_CODED;
    sg_extremes_warn_of_fill(&watch->extremes, kind, watch->source->name);
    return !isnan(sg_extremes_find_fill(&watch->extremes, kind));
}
