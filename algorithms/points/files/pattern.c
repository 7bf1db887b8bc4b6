/* Reading a pattern: from a layer or text, with its types in order and its CRS the grid's. */
#include "points/files/point_reader.h"

#include <cpl_string.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/decode.h"
#include "base/path.h"
#include "raster/layer.h"

bool sg_pattern_add(sg_pattern *pattern, sg_point point)
{
    if (!sg_reserve(&pattern->points, &pattern->capacity, pattern->count + 1, sizeof point))
        return false;
    pattern->points[pattern->count++] = point;
    return true;
}

void sg_pattern_free(sg_pattern *pattern)
{
    for (int i = 0; i < pattern->type_count; i++)
        free(pattern->types[i]);
    free(pattern->points);
    *pattern = (sg_pattern){0};
}

bool sg_reader_reject(sg_point_reader *reader, int64_t row, const char *value, const char *problem)
{
    enum { LISTED = 20 };
    if (!reader->request->skip_bad_rows)
        return sg_fail(
            "%s, %s %lld: %s%.60s%s%s. Mend it, or leave such rows out with -skip_bad_rows",
            reader->request->path, reader->row_word, (long long)row, value ? "'" : "",
            value ? value : "", value ? "' " : "", problem);
    if (reader->bad_rows++ <= LISTED)
        sg_text_addf(&reader->bad_list, reader->bad_rows > LISTED ? " and more" : " %lld",
                     (long long)row);
    return true;
}

bool sg_reader_add(sg_point_reader *reader, int64_t row, double x, double y, const char *mark)
{
    sg_pattern *pattern = reader->pattern;
    if (!isfinite(x + y))
        return sg_reader_reject(reader, row, NULL, "a coordinate is not a number");
    if (mark && !mark[0])
        return sg_reader_reject(reader, row, NULL, "its mark is missing");
    int type = mark ? sg_types_find(pattern, mark) : 0;
    if (type < 0) {
        if (reader->request->types)
            return sg_reader_reject(reader, row, mark, "is not among -types");
        type = pattern->type_count;
        if (!sg_types_add(pattern, mark, reader->request->path))
            return false;
    }
    return sg_pattern_add(pattern, (sg_point){x, y, type});
}

static bool read_text(sg_point_reader *reader)
{
    const sg_pattern_request *request = reader->request;
    sg_text text = {0};
    bool ok = sg_text_file_read(request->path, request->encoding, &text);
    const bool guessed = ok && !CPLIsUTF8(text.data, -1);
    if (guessed) {
        sg_text latin = {0};
        sg_trap trap; /* a few bytes mean nothing in Windows-1252 */
        sg_trap_begin(&trap);
        if (!sg_text_file_read(request->path, "CP1252", &latin) || latin.length == 0) {
            sg_text_free(&latin);
            sg_text_add_utf8(&latin, text.data);
        }
        sg_trap_end();
        sg_text_free(&text);
        text = latin;
    }
    ok = ok && !text.failed && sg_reader_parse(reader, text.data);
    for (int i = 0; ok && guessed && i < reader->pattern->type_count; i++) {
        const char *c = reader->pattern->types[i];
        while (*c && !(*c & 0x80))
            c++;
        if (*c) {
            sg_warn("%s is not UTF-8, and is read as Windows-1252, which gives the mark '%s'; if "
                    "that is wrong, add -encoding",
                    request->path, reader->pattern->types[i]);
            break;
        }
    }
    sg_text_free(&text);
    return ok;
}

typedef struct {
    sg_point_reader *reader;
    int marks;
    sg_text as_text;
} layer_reader;

static bool read_feature(void *data, OGRFeatureH *feature)
{
    const layer_reader *r = data;
    const int64_t id = OGR_F_GetFID(*feature);
    OGRGeometryH geometry = OGR_F_GetGeometryRef(*feature);
    const OGRwkbGeometryType type =
        geometry ? wkbFlatten(OGR_G_GetGeometryType(geometry)) : wkbNone;
    if ((type != wkbPoint && type != wkbMultiPoint) || OGR_G_IsEmpty(geometry))
        return sg_reader_reject(r->reader, id, NULL, "it is not a point");
    char *mark = r->marks < 0 ? NULL : sg_strdup(OGR_F_GetFieldAsString(*feature, r->marks));
    bool ok = r->marks < 0 || mark;
    for (int i = 0; ok && i < (type == wkbPoint ? 1 : OGR_G_GetGeometryCount(geometry)); i++) {
        OGRGeometryH point = type == wkbPoint ? geometry : OGR_G_GetGeometryRef(geometry, i);
        ok = sg_reader_add(r->reader, id, OGR_G_IsEmpty(point) ? NAN : OGR_G_GetX(point, 0),
                           OGR_G_GetY(point, 0), mark ? sg_trim(mark) : NULL);
    }
    free(mark);
    return ok;
}

