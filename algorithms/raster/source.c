/* Opening a source: its grid, its type, and what marks its unobserved pixels. */
#include "raster/source.h"

#include <cpl_conv.h>
#include <cpl_string.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "base/number.h"
#include "raster/handles.h"

const sg_kernels *sg_kernels_configured(void)
{
    const char *name = CPLGetConfigOption("STOCHGEO_ISA", "auto");
    const sg_kernels *kernels = sg_kernels_named(name);
    if (!kernels)
        (void)sg_fail("STOCHGEO_ISA=%s is not auto, or one of avx512, avx2 and portable that this "
                      "processor supports",
                      name);
    return kernels;
}

bool sg_nodata_check(const char *text)
{
    double value = 0;
    return sg_number_parse(text, &value) || strcasecmp(text, "none") == 0 ||
           strcasecmp(text, "nan") == 0 || strcasecmp(text + (text[0] == '-'), "inf") == 0 ||
           sg_fail_usage("-srcnodata: '%s' is neither a number nor 'none'", text);
}

static bool choose_band(sg_source *source, int wanted)
{
    int count = GDALGetRasterCount(source->dataset);
    const char *first = count > 0
                            ? NULL
                            : CSLFetchNameValue(GDALGetMetadata(source->dataset, "SUBDATASETS"),
                                                "SUBDATASET_1_NAME");
    if (first)
        return sg_fail("%s holds several rasters; name one as gdalinfo lists them, such as %s",
                       source->name, first);
    source->band = SG_MAX(wanted, 1);
    if (source->band > count)
        return sg_fail("%s has %d band%s, so -b %d names none", source->name, count,
                       count == 1 ? "" : "s", source->band);
    return true;
}

static bool read_grid(sg_source *source)
{
    sg_grid *grid = &source->grid;
    static const double IDENTITY[6] = {0, 1, 0, 0, 0, 1};
    double *t = grid->transform;
    grid->width = GDALGetRasterXSize(source->dataset);
    grid->height = GDALGetRasterYSize(source->dataset);
    grid->georeferenced = GDALGetGeoTransform(source->dataset, t) == CE_None;
    if (!grid->georeferenced)
        memcpy(t, IDENTITY, sizeof IDENTITY);
    if (!isnormal(t[1] * t[5] - t[2] * t[4]) || !isfinite(t[0] + t[3]))
        return sg_fail("%s has a geotransform whose pixels have no size", source->name);
    OGRSpatialReferenceH srs = GDALGetSpatialRef(source->dataset);
    if (srs && grid->georeferenced) {
        grid->srs = OSRClone(srs);
        OSRSetAxisMappingStrategy(grid->srs, OAMS_TRADITIONAL_GIS_ORDER);
    }
    return true;
}

static void choose_type(sg_source *source, GDALRasterBandH band)
{
    static const char *const NAMES[] = {
        [SG_U8] = "Byte",    [SG_I8] = "Int8",   [SG_U16] = "UInt16",  [SG_I16] = "Int16",
        [SG_U32] = "UInt32", [SG_I32] = "Int32", [SG_F32] = "Float32", [SG_F64] = "Float64"};
    GDALDataType stored = GDALGetRasterDataType(band);
    source->type = SG_F64;
    source->read_type = GDT_Float64;
    for (int i = 0; i < SG_COUNT(NAMES); i++) {
        if (strcmp(GDALGetDataTypeName(stored), NAMES[i]) == 0) {
            source->type = (sg_sample_type)i;
            source->read_type = stored;
        }
    }
    const char *pixel_type = GDALGetMetadataItem(band, "PIXELTYPE", "IMAGE_STRUCTURE");
    if (stored == GDT_Byte && pixel_type && strcasecmp(pixel_type, "SIGNEDBYTE") == 0)
        source->type = SG_I8;
    if (GDALDataTypeIsComplex(stored))
        sg_note("%s holds complex numbers; their real part is used", source->name);
    source->scale = GDALGetRasterScale(band, NULL);
    source->offset = GDALGetRasterOffset(band, NULL);
}

