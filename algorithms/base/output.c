#include "base/output.h"

#include <cpl_conv.h>
#include <cpl_string.h>
#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <unistd.h>

#include "base/text.h"

bool sg_driver_is(GDALDriverH driver, const char *name)
{
    return driver && EQUAL(GDALGetDriverShortName(driver), name);
}

static bool can_write(GDALDriverH driver, bool raster)
{
    return driver &&
           GDALGetMetadataItem(driver, raster ? GDAL_DCAP_RASTER : GDAL_DCAP_VECTOR, NULL) &&
           (GDALGetMetadataItem(driver, GDAL_DCAP_CREATE, NULL) ||
            (raster && GDALGetMetadataItem(driver, GDAL_DCAP_CREATECOPY, NULL))) &&
           !STARTS_WITH_CI(GDALGetDriverShortName(driver), "MEM");
}

static bool has_extension(GDALDriverH driver, const char *extension)
{
    if (sg_driver_is(driver, "Zarr")) /* GDAL 3.6 lists none for it */
        return EQUAL(extension, "zarr");
    const char *listed = GDALGetMetadataItem(driver, GDAL_DMD_EXTENSIONS, NULL);
    char **words = CSLTokenizeString(listed ? listed : "");
    bool found = CSLFindString(words, extension) >= 0;
    CSLDestroy(words);
    return found;
}

GDALDriverH sg_output_driver(const sg_output *output, bool raster)
{
    const char *kind = raster ? "rasters" : "vectors";
    const char *point = strrchr(CPLGetFilename(output->name), '.');
    if (output->format || (raster && !point)) {
        GDALDriverH driver = GDALGetDriverByName(output->format ? output->format : "GTiff");
        if (can_write(driver, raster))
            return driver;
        (void)sg_fail_usage("-of: GDAL has no format '%s' that writes %s to a file",
                            output->format ? output->format : "GTiff", kind);
        return NULL;
    }
    for (int i = 0; point && i < GDALGetDriverCount(); i++)
        if (can_write(GDALGetDriver(i), raster) && has_extension(GDALGetDriver(i), point + 1))
            return GDALGetDriver(i);
    (void)sg_fail_usage("%s: no format that writes %s has this extension; name one with -of%s",
                        output->name, kind, raster ? ", or put -o before the name of a table" : "");
    return NULL;
}

void sg_output_stamp(const sg_output *output, GDALMajorObjectH object)
{
    sg_text record = {0};
    sg_text_add_utf8(&record, output->record);
    GDALSetMetadataItem(object, "STOCHGEO_VERSION", SG_VERSION, NULL);
    GDALSetMetadataItem(object, "STOCHGEO_COMMAND", sg_text_string(&record), NULL);
    sg_text_free(&record);
}

/* Some drivers, such as GeoJSON's, ignore a failed write. A file that was cut short by a full disk
 * or a quota cannot grow by one more byte. */
static bool could_grow(const char *path)
{
    const int file = open(path, O_WRONLY | O_APPEND | O_CLOEXEC);
    if (file < 0)
        return true;
    const off_t size = lseek(file, 0, SEEK_END);
    const bool ok =
        (write(file, "", 1) == 1 && ftruncate(file, size) == 0) || sg_fail("%s", strerror(errno));
    close(file);
    return ok;
}

bool sg_output_close(const sg_output *output, GDALDatasetH dataset, sg_trap *trap, bool ok)
{
    if (dataset) {
        GDALClose(dataset);
        ok = ok && could_grow(output->path);
    }
    sg_trap_end();
    if (trap->failed && (trap->number == CPLE_UserInterrupt || trap->number == CPLE_IllegalArg))
        return sg_trap_raise(trap);
    if (!ok || trap->failed)
        return sg_fail("%s cannot be written: %s", output->name, sg_trap_cause(trap));
    if (trap->warning[0])
        sg_warn("%s: %s", output->name, trap->warning);
    return true;
}
