/* The first pass over the rasters: the window, the factors' levels, and the covariates at the data
 * points and at a sample of pixels. */
#include "points/quadrature/quadrature.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/number.h"
#include "counters/counts.h"

enum { SAMPLE_NUMBERS = 1 << 21, LARGEST_SAMPLE = 1 << 18, LEAST_SPACING = 3 };

typedef struct {
    sg_quadrature *q;
    sg_model *model;
    int64_t spacing, across; /* of the sample's lattice */
} surveyor;

typedef struct {
    sg_scene_tile tile;
    sg_variable seen[SG_MAX_VARIABLES]; /* only their levels */
    int64_t pixels;
    double area;
} worker;

static void fill_site(const sg_scene *scene, const sg_scene_tile *tile, sg_sites *sites, int64_t at)
{
    const sg_place *place = &sites->places[at];
    const int x = (int)((int64_t)place->column - tile->rect.x),
              y = (int)((int64_t)place->row - tile->rect.y);
    if (!sg_plane_pixel(&tile->window, x, y))
        return;
    sites->weights[at] = sg_metric_area(&scene->metric, (int64_t)place->row);
    sites->values[SG_MARKS * sites->stride + at] = place->type;
    for (int v = SG_FIRST_COVARIATE; v < sites->variable_count; v++)
        if (scene->sources[v])
            sg_scene_values(scene, tile, v, y * tile->rect.width + x, 1,
                            &sites->values[v * sites->stride + at]);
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
        if (sg_rect_is_empty(own) ||
            (own.x == (int64_t)place->column && own.y == (int64_t)place->row))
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

static void fill_sample(const surveyor *s, const sg_scene_tile *tile)
{
    const sg_scene *scene = s->q->scene;
    const sg_rect extent = scene->map->extent, part = sg_rect_overlap(tile->rect, extent);
    sg_sites *sample = &s->q->sample;
    const int64_t step = s->spacing, x = part.x - extent.x, y = part.y - extent.y;
    for (int64_t j = sg_divide_up(y, step); j * step < y + part.height; j++) {
        for (int64_t i = sg_divide_up(x, step); i * step < x + part.width; i++) {
            const int64_t at = j * s->across + i;
            const sg_place place = sample->places[at] =
                (sg_place){(double)(extent.x + i * step) + 0.5, (double)(extent.y + j * step) + 0.5,
                           (int32_t)((i + j) % s->q->type_count), -1};
            sg_grid_to_map(&scene->map->source->grid, place.column, place.row, &sample->values[at],
                           &sample->values[sample->stride + at]);
            fill_site(scene, tile, sample, at);
            sample->weights[at] *=
                (double)(s->q->type_count * SG_MIN(step, extent.width - i * step) *
                         SG_MIN(step, extent.height - j * step));
        }
    }
}

static bool find_levels(const sg_scene *scene, worker *w, int variable)
{
    const sg_plane *window = &w->tile.window;
    sg_variable *seen = &w->seen[variable];
    memcpy(seen->name, scene->variables->items[variable].name, sizeof seen->name);
    double values[SG_BATCH_ROWS], last = NAN;
    for (int y = 0; y < window->height; y++) {
        for (int x = sg_plane_find(window, 0, y, true); x < window->width;
             x = sg_plane_find(window, x + SG_BATCH_ROWS, y, true)) {
            const int count = SG_MIN(window->width - x, SG_BATCH_ROWS);
            sg_scene_values(scene, &w->tile, variable, (int64_t)y * window->width + x, count,
                            values);
            for (int i = 0; i < count; i++) {
                if (values[i] == last || !sg_plane_pixel(window, x + i, y))
                    continue;
                last = values[i];
                if (!(isfinite(last)
                          ? sg_variable_add_level(seen, last)
                          : sg_fail("the factor %s holds an infinite value", seen->name)))
                    return false;
            }
        }
    }
    return true;
}

static bool survey_tile(void *shared, void *state, int64_t task)
{
    const surveyor *s = shared;
    worker *w = state;
    const sg_scene *scene = s->q->scene;
    const sg_rect rect = sg_tiling_tile(&scene->tiles, task);
    if (!sg_scene_read(scene, rect, &w->tile) ||
        !sg_mask_store(&s->q->window, task, &w->tile.window))
        return false;
    w->pixels = 0;
    w->area = 0;
    if (sg_mask_is_empty(&s->q->window, task))
        return true;
    for (int y = 0; y < rect.height; y++) {
        const sg_plane row = sg_plane_part(&w->tile.window, 0, y, (int)rect.width, 1);
        const int64_t count = scene->map->source->kernels->count_pixels(&row);
        w->pixels += count;
        w->area += count ? (double)count * sg_metric_area(&scene->metric, rect.y + y) : 0;
    }
    sg_search search = sg_search_rect(&s->q->points, rect);
    for (const sg_place *point; (point = sg_search_next(&search));) {
        fill_site(scene, &w->tile, &s->q->data, point->id);
        if (!mend_slivers(scene, &s->q->data, point->id, &w->tile.batch))
            return false;
    }
    if (s->q->sample.count > 0)
        fill_sample(s, &w->tile);
    for (int v = SG_FIRST_COVARIATE; v < scene->variables->count; v++)
        if (scene->sources[v] && scene->variables->items[v].is_factor && !find_levels(scene, w, v))
            return false;
    return true;
}

static bool add_findings(void *shared, void *state, int64_t task)
{
    const surveyor *s = shared;
    worker *w = state;
    (void)task;
    s->q->window_pixels += w->pixels;
    s->q->window_area += w->area;
    for (int v = 0; v < s->model->variables.count; v++)
        while (w->seen[v].level_count > 0)
            if (!sg_variable_add_level(&s->model->variables.items[v],
                                       w->seen[v].levels[--w->seen[v].level_count]))
                return false;
    return true;
}

static void release(void *state)
{
    worker *w = state;
    sg_scene_tile_free(&w->tile);
    for (int v = 0; v < SG_MAX_VARIABLES; v++)
        free(w->seen[v].levels);
}

static bool place_points(sg_quadrature *q, sg_pattern *pattern)
{
    sg_sites *data = &q->data;
    for (int64_t i = 0; i < pattern->count; i++) {
        sg_point *point = &pattern->points[i];
        double at[2];
        if (!sg_scene_locate(q->scene, &point->x, point->y, at))
            continue;
        data->places[i] = (sg_place){at[0], at[1], point->type, (int32_t)i};
        data->values[SG_X * data->stride + i] = point->x;
        data->values[SG_Y * data->stride + i] = point->y;
        if (!sg_index_add(&q->points, data->places[i]))
            return false;
    }
    sg_index_sort(&q->points, 0);
    return true;
}

static bool refuse_outside(const sg_scene *scene, const sg_pattern *pattern, const char *name)
{
    double grid[4], points[4] = {INFINITY, INFINITY, -INFINITY, -INFINITY};
    const sg_grid extent = sg_grid_part(&scene->map->source->grid, scene->map->extent);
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

/* Keeps the points in the window, numbers them anew, and shares each pixel's area among its own. */
static bool keep_inside(sg_quadrature *q, sg_pattern *pattern, const char *name)
{
    sg_sites *data = &q->data;
    sg_sites_compact(data);
    sg_sites_compact(&q->sample);
    if (q->window_pixels == 0)
        return sg_fail(
            "no pixel of %s is observed together with all the covariates; do they overlap?",
            q->scene->map->source->name);
    if (data->count == 0)
        return refuse_outside(q->scene, pattern, name);
    if (data->count < pattern->count)
        sg_warn("%s: %lld of %lld points are outside the window or on nodata, and are dropped",
                name, (long long)(pattern->count - data->count), (long long)pattern->count);
    q->points.count = pattern->count = data->count;
    sg_counts in_pixel = {0};
    bool ok = true;
    for (int64_t i = 0; i < 2 * data->count && ok; i++) {
        sg_place *place = &data->places[i % data->count];
        const sg_keyed_count key = {(int64_t)place->row,
                                    (int64_t)place->column * SG_MAX_TYPES + place->type, 1};
        if (i < data->count) {
            pattern->points[i] = pattern->points[place->id];
            place->id = (int32_t)i;
            q->points.places[i] = *place;
            ok = sg_counts_add_keyed(&in_pixel, key);
        } else {
            data->weights[place->id] /=
                1 + (double)sg_counts_keyed(&in_pixel, key.first, key.second);
        }
    }
    sg_counts_free(&in_pixel);
    sg_index_sort(&q->points, 0);
    return ok;
}

bool sg_quadrature_survey(sg_quadrature *q, const sg_scene *scene, sg_model *model,
                          const char *name, const sg_resources *resources)
{
    const sg_rect extent = scene->map->extent;
    const int variables = model->variables.count,
              types = q->type_count = SG_MAX(model->points.type_count, 1);
    const int numbers = variables + 4 + types * (types + 1) / 2;
    const double wanted = fmin((double)SAMPLE_NUMBERS / numbers, LARGEST_SAMPLE);
    surveyor s = {q, model,
                  (int64_t)ceil(sqrt((double)extent.width * (double)extent.height / wanted))};
    s.across = sg_divide_up(extent.width, s.spacing);
    const int64_t sample_size =
        s.spacing < LEAST_SPACING ? 0 : s.across * sg_divide_up(extent.height, s.spacing);
    q->scene = scene;
    q->held_bytes = 8.0 * numbers * (double)(sample_size + model->points.count) +
                    100.0 * (double)model->points.count;
    const int threads =
        sg_resources_threads(resources, q->held_bytes,
                             sg_scene_tile_bytes(scene, scene->tiles.width, scene->tiles.height),
                             "holding the points and a tile of each covariate");
    for (int v = 0; v < variables; v++)
        model->variables.items[v].level_count = 0;
    for (int type = 0; type < model->points.type_count; type++)
        if (!sg_variable_add_level(&model->variables.items[SG_MARKS], type))
            return false;
    const sg_tasks tasks = {sg_tiling_count(&scene->tiles),
                            sizeof(worker),
                            &s,
                            survey_tile,
                            add_findings,
                            .release = release};
    return threads > 0 && sg_mask_new(&q->window, scene, resources->memory_bytes / 8) &&
           sg_sites_new(&q->data, model->points.count, variables) &&
           sg_sites_new(&q->sample, sample_size, variables) && place_points(q, &model->points) &&
           sg_tasks_run(&tasks, threads, &resources->progress) &&
           keep_inside(q, &model->points, name);
}
