#include "points/scene/scene.h"

#include <math.h>
#include <string.h>

#include "raster/warp.h"

/* Columns of blocks where every raster is in tiles, and otherwise rows of the full width. */
static void choose_tiles(sg_scene *scene)
{
    enum { TILE_PIXELS = 1 << 18 };
    const sg_source *grid = scene->map->source;
    const sg_rect extent = scene->map->extent;
    bool striped = grid->striped;
    for (int i = 0; i < scene->variables->count; i++)
        striped |=
            scene->sources[i] && scene->sources[i]->reads_blocks && scene->sources[i]->striped;
    int64_t width = striped ? extent.width : grid->block_width,
            x = striped ? extent.x : extent.x / width * width;
    int64_t height = sg_divide_up(TILE_PIXELS, width);
    if (grid->reads_blocks && grid->block_height <= 4 * height)
        height = sg_divide_up(height, grid->block_height) * grid->block_height;
    const int forced = sg_forced_tile_size();
    if (forced)
        width = height = forced;
    const int64_t y = extent.y / height * height;
    scene->tiles = (sg_tiling){{x, y, sg_divide_up(extent.x + extent.width - x, width) * width,
                                extent.y + extent.height - y},
                               width,
                               height};
}

/* By the area that the grid's middle pixel has in the other's pixels; 0 where it has no place. */
static double fineness_of(const sg_grid *other, const sg_grid *grid)
{
    enum { CORNER, ALONG_ROW, ALONG_COLUMN, PLACES };
    double x[PLACES], y[PLACES], columns[PLACES], rows[PLACES];
    const double column = (double)grid->width / 2, row = (double)grid->height / 2;
    for (int i = 0; i < PLACES; i++)
        sg_grid_to_map(grid, column + (i == ALONG_ROW), row + (i == ALONG_COLUMN), &x[i], &y[i]);
    OGRCoordinateTransformationH transformation = NULL;
    sg_trap trap;
    sg_trap_begin(&trap);
    bool found = sg_transformation_new(grid->srs, other->srs, "the grid", &transformation);
    if (transformation) {
        found = OCTTransform(transformation, PLACES, x, y, NULL);
        OCTDestroyCoordinateTransformation(transformation);
    }
    sg_trap_end();
    const double turn = sg_grid_turn(other);
    for (int i = 0; i < PLACES; i++) {
        const double east = turn > 0 ? x[CORNER] + remainder(x[i] - x[CORNER], turn) : x[i];
        sg_grid_to_pixel(other, east, y[i], &columns[i], &rows[i]);
    }
    const double area =
        (columns[ALONG_ROW] - columns[CORNER]) * (rows[ALONG_COLUMN] - rows[CORNER]) -
        (columns[ALONG_COLUMN] - columns[CORNER]) * (rows[ALONG_ROW] - rows[CORNER]);
    return found && isfinite(area) ? sqrt(fabs(area)) : 0;
}

static bool open_covariate(sg_scene *scene, int v, sg_source_request request)
{
    const sg_variable *variable = &scene->variables->items[v];
    sg_source *grid = scene->map->source;
    sg_origin *origin = &scene->origins[v];
    const bool is_grid = strcmp(variable->path, request.name) == 0;
    request.name = variable->path;
    request.dataset = NULL;
    sg_source *source = is_grid ? grid : sg_source_open(&request);
    scene->sources[v] = source;
    if (!source || !sg_class_names_read(source, &origin->names))
        return false;
    origin->warped = !sg_grid_same(&source->grid, &grid->grid);
    if (!origin->warped)
        return true;
    const sg_grid part = sg_grid_part(&grid->grid, scene->map->extent);
    origin->fineness = fineness_of(&source->grid, &part);
    scene->sources[v] = sg_source_on_grid(source, &grid->grid, variable->is_factor);
    return scene->sources[v] != NULL;
}

