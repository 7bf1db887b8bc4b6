#include "report/vector_file.h"

#include <cpl_conv.h>
#include <cpl_string.h>
#include <string.h>

#include "base/path.h"
#include "base/text.h"

static bool is_driver(const sg_vector_file *file, const char *name)
{
    return sg_driver_is(GDALGetDatasetDriver(file->dataset), name);
}

bool sg_vector_file_create(sg_vector_file *file, const sg_output *output, OGRwkbGeometryType type,
                           OGRSpatialReferenceH srs)
{
    *file = (sg_vector_file){.output = output};
    sg_trap_begin(&file->trap);
    GDALDriverH driver = sg_output_driver(output, false);
    if (driver)
        file->dataset = GDALCreate(driver, output->path, 0, 0, 0, GDT_Unknown,
                                   (char **)output->creation_options);
    if (!file->dataset)
        return false;
    char **options = CSLDuplicate((char **)output->layer_options);
    if (is_driver(file, "ESRI Shapefile") && !CSLFetchNameValue(options, "ENCODING"))
        options = CSLSetNameValue(options, "ENCODING", "UTF-8");
    /* Its index would put the features in another order, and has no room for empty ones. */
    if (is_driver(file, "FlatGeobuf") && !CSLFetchNameValue(options, "SPATIAL_INDEX"))
        options = CSLSetNameValue(options, "SPATIAL_INDEX", "NO");
    if (type == wkbNone && is_driver(file, "ESRI Shapefile") &&
        !sg_path_has_extension(output->name, "dbf"))
        type = wkbPoint; /* or there would be no .shp */
    char name[256];
    snprintf(name, sizeof name, "%s", CPLGetBasename(output->name));
    file->layer = GDALDatasetCreateLayer(file->dataset, name, srs, type, options);
    CSLDestroy(options);
    if (file->layer && is_driver(file, "GPKG")) /* other formats have no place for it */
        sg_output_stamp(output, file->layer);
    return file->layer != NULL;
}

int sg_vector_file_add_field(sg_vector_file *file, const char *name, OGRFieldType type)
{
    if (type == OFTInteger64 && is_driver(file, "MapInfo File"))
        type = OFTReal;
    if (strlen(name) > 10 && is_driver(file, "ESRI Shapefile") && !file->trap.warning[0])
        sg_warn("a Shapefile cuts the names of fields such as %s to 10 letters; .gpkg keeps them",
                name);
    OGRFieldDefnH field = OGR_Fld_Create(name, type);
    OGRErr status = OGR_L_CreateField(file->layer, field, TRUE);
    OGR_Fld_Destroy(field);
    return status == OGRERR_NONE ? OGR_FD_GetFieldCount(OGR_L_GetLayerDefn(file->layer)) - 1 : -1;
}

bool sg_vector_file_add(sg_vector_file *file, OGRFeatureH feature)
{
    if (!file->in_transaction && GDALDatasetTestCapability(file->dataset, ODsCTransactions))
        file->in_transaction = GDALDatasetStartTransaction(file->dataset, FALSE) == OGRERR_NONE;
    if (!OGR_F_GetGeometryRef(feature) && is_driver(file, "FlatGeobuf")) {
        OGR_F_Destroy(feature);
        return sg_fail("FlatGeobuf would drop the rows that have no geometry; use .gpkg");
    }
    OGRErr status = OGR_L_CreateFeature(file->layer, feature);
    OGR_F_Destroy(feature);
    return status == OGRERR_NONE;
}

void sg_vector_file_set_text(const sg_vector_file *file, OGRFeatureH feature, int field,
                             const char *text)
{
    sg_text safe = {0};
    if (is_driver(file, "CSV") && sg_looks_like_formula(text))
        sg_text_add(&safe, "'");
    sg_text_add_utf8(&safe, text);
    OGR_F_SetFieldString(feature, field, sg_text_string(&safe));
    sg_text_free(&safe);
}

bool sg_vector_file_close(sg_vector_file *file, bool ok)
{
    if (ok && file->in_transaction)
        ok = GDALDatasetCommitTransaction(file->dataset) == OGRERR_NONE;
    return sg_output_close(file->output, file->dataset, &file->trap, ok);
}
