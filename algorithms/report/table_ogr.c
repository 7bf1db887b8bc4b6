/* Tables in OGR formats. With zones there is a feature for each: its geometry and attributes, and
 * its rows side by side under names such as gbl_GBLemp_90. */
#include "report/table.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "base/number.h"
#include "report/vector_file.h"

enum { MOST_FIELDS = 1990, NAME_SIZE = 96 };

typedef struct {
    char name[NAME_SIZE];
    sg_column_type type;
    int index; /* in the layer */
} field;

typedef struct {
    const sg_table *table;
    sg_vector_file file;
    bool side_by_side;
    field *fields;
    int field_count, last_found;
    int *attribute_fields; /* where each attribute of a zone goes */
} exporter;

/* False for a cell that has no field. */
static bool name_field(const exporter *e, int64_t row, int column, char name[NAME_SIZE])
{
    const sg_table *table = e->table;
    const sg_column_role role = table->columns[column].role;
    int length = snprintf(name, NAME_SIZE, "%s", table->columns[column].name);
    if (!e->side_by_side || role != SG_VALUE)
        return !e->side_by_side || role == SG_GROUP;
    for (int i = 0; i < table->column_count && length < NAME_SIZE; i++) {
        const sg_cell key = sg_table_row(table, row)[i];
        if (table->columns[i].role == SG_KEY)
            length += snprintf(name + length, (size_t)(NAME_SIZE - length), "_%s",
                               table->columns[i].type == SG_WORDS ? key.text : SG_SHOW(key.number));
    }
    for (char *c = name; (c = strpbrk(c, ".-+"));)
        *c = *c == '-' ? 'm' : '_';
    return true;
}

/* Zones mostly ask for the same fields in the same order, so the search starts at the last. */
static field *find_field(exporter *e, const char *name)
{
    for (int step = 1; step <= e->field_count; step++) {
        const int i = (e->last_found + step) % e->field_count;
        if (strcasecmp(e->fields[i].name, name) == 0) {
            e->last_found = i;
            return &e->fields[i];
        }
    }
    return NULL;
}

static bool list_fields(exporter *e)
{
    const sg_table *table = e->table;
    const int64_t rows = e->side_by_side ? (int64_t)sg_table_row_count(table) : 1;
    for (int64_t row = 0; row < rows; row++) {
        for (int column = 0; column < table->column_count; column++) {
            field next = {.type = table->columns[column].type};
            if (!name_field(e, row, column, next.name) || find_field(e, next.name))
                continue;
            if (e->field_count == MOST_FIELDS)
                return sg_fail("a feature for each zone would need more than %d fields; ask for "
                               "fewer rows, or write CSV",
                               MOST_FIELDS);
            e->fields[e->field_count++] = next;
        }
    }
    return true;
}

static bool create_fields(exporter *e, OGRFeatureDefnH attributes)
{
    static const OGRFieldType TYPES[] = {
        [SG_REAL] = OFTReal, [SG_WHOLE] = OFTInteger64, [SG_WORDS] = OFTString};
    for (int i = 0; attributes && i < OGR_FD_GetFieldCount(attributes); i++) {
        OGRFieldDefnH attribute = OGR_FD_GetFieldDefn(attributes, i);
        char name[4 * NAME_SIZE];
        const char *own = OGR_Fld_GetNameRef(attribute);
        bool taken = find_field(e, own) || strcasecmp(own, "fid") == 0;
        snprintf(name, sizeof name, "%s", own);
        for (int copy = 1; taken; copy++) {
            snprintf(name, sizeof name, "%s_%d", own, copy);
            taken = find_field(e, name) || OGR_FD_GetFieldIndex(attributes, name) >= 0;
        }
        e->attribute_fields[i] =
            sg_vector_file_add_field(&e->file, name, OGR_Fld_GetType(attribute));
        if (e->attribute_fields[i] < 0)
            return false;
    }
    for (field *f = e->fields; f < e->fields + e->field_count; f++) {
        f->index = sg_vector_file_add_field(&e->file, f->name, TYPES[f->type]);
        if (f->index < 0)
            return false;
    }
    return true;
}

