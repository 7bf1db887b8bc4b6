#include "points/quadrature/data_points.h"

#include <math.h>
#include <stdlib.h>

#include "base/number.h"

bool sg_data_points_place(sg_quadrature *q, sg_pattern *pattern)
{
    sg_sites *data = &q->data;
    for (int64_t i = 0; i < pattern->count; i++) {
        sg_point *point = &pattern->points[i];
        double at[2];
        if (!sg_scene_locate(q->scene, &point->x, point->y, at))
            continue;
        data->places[i] =
            (sg_place){.column = at[0], .row = at[1], .type = point->type, .id = (int32_t)i};
        data->values[SG_X * data->stride + i] = point->x;
        data->values[SG_Y * data->stride + i] = point->y;
        if (!sg_index_add(&q->points, data->places[i]))
            return false;
    }
    sg_index_sort(&q->points, 0);
    return true;
}

/* Grids that differ by a sliver count as one, but a point in the sliver lies in another pixel of
 * that covariate, and takes the value that a map of the two shows it to have. */
static bool mend_slivers(const sg_scene *scene, sg_sites *data, int64_t at, sg_scratch *scratch)
{
    const sg_place *place = &data->places[at];
    for (int v = SG_FIRST_COVARIATE; data->weights[at] > 0 && v < data->variable_count; v++) {
        sg_source *source = scene->sources[v];
        double column = 0, row = 0, value = NAN;
        if (!source || source == scene->map->source)
            continue;
        sg_grid_to_pixel(&source->grid, data->values[SG_X * data->stride + at],
                         data->values[SG_Y * data->stride + at], &column, &row);
        const sg_rect own = sg_rect_overlap(
            (sg_rect){(int64_t)floor(column), (int64_t)floor(row), 1, 1}, scene->map->extent);
        if (sg_rect_is_empty(own) || (own.x == (int64_t)place->column / scene->refine &&
                                      own.y == (int64_t)place->row / scene->refine))
            continue;
        if (!sg_source_read_values(source, own, scratch, &value, 1))
            return false;
        if (!isnan(value))
            data->values[v * data->stride + at] = scene->variables->items[v].is_factor
                                                      ? value
                                                      : value * source->scale + source->offset;
    }
    return true;
}

bool sg_data_points_fill(sg_quadrature *q, sg_scene_tile *tile)
{
    sg_search search = sg_search_rect(&q->points, tile->rect);
    for (const sg_place *point; (point = sg_search_next(&search));) {
        sg_sites_fill(&q->data, point->id, q->scene, tile);
        if (!mend_slivers(q->scene, &q->data, point->id, &tile->batch))
            return false;
    }
    return true;
}

static bool refuse_outside(const sg_scene *scene, const sg_pattern *pattern, const char *name)
{
    double grid[4], points[4] = {INFINITY, INFINITY, -INFINITY, -INFINITY};
    const sg_grid extent = sg_grid_part(&scene->grid, scene->extent);
    sg_grid_bounds(&extent, grid);
    for (const sg_point *p = pattern->points; p < pattern->points + pattern->count; p++) {
        points[0] = fmin(points[0], p->x);
        points[1] = fmin(points[1], p->y);
        points[2] = fmax(points[2], p->x);
        points[3] = fmax(points[3], p->y);
    }
    return sg_fail("all the points of %s are outside the window, or on nodata. They have x from %s "
                   "to %s and y from %s to %s; "
                   "%s has x from %s to %s and y from %s to %s. Check -points_srs, -xcol and -ycol",
                   name, SG_SHOW(points[0]), SG_SHOW(points[2]), SG_SHOW(points[1]),
                   SG_SHOW(points[3]), scene->map->source->name, SG_SHOW(grid[0]), SG_SHOW(grid[2]),
                   SG_SHOW(grid[1]), SG_SHOW(grid[3]));
}

static void renumber(sg_quadrature *q, sg_pattern *pattern)
{
    q->points.count = pattern->count = q->data.count;
    for (int64_t i = 0; i < q->data.count; i++) {
        sg_place *place = &q->data.places[i];
        pattern->points[i] = pattern->points[place->id];
        place->id = (int32_t)i;
        q->points.places[i] = *place;
    }
}

static int compare_pixels(const void *left, const void *right)
{
    const sg_place *a = left, *b = right;
    if (floor(a->row) != floor(b->row))
        return a->row < b->row ? -1 : 1;
    if (floor(a->column) != floor(b->column))
        return a->column < b->column ? -1 : 1;
    return a->type - b->type;
}

/* The points of one type in a pixel share its area with its dummy point. Spoils the index's order.
 */
static void share_areas(sg_quadrature *q)
{
    sg_place *places = q->points.places;
    const int64_t count = q->points.count;
    qsort(places, (size_t)count, sizeof *places, compare_pixels);
    for (int64_t first = 0, end = 0; first < count; first = end) {
        while (end < count && compare_pixels(&places[first], &places[end]) == 0)
            end++;
        const double sharing = (double)(end - first);
        for (int64_t i = first; i < end; i++)
            q->data.weights[places[i].id] /= 1 + sharing;
        q->crowding += sharing * (sharing - 1) / (double)count;
    }
}

bool sg_data_points_keep_inside(sg_quadrature *q, sg_pattern *pattern, const char *name)
{
    sg_sites_compact(&q->data);
    if (q->data.count == 0)
        return refuse_outside(q->scene, pattern, name);
    if (q->data.count < pattern->count)
        sg_warn("%s: %lld of %lld points are outside the window or on nodata, and are dropped",
                name, (long long)(pattern->count - q->data.count), (long long)pattern->count);
    renumber(q, pattern);
    share_areas(q);
    sg_index_sort(&q->points, 0);
    return true;
}