bool sg_scene_open(sg_scene *scene, const sg_frame *frame, const sg_variables *variables,
                   GDALDatasetH open_grid)
{
    const sg_map_request request = {.source = {.name = frame->grid,
                                               .dataset = open_grid,
                                               .band = frame->band,
                                               .nodata = frame->nodata},
                                    .region = frame->region,
                                    .values = true,
                                    .scaled = true,
                                    .measure = SG_MEASURE_ROWS};
    *scene = (sg_scene){sg_map_open(&request), .variables = variables};
    if (!scene->map)
        return false;
    sg_source *grid = scene->map->source;
    for (int v = SG_FIRST_COVARIATE; v < variables->count; v++)
        if (variables->items[v].used && !open_covariate(scene, v, request.source))
            return false;
    choose_tiles(scene);
    return sg_metric_of(&grid->grid, &scene->map->ground, grid->name, &scene->metric);
}

void sg_scene_close(sg_scene *scene)
{
    for (int i = 0; scene->map && i < SG_MAX_VARIABLES; i++)
        if (scene->sources[i] != scene->map->source)
            sg_source_close(scene->sources[i]);
    for (int i = 0; i < SG_MAX_VARIABLES; i++)
        sg_class_names_free(&scene->origins[i].names);
    sg_map_close(scene->map);
    *scene = (sg_scene){0};
}

double sg_scene_tile_bytes(const sg_scene *scene, int64_t width, int64_t height)
{
    double per_pixel = 2 + GDALGetDataTypeSizeBytes(scene->map->source->read_type);
    for (int i = 0; i < scene->variables->count; i++)
        if (scene->sources[i] && scene->sources[i] != scene->map->source)
            per_pixel += 1.5 + GDALGetDataTypeSizeBytes(scene->sources[i]->read_type);
    return per_pixel * (double)width * (double)height + sg_source_block_bytes(scene->map->source);
}

bool sg_scene_locate(const sg_scene *scene, double *x, double y, double place[2])
{
    const sg_grid *grid = &scene->map->source->grid;
    const sg_rect region = scene->map->region, extent = scene->map->extent;
    const double far[2] = {(double)(region.x + region.width), (double)(region.y + region.height)};
    const double turn = scene->metric.turn;
    for (int attempt = 0; attempt < (turn > 0 ? 3 : 1); attempt++) {
        const double moved = *x + turn * (attempt == 2 ? -1 : attempt);
        sg_grid_to_pixel(grid, moved, y, &place[0], &place[1]);
        for (int axis = 0; axis < 2; axis++) {
            const double near = (double)(axis ? region.y : region.x);
            if (place[axis] >= far[axis] && place[axis] <= far[axis] + 1e-9)
                place[axis] = nextafter(far[axis], 0);
            if (place[axis] < near && place[axis] >= near - 1e-9)
                place[axis] = near;
        }
        if (place[0] >= (double)extent.x && place[0] < (double)(extent.x + extent.width) &&
            place[1] >= (double)extent.y && place[1] < (double)(extent.y + extent.height)) {
            *x = moved;
            return true;
        }
    }
    return false;
}

static void keep_observed(const sg_plane *window, const sg_pixels *pixels)
{
    for (int y = 0; y < window->height; y++) {
        uint64_t *row = sg_plane_row(window, y);
        for (int x = 0; x < window->width; x += 64)
            row[x / 64] &= sg_bits_load(pixels->observed, (int64_t)y * window->width + x);
    }
}

bool sg_scene_read(const sg_scene *scene, sg_rect rect, sg_scene_tile *tile)
{
    const sg_map *map = scene->map;
    tile->rect = rect;
    if (!sg_map_paint_region(map, rect, &tile->planes, &tile->window))
        return false;
    /* The slot of the marks, which have no raster, serves the grid's. */
    for (int i = SG_MARKS; i < scene->variables->count; i++) {
        sg_source *source = i == SG_MARKS ? map->source : scene->sources[i];
        if (i > SG_MARKS && source == map->source) {
            tile->pixels[i] = tile->pixels[SG_MARKS];
        } else if (source && source->kernels->count_pixels(&tile->window) > 0) {
            if (!sg_source_read(source, rect, &tile->reading[i], &tile->pixels[i]))
                return false;
            keep_observed(&tile->window, &tile->pixels[i]);
        }
    }
    return true;
}