static void find_unobserved(sg_source *source, GDALRasterBandH band, const char *nodata)
{
    int flags = GDALGetMaskFlags(band), declared = 0;
    source->reads_mask = !(flags & (GMF_ALL_VALID | GMF_ALPHA | GMF_NODATA)) ||
                         (flags == (GMF_NODATA | GMF_PER_DATASET) && !nodata);
    /* GDAL's own mask overlooks an alpha band that comes with nodata, or among floats. */
    for (int i = 1; i <= GDALGetRasterCount(source->dataset); i++) {
        GDALRasterBandH other = GDALGetRasterBand(source->dataset, i);
        if (other != band && GDALGetRasterColorInterpretation(other) == GCI_AlphaBand)
            source->alpha_band = i;
    }
    GDALDataType stored = GDALGetRasterDataType(band);
    if (nodata) {
        declared = strcasecmp(nodata, "none") != 0;
        source->nodata = CPLAtof(nodata);
    } else if (stored == GDT_Int64) {
        source->nodata = (double)GDALGetRasterNoDataValueAsInt64(band, &declared);
    } else if (stored == GDT_UInt64) {
        source->nodata = (double)GDALGetRasterNoDataValueAsUInt64(band, &declared);
    } else {
        source->nodata = GDALGetRasterNoDataValue(band, &declared);
    }
    if (source->type == SG_I8 && source->nodata >= 128 && source->nodata <= 255)
        source->nodata -= 256; /* as GDAL before 3.7 shows that byte */
    source->has_nodata = declared && !isnan(source->nodata);
}

static void choose_blocks(sg_source *source, GDALRasterBandH band)
{
    enum { WIDEST_VRT_READ = 32768, VRT_ROWS = 256 };
    GDALDriverH driver = GDALGetDatasetDriver(source->dataset);
    const char *format = driver ? GDALGetDriverShortName(driver) : "";
    int width = 0, height = 0;
    GDALGetBlockSize(band, &width, &height);
    source->block_width = width;
    source->block_height = height;
    source->reads_blocks = strcmp(format, "GTiff") == 0 &&
                           GDALGetAccess(source->dataset) == GA_ReadOnly &&
                           source->read_type == GDALGetRasterDataType(band);
    /* A VRT's blocks say nothing of the files behind it, which may be in strips. */
    if (strcmp(format, "VRT") == 0) {
        source->block_width = SG_MIN(source->grid.width, WIDEST_VRT_READ);
        source->block_height = VRT_ROWS;
    }
    source->striped = source->block_width >= SG_MIN(source->grid.width, WIDEST_VRT_READ);
}

sg_source *sg_source_open(const sg_source_request *request)
{
    sg_source *source = sg_alloc(1, sizeof *source);
    if (!source)
        return NULL;
    source->name = sg_strdup(request->name[0] ? request->name : "the dataset");
    source->kernels = sg_kernels_configured();
    source->handles = source->name && source->kernels ? sg_handles_open(request) : NULL;
    source->dataset = source->handles ? sg_handles_first(source->handles) : NULL;
    if (!source->dataset || !choose_band(source, request->band) || !read_grid(source)) {
        sg_source_close(source);
        return NULL;
    }
    GDALRasterBandH band = GDALGetRasterBand(source->dataset, source->band);
    choose_type(source, band);
    find_unobserved(source, band, request->nodata);
    choose_blocks(source, band);
    return source;
}

void sg_source_close(sg_source *source)
{
    if (!source)
        return;
    if (source->grid.srs)
        OSRRelease(source->grid.srs);
    sg_handles_close(source->handles);
    free(source->name);
    free(source);
}

double sg_source_block_bytes(const sg_source *source)
{
    int width = 0, height = 0;
    GDALGetBlockSize(GDALGetRasterBand(source->dataset, source->band), &width, &height);
    /* The block as stored and as decoded, and a slice of small ones. */
    return 2.0 * width * height * GDALGetDataTypeSizeBytes(source->read_type) +
           4.0 * (double)SG_MEGABYTE;
}
