/* Reading a source's pixels, and which of them are observed. */
#include "raster/source.h"

#include <float.h>
#include <math.h>
#include <string.h>

#include "raster/handles.h"

/* The lowest and highest Float32 are common nodata values, and are often written short. */
static sg_range nodata_range(const sg_source *source)
{
    const double nearly = FLT_MAX * (1 - 1e-5), over = FLT_MAX * (1 + 1e-5);
    double size = fabs(source->nodata);
    if (size < nearly || size > over)
        return (sg_range){source->nodata, source->nodata};
    return source->nodata < 0 ? (sg_range){-over, -nearly} : (sg_range){nearly, over};
}

static bool read_band(GDALRasterBandH band, sg_rect inside, GDALDataType type, void *buffer,
                      int64_t pitch)
{
    int size = GDALGetDataTypeSizeBytes(type), width = (int)inside.width;
    return band && GDALRasterIOEx(band, GF_Read, (int)inside.x, (int)inside.y, width,
                                  (int)inside.height, buffer, width, (int)inside.height, type, size,
                                  pitch * size, NULL) == CE_None;
}

static bool read_samples(const sg_source *source, GDALRasterBandH band, sg_rect rect,
                         sg_rect inside, char *buffer)
{
    const int64_t width = source->block_width, height = source->block_height;
    if (!source->reads_blocks || rect.x % width || rect.width != width || rect.y % height ||
        rect.height % height)
        return read_band(band, inside, source->read_type, buffer, rect.width);
    const int64_t row_bytes = width * GDALGetDataTypeSizeBytes(source->read_type);
    for (int64_t y = 0; y < inside.height; y += height)
        if (GDALReadBlock(band, (int)(rect.x / width), (int)((rect.y + y) / height),
                          buffer + y * row_bytes) != CE_None)
            return false;
    return true;
}

/* Reads the samples, and marks in `missing` where a mask or alpha band is 0. */
static bool read_with_masks(sg_source *source, sg_rect rect, const sg_pixels *pixels, uint8_t *mask,
                            uint64_t *missing)
{
    const sg_rect inside =
        sg_rect_overlap(rect, (sg_rect){0, 0, source->grid.width, source->grid.height});
    const sg_samples of_mask = {mask, SG_U8, pixels->samples.words};
    sg_trap trap;
    sg_trap_begin(&trap);
    GDALDatasetH dataset = sg_handles_take(source->handles);
    GDALRasterBandH band = GDALGetRasterBand(dataset, source->band);
    bool ok = read_samples(source, band, rect, inside, (char *)pixels->samples.values);
    for (int alpha = 0; ok && alpha < 2; alpha++) {
        if (!(alpha ? source->alpha_band : source->reads_mask))
            continue;
        ok = read_band(alpha ? GDALGetRasterBand(dataset, source->alpha_band)
                             : GDALGetMaskBand(band),
                       inside, GDT_Byte, mask, rect.width);
        source->kernels->mark_range(&of_mask, (sg_range){0, 0}, missing);
    }
    sg_handles_give_back(source->handles, dataset);
    sg_trap_end();
    /* A VRT may report a missing file and still succeed, with zeros in its place. */
    if (!ok || trap.failed)
        return sg_fail("%s cannot be read at row %lld: %s", source->name, (long long)rect.y,
                       sg_trap_cause(&trap));
    for (int64_t y = 0; inside.width < rect.width && y < inside.height; y++)
        sg_bits_fill(missing, y * rect.width + inside.width, (y + 1) * rect.width);
    sg_bits_fill(missing, inside.height * rect.width, pixels->samples.words * 64);
    return true;
}

static size_t lay_out(const sg_source *source, void *memory, sg_pixels *pixels, uint8_t **mask)
{
    const int64_t words = pixels->samples.words;
    sg_carver carver = {memory, 0};
    pixels->samples.values =
        sg_carve(&carver, words * 64, (size_t)GDALGetDataTypeSizeBytes(source->read_type));
    *mask = sg_carve(&carver, source->reads_mask || source->alpha_band ? words * 64 : 0, 1);
    pixels->observed = sg_carve(&carver, words + 1, sizeof(uint64_t));
    pixels->spare[0] = sg_carve(&carver, words + 1, sizeof(uint64_t));
    pixels->spare[1] = sg_carve(&carver, words + 1, sizeof(uint64_t));
    return carver.bytes;
}

bool sg_source_read(sg_source *source, sg_rect rect, sg_scratch *scratch, sg_pixels *pixels)
{
    const int64_t words = sg_divide_up(rect.width * rect.height, 64);
    uint8_t *mask = NULL;
    pixels->samples = (sg_samples){NULL, source->type, words};
    void *memory = sg_scratch_get(scratch, lay_out(source, NULL, pixels, &mask));
    if (!memory)
        return false;
    lay_out(source, memory, pixels, &mask);
    uint64_t *observed = pixels->observed, *missing = pixels->spare[0];
    memset(missing, 0, (size_t)words * sizeof *missing);
    if (!read_with_masks(source, rect, pixels, mask, missing))
        return false;
    if (source->has_nodata)
        source->kernels->mark_range(&pixels->samples, nodata_range(source), missing);
    bool may_hold_nan = source->type == SG_F32 || source->type == SG_F64;
    memset(observed, may_hold_nan ? 0 : 0xFF, (size_t)words * sizeof *observed);
    if (may_hold_nan)
        source->kernels->mark_range(&pixels->samples, (sg_range){-INFINITY, INFINITY}, observed);
    for (int64_t i = 0; i < words; i++)
        observed[i] &= ~missing[i];
    return true;
}

void sg_pixels_values(const sg_pixels *pixels, int64_t first, int64_t count, double *values)
{
#define CONVERT(tag, type)                                                                         \
    case tag:                                                                                      \
        for (int64_t i = 0; i < count; i++)                                                        \
            values[i] = ((const type *)from)[first + i];                                           \
        break
    const void *from = pixels->samples.values;
    switch (pixels->samples.type) {
        CONVERT(SG_U8, uint8_t);
        CONVERT(SG_I8, int8_t);
        CONVERT(SG_U16, uint16_t);
        CONVERT(SG_I16, int16_t);
        CONVERT(SG_U32, uint32_t);
        CONVERT(SG_I32, int32_t);
        CONVERT(SG_F32, float);
        CONVERT(SG_F64, double);
    }
    for (int64_t i = 0; i < count; i += 64) {
        uint64_t missing = ~sg_bits_load(pixels->observed, first + i) & sg_low_bits(count - i);
        for (; missing; missing &= missing - 1)
            values[i + __builtin_ctzll(missing)] = NAN;
    }
}

bool sg_source_read_values(sg_source *source, sg_rect rect, sg_scratch *scratch, double *values,
                           ptrdiff_t stride)
{
    enum { SLICE_PIXELS = 1 << 18 };
    const sg_tiling slices = {rect, rect.width, sg_divide_up(SLICE_PIXELS, SG_MAX(rect.width, 1))};
    for (int64_t i = 0; i < sg_tiling_count(&slices); i++) {
        const sg_rect slice = sg_tiling_tile(&slices, i);
        sg_pixels pixels;
        if (!sg_source_read(source, slice, scratch, &pixels))
            return false;
        for (int64_t y = 0; y < slice.height; y++)
            sg_pixels_values(&pixels, y * rect.width, rect.width,
                             values + (slice.y - rect.y + y) * stride);
    }
    return true;
}
