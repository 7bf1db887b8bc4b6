#include "raster/zones.h"

#include <stdio.h>
#include <stdlib.h>

#include "raster/reprojection.h"

typedef struct {
    const sg_zones_request *request;
    sg_reprojection *reprojection; /* NULL without a grid */
    int field;
    sg_zones *zones;
    int64_t with_area, lost;
} reader;

static bool add_zone(void *data, OGRFeatureH *feature)
{
    reader *r = data;
    sg_zones *zones = r->zones;
    if (!sg_reserve(&zones->items, &zones->capacity, zones->count + 1, sizeof(sg_zone)))
        return false;
    sg_zone *zone = &zones->items[zones->count++];
    char id[32];
    snprintf(id, sizeof id, "%lld", (long long)OGR_F_GetFID(*feature));
    *zone = (sg_zone){sg_strdup(r->field < 0 ? id : OGR_F_GetFieldAsString(*feature, r->field))};
    if (!zone->name || !sg_polygons_add(&zone->outline, OGR_F_GetGeometryRef(*feature)))
        return false;
    r->with_area += zone->outline.count > 0;
    bool lost = false;
    if (r->reprojection && !sg_reprojection_apply(r->reprojection, &zone->outline, &lost))
        return false;
    r->lost += lost;
    if (r->request->keep_features) {
        zone->feature = *feature;
        *feature = NULL;
    }
    return true;
}

bool sg_zones_read(const sg_zones_request *request, sg_zones *zones)
{
    reader r = {request, .field = -1, .zones = zones};
    const char *path = request->layer.path;
    sg_layer layer;
    bool ok = sg_layer_open(&request->layer, &layer);
    if (ok && request->name_field) {
        r.field = sg_layer_field(&layer, request->name_field, request->field_option);
        ok = r.field >= 0;
    }
    if (ok && request->grid) {
        r.reprojection = sg_reprojection_new(OGR_L_GetSpatialRef(layer.layer), request->grid, path);
        ok = r.reprojection != NULL;
    }
    ok = ok && sg_layer_visit(&layer, add_zone, &r);
    if (ok && r.with_area == 0)
        ok = sg_fail("%s (-%s) holds no polygon%s", path, request->layer.option,
                     request->layer.where ? " that passes the filter" : "");
    if (ok && r.lost > 0)
        sg_warn("%s: %lld of its polygons cannot be reprojected to the raster's CRS, and cover "
                "nothing; is its own CRS right?",
                path, (long long)r.lost);
    sg_reprojection_free(r.reprojection);
    sg_layer_close(&layer);
    return ok;
}

bool sg_zones_read_union(const sg_layer_request *layer, const sg_grid *grid, sg_polygons *outline)
{
    sg_zones zones = {0};
    bool ok = sg_zones_read(&(sg_zones_request){.layer = *layer, .grid = grid}, &zones);
    for (int64_t i = 0; ok && i < zones.count; i++) {
        const sg_polygons *part = &zones.items[i].outline;
        const int32_t first = sg_polygons_next_number(outline);
        ok = sg_reserve(&outline->vertices, &outline->capacity, outline->count + part->count,
                        sizeof(sg_vertex));
        for (int64_t k = 0; ok && k < part->count; k++) {
            outline->vertices[outline->count] = part->vertices[k];
            outline->vertices[outline->count++].polygon += first;
        }
    }
    sg_zones_free(&zones);
    return ok;
}

void sg_zones_free(sg_zones *zones)
{
    for (int64_t i = 0; i < zones->count; i++) {
        free(zones->items[i].name);
        sg_polygons_free(&zones->items[i].outline);
        sg_polygons_free(&zones->items[i].paths);
        if (zones->items[i].feature)
            OGR_F_Destroy(zones->items[i].feature);
    }
    free(zones->items);
    *zones = (sg_zones){0};
}
