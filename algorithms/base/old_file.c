#include "base/old_file.h"

#include <cpl_string.h>
#include <gdal.h>
#include <ogr_api.h>
#include <string.h>

#include "base/output.h"
#include "base/path.h"
#include "base/setting.h"

/* NULL if it is no such dataset. Later GDALs write an .aux.xml beside a GeoPackage just for its
 * being opened, which a refusal must not leave behind. */
static GDALDatasetH open_untouched(const char *path, unsigned kinds, const char *const *drivers)
{
    sg_setting without_pam = {0};
    if (!sg_path_exists(CPLSPrintf("%s.aux.xml", path)))
        without_pam = sg_setting_force("GDAL_PAM_ENABLED", "NO");
    GDALDatasetH dataset = GDALOpenEx(path, kinds, drivers, NULL, NULL);
    sg_setting_restore(without_pam);
    return dataset;
}

/* A GeoPackage lists its rasters in a table, also those that GDAL cannot open. */
static int count_rasters(GDALDatasetH database)
{
    OGRLayerH rows = GDALDatasetExecuteSQL(
        database,
        "SELECT table_name FROM gpkg_contents WHERE data_type IN ('tiles', '2d-gridded-coverage')",
        NULL, NULL);
    if (!rows)
        return 0;
    const int count = (int)OGR_L_GetFeatureCount(rows, TRUE);
    GDALDatasetReleaseResultSet(database, rows);
    return count;
}

bool sg_old_file_check_contents(const char *path, bool by_raster)
{
    static const char *const DATABASES[] = {"GPKG", "SQLite", "XLSX", "ODS", NULL};
    if (sg_path_is_stream(path) || !sg_path_exists(path))
        return true;
    int layers = 0, rasters = 0;
    sg_trap ignored;
    sg_trap_begin(&ignored);
    GDALDatasetH old = open_untouched(path, GDAL_OF_VECTOR | GDAL_OF_RASTER, DATABASES);
    if (old) {
        layers = GDALDatasetGetLayerCount(old);
        if (GDALDatasetGetLayerByName(old, "layer_styles"))
            layers--;
        if (sg_driver_is(GDALGetDatasetDriver(old), "GPKG"))
            rasters = count_rasters(old);
        GDALClose(old);
    }
    sg_trap_end();
    const int alike = by_raster ? rasters : layers, others = by_raster ? layers : rasters;
    if (alike <= 1 && others == 0)
        return true;
    return sg_fail("%s has %d layer%s and %d raster%s, and -overwrite would replace them all; name "
                   "another file",
                   path, layers, layers == 1 ? "" : "s", rasters, rasters == 1 ? "" : "s");
}

static bool is_stamped(GDALDatasetH dataset)
{
    return GDALGetMetadataItem(dataset, "STOCHGEO_VERSION", NULL) ||
           GDALGetMetadataItem(dataset, "NC_GLOBAL#GDAL_STOCHGEO_VERSION", NULL);
}

bool sg_old_file_is_foreign_raster(const char *path)
{
    if (sg_path_is_stream(path) || !sg_path_exists(path))
        return false;
    sg_trap ignored;
    sg_trap_begin(&ignored);
    GDALDatasetH old = open_untouched(path, GDAL_OF_RASTER, NULL);
    const bool foreign = old && !is_stamped(old);
    if (old)
        GDALClose(old);
    sg_trap_end();
    return foreign;
}

/* Whether GDAL gives this name to a part of a store of one raster. */
static bool is_part_of_one_raster(const char *name, const char *store)
{
    static const char *const NAMES[] = {".zgroup", ".zattrs",     ".zmetadata", "zarr.json",
                                        "X",       "pam.aux.xml", "Y",          NULL};
    if (CSLFindStringCaseSensitive((char **)NAMES, name) >= 0 ||
        strcmp(name, CPLGetBasename(store)) == 0)
        return true;
    return STARTS_WITH(name, "Band") && CPLGetValueType(name + strlen("Band")) == CPL_VALUE_INTEGER;
}

bool sg_old_file_is_plain_store(const char *path)
{
    if (STARTS_WITH(path, "/vsi")) /* a copy would leave old chunks among the new */
        return false;
    char **names = sg_folder_names(path);
    bool plain = CSLFindString(names, ".zgroup") >= 0 || CSLFindString(names, "zarr.json") >= 0;
    for (char **name = names; plain && name && *name; name++)
        plain = is_part_of_one_raster(*name, path);
    CSLDestroy(names);
    return plain;
}
