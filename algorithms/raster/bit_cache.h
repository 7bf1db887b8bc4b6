/* A source as two bits for each pixel, foreground and observed, decoded on demand.
 *
 * The unit of decoding is a chunk of the file's own blocks, so no block is decoded for each tile or
 * halo that touches it, and threads that want the same strips share the work. At two bits a pixel,
 * a band of tiles across a continent fits in memory. */
#ifndef SG_BIT_CACHE_H
#define SG_BIT_CACHE_H

#include "raster/foreground.h"

typedef struct sg_bit_cache sg_bit_cache;

/* Only pixels in `extent` are ever looked at. The source and foreground are borrowed. */
sg_bit_cache *sg_bit_cache_new(sg_source *source, sg_foreground *foreground, sg_rect extent);
void sg_bit_cache_free(sg_bit_cache *cache);
/* The bytes that hold every chunk under `rows` rows, at any height. */
double sg_bit_cache_band_bytes(const sg_bit_cache *cache, int64_t rows);
/* Past this many bytes, the chunks that were used longest ago are dropped. */
void sg_bit_cache_limit(sg_bit_cache *cache, double bytes);

/* Sets the bits of two planes that cover `rect`, which lies in the extent. Any thread may call. */
bool sg_bit_cache_read(sg_bit_cache *cache, sg_rect rect, const sg_plane *foreground,
                       const sg_plane *observed, sg_scratch *scratch);

#endif
