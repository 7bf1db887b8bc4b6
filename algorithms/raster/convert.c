#include "raster/convert.h"

#include <cpl_string.h>
#include <math.h>

#include "base/arithmetic.h"
#include "base/setting.h"

/* What GDAL holds for each thread that works on overviews. */
enum { MEGABYTES_PER_THREAD = 32 };

static int CPL_STDCALL report_copying(double fraction, const char *message, void *progress)
{
    (void)message;
    return sg_progress_report(progress, fraction);
}

/* A GeoTIFF calls its first band grey, and a strict copy fails in a format that has no colours. */
static GDALDatasetH view_without_colours(GDALDatasetH dataset)
{
    GDALDatasetH view =
        GDALCreateCopy(GDALGetDriverByName("VRT"), "", dataset, FALSE, NULL, NULL, NULL);
    if (view)
        GDALSetRasterColorInterpretation(GDALGetRasterBand(view, 1), GCI_Undefined);
    return view;
}

static bool copy_dataset(const sg_output *output, GDALDriverH driver, GDALDatasetH source,
                         sg_progress progress)
{
    GDALDatasetH view = sg_driver_is(driver, "Zarr") ? view_without_colours(source) : source;
    if (!view)
        return false;
    GDALDatasetH copy =
        GDALCreateCopy(driver, output->path, view, TRUE, (char **)output->creation_options,
                       report_copying, &progress);
    if (copy)
        GDALClose(copy);
    if (view != source)
        GDALClose(view);
    return copy != NULL;
}

bool sg_raster_convert(const char *geotiff, GDALDriverH driver, const sg_output *output,
                       const sg_resources *resources)
{
    const double affordable =
        sg_resources_free_bytes(resources) / (MEGABYTES_PER_THREAD * (double)SG_MEGABYTE);
    const int threads = (int)fmax(fmin(resources->threads, affordable), 1);
    sg_trap trap;
    sg_trap_begin(&trap);
    GDALDatasetH source = GDALOpen(geotiff, GA_ReadOnly);
    /* GDAL compresses, and makes overviews, on one thread unless told. And a COG's overviews would
     * be packed for a temporary file, only to be unpacked again. */
    const sg_setting on_threads = sg_setting_force("GDAL_NUM_THREADS", CPLSPrintf("%d", threads));
    const sg_setting unpacked = sg_setting_default("COG_TMP_COMPRESSION", "NONE");
    const bool ok = source && copy_dataset(output, driver, source, resources->progress);
    sg_setting_restore(unpacked);
    sg_setting_restore(on_threads);
    return sg_output_close(output, source, &trap, ok);
}
