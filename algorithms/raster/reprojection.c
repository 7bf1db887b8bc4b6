#include "raster/reprojection.h"

#include <math.h>

typedef struct {
    OGRCoordinateTransformationH transformation;
    double turn; /* a full one in the grid's unit of longitude, or 0 on a projected grid */
    sg_polygons polygon;
    bool lost;
} mover;

static sg_vertex transformed(mover *m, sg_vertex v)
{
    int success = 0;
    if (m->transformation)
        m->lost |= !OCTTransformEx(m->transformation, 1, &v.x, &v.y, NULL, &success) || !success;
    return v;
}

static bool add_vertex(sg_polygons *polygons, sg_vertex v)
{
    if (!sg_reserve(&polygons->vertices, &polygons->capacity, polygons->count + 1, sizeof v))
        return false;
    polygons->vertices[polygons->count++] = v;
    return true;
}

/* The longitude of an edge's end, followed from that of its start and not wrapped. The edge's
 * middle tells one that crosses the antimeridian from one that spans most of the globe. */
static double follow_edge(mover *m, const sg_vertex edge[2], double start, double end)
{
    if (fabs(end - start) <= m->turn / 2)
        return end;
    const sg_vertex middle = {(edge[0].x + edge[1].x) / 2, (edge[0].y + edge[1].y) / 2};
    const double halfway =
        start + remainder(transformed(m, middle).x - start, m->turn * (1 + 1e-9));
    return end + m->turn * round((2 * halfway - start - end) / m->turn);
}

/* Adds the ring that starts at *next to the polygon, and moves *next past it. */
static bool add_ring(mover *m, const sg_vertex **next)
{
    sg_polygons *out = &m->polygon;
    const bool follows = m->transformation && m->turn > 0;
    const int64_t first = out->count;
    do {
        sg_vertex v = transformed(m, **next);
        if (follows && out->count > first) {
            v.x = follow_edge(m, *next - 1, out->vertices[out->count - 1].x, v.x);
        } else if (follows && first > 0) { /* a hole goes where the outer ring is */
            double bounds[4];
            sg_polygons_bounds(out, bounds);
            v.x += m->turn * round(((bounds[0] + bounds[2]) / 2 - v.x) / m->turn);
        }
        if (!add_vertex(out, v))
            return false;
    } while (!(*next)++->ends_ring);
    const sg_vertex start = out->vertices[first], end = out->vertices[out->count - 1];
    if (!follows || fabs(end.x - start.x) < m->turn / 2)
        return true;
    /* The ring has gone round a pole, and is closed along that. */
    const double pole = copysign(m->turn / 4, start.y);
    m->lost |= first > 0;
    out->vertices[out->count - 1].ends_ring = false;
    return add_vertex(out, (sg_vertex){end.x, pole}) &&
           add_vertex(out, (sg_vertex){start.x, pole}) &&
           add_vertex(out, (sg_vertex){start.x, start.y, .ends_ring = true});
}

/* Adds the polygon at each whole turn that brings it onto the grid. */
static bool add_copies(const mover *m, const sg_grid *grid, sg_polygons *out)
{
    enum { MOST_TURNS = 4 };
    double own[4], bounds[4], first = 0, last = 0;
    if (m->turn > 0) {
        sg_polygons_bounds(&m->polygon, own);
        sg_grid_bounds(grid, bounds);
        first = fmin(fmax(floor((bounds[0] - own[2]) / m->turn) + 1, -MOST_TURNS), MOST_TURNS);
        last = fmax(fmin(ceil((bounds[2] - own[0]) / m->turn) - 1, MOST_TURNS), first);
    }
    for (int turns = (int)first; turns <= (int)last; turns++) {
        const int32_t number = sg_polygons_next_number(out);
        for (int64_t i = 0; i < m->polygon.count; i++) {
            sg_vertex v = m->polygon.vertices[i];
            v.polygon = number;
            sg_grid_to_pixel(grid, v.x + turns * m->turn, v.y, &v.x, &v.y);
            if (!add_vertex(out, v))
                return false;
        }
    }
    return true;
}

bool sg_polygons_to_grid(sg_polygons *polygons, OGRCoordinateTransformationH transformation,
                         const sg_grid *grid, bool *lost)
{
    mover m = {transformation, sg_grid_turn(grid)};
    sg_polygons out = {0};
    sg_trap trap;
    sg_trap_begin(&trap);
    bool ok = true;
    for (int64_t at = 0; ok && !m.lost && at < polygons->count;) {
        const sg_vertex *next = polygons->vertices + at;
        const int32_t number = next->polygon;
        m.polygon.count = 0;
        for (; ok && at < polygons->count && next->polygon == number;
             at = next - polygons->vertices)
            ok = add_ring(&m, &next);
        ok = ok && (m.lost || add_copies(&m, grid, &out));
    }
    sg_trap_end();
    sg_polygons_free(&m.polygon);
    sg_polygons_free(polygons);
    *polygons = out;
    *lost = m.lost;
    if (m.lost)
        polygons->count = 0;
    return ok || sg_trap_raise(&trap);
}