void sg_scene_tile_free(sg_scene_tile *tile)
{
    for (int i = 0; i < SG_MAX_VARIABLES; i++)
        sg_scratch_free(&tile->reading[i]);
    sg_scratch_free(&tile->planes);
    sg_scratch_free(&tile->batch);
}

void sg_scene_values(const sg_scene *scene, const sg_scene_tile *tile, int variable, int64_t first,
                     int count, double *values)
{
    const double scale = scene->sources[variable]->scale, offset = scene->sources[variable]->offset;
    sg_pixels_values(&tile->pixels[variable], first, count, values);
    if ((scale != 1 || offset != 0) && !scene->variables->items[variable].is_factor)
        for (int i = 0; i < count; i++)
            values[i] = values[i] * scale + offset;
}

/* Adds `count` pixels of a row, from column x of the tile on. */
static void add_run(const sg_scene *scene, const sg_scene_tile *tile, sg_rect run, double area,
                    sg_batch *batch)
{
    const int at = batch->count, count = (int)run.width;
    const int32_t first = (int32_t)(run.y * tile->rect.width + run.x);
    for (int i = 0; i < count; i++)
        batch->pixels[at + i] = first + i;
    for (int i = 0; i < count; i++)
        batch->weights[at + i] = area;
    for (int axis = SG_X; axis <= SG_Y; axis++) {
        const double *t = scene->map->source->grid.transform + (axis == SG_X ? 0 : 3);
        const double start = t[0] + ((double)(tile->rect.y + run.y) + 0.5) * t[2], step = t[1];
        const double column = (double)(tile->rect.x + run.x) + 0.5;
        for (int i = 0; scene->variables->items[axis].used && i < count; i++)
            batch->values[axis][at + i] = start + (column + i) * step;
    }
    for (int i = SG_FIRST_COVARIATE; i < scene->variables->count; i++)
        if (scene->sources[i])
            sg_scene_values(scene, tile, i, first, count, batch->values[i] + at);
    batch->count += count;
}

bool sg_scene_visit_part(const sg_scene *scene, sg_scene_tile *tile, const sg_selection *selected,
                         sg_batch_visitor visit, void *data)
{
    const size_t bytes = (size_t)(scene->variables->count + 2) * SG_BATCH_ROWS * sizeof(double);
    double *memory = sg_scratch_get(&tile->batch, bytes);
    if (!memory)
        return false;
    sg_batch batch = {.weights = memset(memory, 0, bytes),
                      .pixels = (int32_t *)(void *)(memory + SG_BATCH_ROWS)};
    for (ptrdiff_t i = 0; i < SG_MAX(scene->variables->count, SG_FIRST_COVARIATE); i++)
        batch.values[i] = memory + (i + 2) * SG_BATCH_ROWS;
    const sg_rect part = selected->part;
    const int left = (int)(part.x - tile->rect.x), top = (int)(part.y - tile->rect.y);
    const sg_plane view =
                       sg_plane_part(selected->plane, left, top, (int)part.width, (int)part.height),
                   *selection = &view;
    for (int y = 0; y < selection->height; y++) {
        int x = sg_plane_find(selection, 0, y, true), end = x;
        const double area = x < selection->width ? sg_metric_area(&scene->metric, part.y + y) : 0;
        while (x < selection->width) {
            if (x >= end)
                end = sg_plane_find(selection, x, y, false);
            const int count = SG_MIN(end - x, SG_BATCH_ROWS - batch.count);
            add_run(scene, tile, (sg_rect){left + x, top + y, count, 1}, area, &batch);
            x = sg_plane_find(selection, x + count, y, true);
            if (batch.count < SG_BATCH_ROWS)
                continue;
            if (!visit(data, &batch))
                return false;
            batch.count = 0;
        }
    }
    return batch.count == 0 || visit(data, &batch);
}

bool sg_scene_visit(const sg_scene *scene, sg_scene_tile *tile, sg_batch_visitor visit, void *data)
{
    const sg_selection window = {.plane = &tile->window, .part = tile->rect};
    return sg_scene_visit_part(scene, tile, &window, visit, data);
}
