#include "raster/warp.h"

#include <cpl_string.h>
#include <gdal_alg.h>
#include <gdalwarper.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/path.h"

/* How far, in pixels, GDAL may interpolate a reprojection rather than compute it. */
static const double TOLERANCE_PX = 0.001;

static void *new_transformer(const sg_source *source, const sg_grid *grid)
{
    const bool reprojects = sg_srs_differ(source->grid.srs, grid->srs);
    OGRSpatialReferenceH none = OSRNewSpatialReference(NULL); /* GDAL 3.6 cannot take NULL */
    void *exact = GDALCreateGenImgProjTransformer4(
        reprojects ? source->grid.srs : none, source->grid.transform, reprojects ? grid->srs : none,
        grid->transform, NULL);
    OSRRelease(none);
    void *transformer =
        exact ? GDALCreateApproxTransformer(GDALGenImgProjTransform, exact, TOLERANCE_PX) : NULL;
    if (transformer)
        GDALApproxTransformerOwnsSubtransformer(transformer, TRUE);
    return transformer;
}

/* The warp as VRT text, which each thread can open for itself; for free(). */
static char *describe_warp(const sg_source *source, const sg_grid *grid, bool nearest)
{
    GDALWarpOptions *options = GDALCreateWarpOptions();
    options->hSrcDS = source->dataset;
    GDALWarpInitDefaultBandMapping(options, 1);
    options->panSrcBands[0] = source->band;
    options->nSrcAlphaBand = source->alpha_band;
    options->eWorkingDataType = GDT_Float64;
    options->eResampleAlg = nearest ? GRA_NearestNeighbour : GRA_Bilinear;
    if (source->has_nodata || source->type == SG_F32 || source->type == SG_F64) {
        const double stored =
            source->type == SG_F32
                ? GDALAdjustValueToDataType(GDT_Float32, source->nodata, NULL, NULL)
                : source->nodata;
        GDALWarpInitSrcNoDataReal(options, source->has_nodata ? stored : NAN);
    }
    GDALWarpInitDstNoDataReal(options, NAN);
    options->papszWarpOptions = CSLSetNameValue(options->papszWarpOptions, "INIT_DEST", "NO_DATA");
    options->pfnTransformer = GDALApproxTransform;
    options->pTransformerArg = new_transformer(source, grid);
    sg_grid target = *grid;
    GDALDatasetH warped = options->pTransformerArg
                              ? GDALCreateWarpedVRT(source->dataset, (int)grid->width,
                                                    (int)grid->height, target.transform, options)
                              : NULL;
    GDALDestroyWarpOptions(options);
    if (!warped)
        return NULL;
    char **xml = GDALGetMetadata(warped, "xml:VRT");
    char *text = xml && xml[0] ? sg_strdup(xml[0]) : NULL;
    GDALClose(warped);
    return text;
}

static sg_source *open_warped(sg_source *source, const sg_grid *grid, bool nearest)
{
    sg_trap trap;
    sg_trap_begin(&trap);
    char *xml = describe_warp(source, grid, nearest);
    sg_source *warped =
        xml ? sg_source_open(&(sg_source_request){.name = xml, .nodata = "none"}) : NULL;
    sg_trap_end();
    free(xml);
    if (!warped) {
        (void)sg_fail("%s cannot be warped to the grid: %s", source->name, sg_trap_cause(&trap));
        return NULL;
    }
    char *name = warped->name;
    warped->name = source->name;
    source->name = name;
    warped->scale = source->scale;
    warped->offset = source->offset;
    return warped;
}

sg_source *sg_source_on_grid(sg_source *source, const sg_grid *grid, bool nearest)
{
    if (!source || sg_grid_same(&source->grid, grid))
        return source;
    sg_source *warped = NULL;
    if (!source->grid.georeferenced || !grid->georeferenced)
        (void)sg_fail("%s is on another grid, and cannot be warped where a raster has no "
                      "georeferencing",
                      source->name);
    else if (source->type == SG_I8)
        (void)sg_fail("%s is on another grid, and GDAL would warp its signed bytes as unsigned; "
                      "convert it to Int16 first",
                      source->name);
    else
        warped = open_warped(source, grid, nearest);
    if (warped)
        sg_note("%s is on another grid, and is warped (%s)", warped->name,
                nearest ? "nearest" : "bilinear");
    sg_source_close(source);
    return warped;
}
