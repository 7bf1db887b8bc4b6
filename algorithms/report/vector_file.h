/* A new vector file of one layer. GDAL's messages are held back from create to close. */
#ifndef SG_VECTOR_FILE_H
#define SG_VECTOR_FILE_H

#include <ogr_api.h>

#include "base/output.h"

typedef struct {
    const sg_output *output;
    GDALDatasetH dataset;
    OGRLayerH layer;
    bool in_transaction;
    sg_trap trap;
} sg_vector_file;

/* Needs sg_vector_file_close whether or not it succeeds, as do the next two. */
bool sg_vector_file_create(sg_vector_file *file, const sg_output *output, OGRwkbGeometryType type,
                           OGRSpatialReferenceH srs);
/* Returns the field's index, or -1. */
int sg_vector_file_add_field(sg_vector_file *file, const char *name, OGRFieldType type);
/* Writes and destroys the feature. */
bool sg_vector_file_add(sg_vector_file *file, OGRFeatureH feature);
/* Sets a field to text that stays text, also in a CSV file that a spreadsheet opens. */
void sg_vector_file_set_text(const sg_vector_file *file, OGRFeatureH feature, int field,
                             const char *text);
/* Raises the error if `ok` is false or closing fails. */
bool sg_vector_file_close(sg_vector_file *file, bool ok);

#endif
