#include "boolean/simulation.h"

#include <math.h>

static void stamp_disc(const sg_ground *ground, const sg_germ *germ, double radius, sg_rect rect,
                       const sg_plane *plane)
{
    const double rows = radius / ground->side_y, aspect = ground->side_y / ground->side_x;
    const double width = plane->width, height = plane->height;
    /* Positions are rounded before the tile's corner is taken off, so no tile rounds differently.
     */
    const double first = ceil(germ->row - 0.5 - rows) - (double)rect.y,
                 end = floor(germ->row - 0.5 + rows) + 1 - (double)rect.y;
    for (int y = (int)SG_MIN(SG_MAX(first, 0), height); y < SG_MIN(end, height); y++) {
        const double rise = (double)(rect.y + y) + 0.5 - germ->row,
                     rest = rows * rows - rise * rise;
        const double half = sqrt(SG_MAX(rest, 0)) * aspect;
        const double from = ceil(germ->column - 0.5 - half) - (double)rect.x,
                     to = floor(germ->column - 0.5 + half) + 1 - (double)rect.x;
        if (from < width && to > 0)
            sg_bits_fill(sg_plane_row(plane, y), plane->x + (int64_t)SG_MAX(from, 0),
                         plane->x + (int64_t)SG_MIN(to, width));
    }
}

sg_rect sg_stamp_rect(const sg_simulation *simulation, const sg_germ *germ, sg_rect rect)
{
    const double reach = simulation->grain->shapes[germ->shape].reach * germ->size;
    const double columns = reach / simulation->ground->side_x + 1,
                 rows = reach / simulation->ground->side_y + 1;
    const double left = SG_MAX(germ->column - columns, (double)rect.x),
                 right = SG_MIN(germ->column + columns, (double)(rect.x + rect.width));
    const double top = SG_MAX(germ->row - rows, (double)rect.y),
                 bottom = SG_MIN(germ->row + rows, (double)(rect.y + rect.height));
    if (!(left < right && top < bottom))
        return (sg_rect){0};
    const int64_t x = (int64_t)floor(left), y = (int64_t)floor(top);
    return (sg_rect){x, y, (int64_t)ceil(right) - x, (int64_t)ceil(bottom) - y};
}

bool sg_stamp(const sg_simulation *simulation, const sg_germ *germ, sg_brush *brush, sg_rect rect,
              const sg_plane *plane)
{
    const sg_ground *ground = simulation->ground;
    const sg_grain_shape *shape = &simulation->grain->shapes[germ->shape];
    const double reach = shape->reach * germ->size, columns = reach / ground->side_x + 1,
                 rows = reach / ground->side_y + 1;
    if (germ->column + columns < (double)rect.x ||
        germ->column - columns > (double)(rect.x + rect.width) ||
        germ->row + rows < (double)rect.y || germ->row - rows > (double)(rect.y + rect.height))
        return true;
    if (shape->outline.count == 0) {
        stamp_disc(ground, germ, reach, rect, plane);
        return true;
    }
    sg_polygons *placed = &brush->placed;
    if (!sg_reserve(&placed->vertices, &placed->capacity, shape->outline.count, sizeof(sg_vertex)))
        return false;
    for (placed->count = 0; placed->count < shape->outline.count; placed->count++) {
        sg_vertex v = shape->outline.vertices[placed->count];
        sg_ground_to_pixels(ground, v.x * germ->size, v.y * germ->size, &v.x, &v.y);
        v.x += germ->column;
        v.y += germ->row;
        placed->vertices[placed->count] = v;
    }
    if (!sg_shape_scan(&brush->pixels, placed, rect))
        return false;
    sg_shape_paint(&brush->pixels, plane, rect.x, rect.y);
    return true;
}

void sg_brush_free(void *brush)
{
    sg_polygons_free(&((sg_brush *)brush)->placed);
    sg_shape_free(&((sg_brush *)brush)->pixels);
}
