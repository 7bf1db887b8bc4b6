#include "raster/georeferencing.h"

#include <cpl_string.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/output.h"
#include "base/path.h"

/* A dataset may give northing or latitude first, and say so in its CRS's axis mapping. This turns
 * the geotransform and the CRS to x east and y north, which everything else here takes for granted.
 */
static void put_east_first(sg_grid *grid)
{
    int count = 0;
    const int *mapping = OSRGetDataAxisToSRSAxisMapping(grid->srs, &count);
    const int own[2] = {count < 2 ? 0 : mapping[0], count < 2 ? 0 : mapping[1]};
    OSRSetAxisMappingStrategy(grid->srs, OAMS_TRADITIONAL_GIS_ORDER);
    const int *usual = OSRGetDataAxisToSRSAxisMapping(grid->srs, &count);
    if (count < 2 || abs(own[0]) * abs(own[1]) != 2) /* not the CRS's first two axes */
        return;
    double rows[2][3];
    memcpy(rows, grid->transform, sizeof rows);
    for (int axis = 0; axis < 2; axis++) {
        const int from = abs(own[0]) == abs(usual[axis]) ? 0 : 1;
        const double sign = own[from] == usual[axis] ? 1 : -1;
        for (int i = 0; i < 3; i++)
            grid->transform[3 * axis + i] = sign * rows[from][i];
    }
}

/* GDAL 3.6 gives every Zarr raster the opposite of its mapping; 3.10 does not. */
static bool has_wrong_axis_mapping(GDALDatasetH dataset)
{
    return GDAL_VERSION_NUM < GDAL_COMPUTE_VERSION(3, 10, 0) &&
           sg_driver_is(GDALGetDatasetDriver(dataset), "Zarr");
}

static bool has_unit(char **metadata, const char *spellings)
{
    for (char **item = metadata; item && *item; item++) {
        const char *unit = strstr(*item, "#units=");
        if (!unit)
            continue;
        unit += strlen("#units=");
        if (sg_choice_find(spellings, unit, strlen(unit)) >= 0)
            return true;
    }
    return false;
}

/* CF's way to say latitude/longitude. A projected or rotated grid may also carry both, but as
 * arrays beside its own axes, which GDAL shows as geolocation. */
static bool has_cf_degrees(GDALDatasetH dataset, const sg_grid *grid)
{
    char **metadata = (char **)GDALGetMetadata(dataset, NULL);
    if (!has_unit(metadata, "degrees_east|degree_east|degrees_E|degree_E|degreesE|degreeE") ||
        !has_unit(metadata, "degrees_north|degree_north|degrees_N|degree_N|degreesN|degreeN"))
        return false;
    for (char **item = metadata; *item; item++)
        if (strstr(*item, "=projection_x_coordinate") || strstr(*item, "=grid_longitude"))
            return false;
    return !GDALGetMetadata(dataset, "GEOLOCATION") && sg_grid_fits_the_globe(grid);
}

static void replace_crs(sg_grid *grid, OGRSpatialReferenceH srs)
{
    if (grid->srs)
        OSRRelease(grid->srs);
    grid->srs = srs;
}

static void read_own_grid(GDALDatasetH dataset, sg_grid *grid)
{
    static const double IDENTITY[6] = {0, 1, 0, 0, 0, 1};
    *grid = (sg_grid){.width = GDALGetRasterXSize(dataset), .height = GDALGetRasterYSize(dataset)};
    grid->georeferenced = GDALGetGeoTransform(dataset, grid->transform) == CE_None;
    if (!grid->georeferenced) {
        memcpy(grid->transform, IDENTITY, sizeof IDENTITY);
        return;
    }
    OGRSpatialReferenceH srs = GDALGetSpatialRef(dataset);
    if (srs) {
        grid->srs = OSRClone(srs);
        if (has_wrong_axis_mapping(dataset))
            OSRSetAxisMappingStrategy(grid->srs, OAMS_TRADITIONAL_GIS_ORDER);
        put_east_first(grid);
    }
}

static void heed_cf_degrees(GDALDatasetH dataset, sg_grid *grid)
{
    if (grid->georeferenced && !sg_srs_is_known(grid->srs) && has_cf_degrees(dataset, grid))
        replace_crs(grid, sg_srs_parse("EPSG:4326", "a_srs"));
}

static bool assign_crs(const char *text, const char *name, sg_grid *grid)
{
    OGRSpatialReferenceH given = sg_srs_parse(text, "a_srs");
    if (!given)
        return false;
    if (grid->georeferenced && !sg_srs_is_known(grid->srs)) {
        replace_crs(grid, given);
        return true;
    }
    if (!grid->georeferenced)
        sg_warn("%s has no geotransform, so -a_srs cannot place it", name);
    else if (sg_srs_differ(grid->srs, given))
        sg_warn("%s keeps its own CRS, since -a_srs is for rasters that have none; gdal_edit.py "
                "-a_srs can change it",
                name);
    OSRRelease(given);
    return true;
}

/* The CRS of the raster `name` if it has one and lies on the grid; else NULL. */
static OGRSpatialReferenceH crs_of_peer(const char *name, const char *const *open_options,
                                        const sg_grid *grid)
{
    if (sg_path_is_pipe(name))
        return NULL;
    sg_trap ignored;
    sg_trap_begin(&ignored);
    sg_grid peer = {0};
    GDALDatasetH dataset = GDALOpenEx(name, GDAL_OF_RASTER, NULL, open_options, NULL);
    if (dataset) {
        read_own_grid(dataset, &peer);
        heed_cf_degrees(dataset, &peer);
        GDALClose(dataset);
    }
    sg_trap_end();
    if (!sg_srs_is_known(peer.srs) || !sg_grid_same(&peer, grid))
        replace_crs(&peer, NULL);
    return peer.srs;
}

static void borrow_crs(const sg_source_request *request, const char *name, sg_grid *grid)
{
    for (const char *const *peer = request->peers; peer && *peer; peer++) {
        if (strcmp(*peer, request->name) == 0)
            continue;
        OGRSpatialReferenceH srs = crs_of_peer(*peer, request->open_options, grid);
        if (srs) {
            replace_crs(grid, srs);
            sg_note("%s has no CRS, and takes that of %s, whose grid it has", name, *peer);
            return;
        }
    }
}

bool sg_georeferencing_read(GDALDatasetH dataset, const sg_source_request *request,
                            const char *name, sg_grid *grid)
{
    read_own_grid(dataset, grid);
    const double *t = grid->transform;
    if (!isnormal(t[1] * t[5] - t[2] * t[4]) || !isfinite(t[0] + t[3]))
        return sg_fail("%s has a geotransform whose pixels have no size", name);
    if (request->crs && !assign_crs(request->crs, name, grid))
        return false;
    heed_cf_degrees(dataset, grid);
    if (grid->georeferenced && !sg_srs_is_known(grid->srs))
        borrow_crs(request, name, grid);
    return true;
}