static bool write_feature(exporter *e, int64_t first_row, int64_t end_row, OGRFeatureH zone)
{
    OGRFeatureH feature = OGR_F_Create(OGR_L_GetLayerDefn(e->file.layer));
    if (zone)
        OGR_F_SetFromWithMap(feature, zone, TRUE, e->attribute_fields);
    for (int64_t row = first_row; row < end_row; row++) {
        for (int column = 0; column < e->table->column_count; column++) {
            char name[NAME_SIZE];
            const field *f = name_field(e, row, column, name) ? find_field(e, name) : NULL;
            const sg_cell cell = sg_table_row(e->table, row)[column];
            if (f && f->type == SG_WORDS)
                sg_vector_file_set_text(&e->file, feature, f->index, cell.text);
            else if (f && !isfinite(cell.number))
                OGR_F_SetFieldNull(feature, f->index);
            else if (f && f->type == SG_WHOLE)
                OGR_F_SetFieldInteger64(feature, f->index, (GIntBig)cell.number);
            else if (f)
                OGR_F_SetFieldDouble(feature, f->index, cell.number);
        }
    }
    return sg_vector_file_add(&e->file, feature);
}

/* The zones' type of geometry. Shapefiles call a layer's multi-polygons polygons; others mind. */
static OGRwkbGeometryType unify_geometries(const sg_table *table)
{
    OGRwkbGeometryType type = wkbNone;
    for (int64_t i = 0; i < table->zone_count; i++) {
        OGRGeometryH geometry = OGR_F_GetGeometryRef(table->zones[i].feature);
        const OGRwkbGeometryType own = geometry ? OGR_G_GetGeometryType(geometry) : type;
        if (type == wkbNone || type == OGR_GT_GetCollection(own) || type == own)
            type = type == wkbNone ? own : type;
        else
            type = own == OGR_GT_GetCollection(type) ? own : wkbUnknown;
    }
    for (int64_t i = 0; wkbFlatten(type) == wkbMultiPolygon && i < table->zone_count; i++) {
        OGRFeatureH feature = table->zones[i].feature;
        if (OGR_F_GetGeometryRef(feature))
            OGR_F_SetGeometryDirectly(feature,
                                      OGR_G_ForceToMultiPolygon(OGR_F_StealGeometry(feature)));
    }
    return type;
}

static bool write_features(exporter *e)
{
    const sg_table *table = e->table;
    const int64_t rows = (int64_t)sg_table_row_count(table);
    for (int64_t row = 0; table->zone_count == 0 && row < rows; row++)
        if (!write_feature(e, row, row + 1, NULL))
            return false;
    for (const sg_table_zone *zone = table->zones, *end = zone + table->zone_count; zone < end;
         zone++)
        if (!write_feature(e, zone->first_row, zone + 1 < end ? zone[1].first_row : rows,
                           zone->feature))
            return false;
    return true;
}

bool sg_table_write_ogr(const sg_table *table, const sg_output *output)
{
    OGRFeatureDefnH attributes = table->zone_count ? OGR_F_GetDefnRef(table->zones->feature) : NULL;
    OGRSpatialReferenceH srs = attributes && OGR_FD_GetGeomFieldCount(attributes) > 0
                                   ? OGR_GFld_GetSpatialRef(OGR_FD_GetGeomFieldDefn(attributes, 0))
                                   : NULL;
    exporter e = {table, .side_by_side = table->zone_count > 0,
                  .fields = sg_alloc(MOST_FIELDS, sizeof(field)),
                  .attribute_fields =
                      sg_alloc(attributes ? OGR_FD_GetFieldCount(attributes) : 0, sizeof(int))};
    bool ok = e.fields && e.attribute_fields && list_fields(&e);
    if (ok) {
        ok = sg_vector_file_create(&e.file, output, unify_geometries(table), srs) &&
             create_fields(&e, attributes) && write_features(&e);
        ok = sg_vector_file_close(&e.file, ok);
    }
    free(e.fields);
    free(e.attribute_fields);
    return ok;
}