static void add_cell(sg_text *text, int column, const char *cell)
{
    sg_text_add(text, column ? "\t\"" : "\"");
    for (; *cell; cell++)
        sg_text_add_bytes(text, *cell == '"' ? "\"\"" : cell, *cell == '"' ? 2 : 1);
    sg_text_add(text, "\"");
}

static bool write_as_text(void *data, OGRFeatureH *feature)
{
    sg_text *text = &((layer_reader *)data)->as_text;
    for (int header = text->length == 0; header >= 0; header--) {
        for (int i = 0; i < OGR_F_GetFieldCount(*feature); i++)
            add_cell(text, i,
                     header ? OGR_Fld_GetNameRef(OGR_F_GetFieldDefnRef(*feature, i))
                            : OGR_F_GetFieldAsString(*feature, i));
        sg_text_add(text, "\n");
    }
    return !text->failed;
}

/* A sheet or table without geometry is read as its text would be. */
static bool read_layer(sg_point_reader *reader, const sg_layer *layer, OGRSpatialReferenceH *srs)
{
    const sg_pattern_request *request = reader->request;
    layer_reader r = {reader, -1};
    if (request->x_column || OGR_L_GetGeomType(layer->layer) == wkbNone) {
        const bool ok = sg_layer_visit(layer, write_as_text, &r) &&
                        sg_reader_parse(reader, sg_text_string(&r.as_text));
        sg_text_free(&r.as_text);
        return ok;
    }
    reader->row_word = "feature";
    if (!*srs && OGR_L_GetSpatialRef(layer->layer))
        *srs = OSRClone(OGR_L_GetSpatialRef(layer->layer));
    if (request->marks)
        r.marks = sg_layer_field(layer, request->marks, "marks");
    return (!request->marks || r.marks >= 0) && sg_layer_visit(layer, read_feature, &r);
}

static bool is_text(const char *path)
{
    const char *extension = CPLGetExtension(path);
    if (sg_choice_find("csv|tsv|txt|dat|xyz|psv", extension, strlen(extension)) >= 0 ||
        STARTS_WITH(path, "/vsistdin"))
        return true;
    GDALDriverH driver = GDALIdentifyDriverEx(path, GDAL_OF_VECTOR, NULL, NULL);
    return driver ? strcmp(GDALGetDriverShortName(driver), "CSV") == 0 : sg_path_exists(path);
}

/* A point that cannot be reprojected ends up outside every window. */
static bool reproject(sg_pattern *pattern, OGRSpatialReferenceH from, OGRSpatialReferenceH to,
                      const char *path)
{
    OGRCoordinateTransformationH transformation = NULL;
    if (!sg_transformation_new(from, to, path, &transformation))
        return false;
    sg_trap trap;
    sg_trap_begin(&trap);
    for (sg_point *p = pattern->points; transformation && p < pattern->points + pattern->count; p++)
        if (!OCTTransform(transformation, 1, &p->x, &p->y, NULL))
            p->x = p->y = INFINITY;
    sg_trap_end();
    if (transformation)
        OCTDestroyCoordinateTransformation(transformation);
    return true;
}

bool sg_pattern_read(const sg_pattern_request *request, OGRSpatialReferenceH srs,
                     sg_pattern *pattern)
{
    sg_point_reader reader = {request, pattern, "line"};
    OGRSpatialReferenceH own = request->srs ? sg_srs_parse(request->srs, "points_srs") : NULL;
    sg_layer layer = {0};
    bool ok = (own || !request->srs) && (!request->types || sg_types_give(request->types, pattern));
    if (ok && is_text(request->path))
        ok = read_text(&reader);
    else if (ok)
        ok = sg_layer_open(
                 &(sg_layer_request){request->path, request->layer, NULL, "points", "points_layer"},
                 &layer) &&
             read_layer(&reader, &layer, &own);
    sg_layer_close(&layer);
    if (ok && reader.bad_rows > 0)
        sg_warn("%s: %lld bad rows are left out, at %s%s", request->path,
                (long long)reader.bad_rows, reader.row_word, sg_text_string(&reader.bad_list));
    sg_text_free(&reader.bad_list);
    if (ok && reader.degrees && !own)
        own = sg_srs_parse("EPSG:4326", "points_srs");
    ok = ok && (pattern->count > 0 || sg_fail("%s holds no point", request->path)) &&
         reproject(pattern, own, srs, request->path);
    if (own)
        OSRRelease(own);
    if (ok && !request->types)
        sg_types_sort(pattern);
    return ok;
}
