#include "lazy_raster.h"

#include <cpl_string.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "commands/commands.h"
#include "commands/driver_string.h"
#include "commands/points/scene_options.h"
#include "commands/window_options.h"

typedef struct {
    sg_lazy_raster shown;
    sg_context context;
    sg_window_request request;
    sg_window_map map;
    sg_window_worker worker;
    /* Or, for the STAT covariates: */
    sg_point_study study;
    sg_scene_tile tile;
    const char *names[SG_MAX_VARIABLES];
} lazy_raster;

bool sg_lazy_raster_is_named(const char *name)
{
    return sg_driver_string_find(name) != NULL;
}

static void show(lazy_raster *raster, const sg_raster_layout *layout, int64_t block_width,
                 int64_t block_height)
{
    sg_lazy_raster *shown = &raster->shown;
    *shown = (sg_lazy_raster){(int)layout->grid.width,
                              (int)layout->grid.height,
                              layout->band_count,
                              (int)SG_MIN(block_width, layout->grid.width),
                              (int)SG_MIN(block_height, layout->grid.height),
                              layout->type,
                              layout->band_names,
                              layout->grid.georeferenced,
                              .srs = layout->grid.srs,
                              .files = raster->context.job.staging.inputs};
    memcpy(shown->transform, layout->grid.transform, sizeof shown->transform);
}

static bool open_window_map(lazy_raster *raster, bool moments)
{
    const sg_resources *resources = &raster->context.job.resources;
    const sg_command *command = sg_options_command(raster->context.options);
    sg_window_map_kind kind = moments ? SG_MAP_OF_BOX_MOMENTS : SG_MAP_OF_LACUNARITY;
    if (command != &sg_lacunarity_command)
        kind = command == &sg_coverage_command ? SG_MAP_OF_COVERAGE : SG_MAP_OF_CONTAGION;
    if (!sg_window_request_of(&raster->context, kind, &raster->request) ||
        !sg_window_map_open(&raster->context.job, &raster->request, &raster->map))
        return false;
    const sg_window *window = &raster->map.window;
    int64_t width = 0, height = 0;
    sg_window_tile_size(window, 512, &width, &height);
    const double cache_bytes =
        sg_map_plan_cache(raster->map.map, 2 * height * window->step_y + window->size_y,
                          (double)resources->memory_bytes / 4);
    while (SG_MAX(width, height) > 32 &&
           cache_bytes + 8.0 * (double)(width * height) +
                   sg_window_scratch_bytes(window, (int)width, (int)height) >
               sg_resources_free_bytes(resources))
        *(width > height ? &width : &height) /= 2;
    show(raster, &raster->map.layout, width, height);
    return sg_resources_threads(resources, cache_bytes,
                                sg_window_scratch_bytes(window, raster->shown.block_width,
                                                        raster->shown.block_height),
                                "a window of this size") > 0;
}

/* The bands are x, y and the covariates. */
static int variable_of(int band)
{
    return band < SG_MARKS ? band : band + 1;
}

static bool open_covariates(lazy_raster *raster)
{
    sg_point_study *study = &raster->study;
    *study = (sg_point_study){.job = &raster->context.job, .model = sg_model_new()};
    sg_rasters_request rasters = sg_rasters_request_of(&raster->context, "SRC");
    if (!study->model || !sg_rasters_request_add_covariates(&rasters, raster->context.options) ||
        !sg_point_study_add_covariates(study, &rasters))
        return false;
    sg_variables *variables = &study->model->variables;
    for (int band = 0; band < variables->count - 1; band++) {
        variables->items[variable_of(band)].used = true;
        raster->names[band] = variables->items[variable_of(band)].name;
    }
    if (!sg_point_study_open(study, &rasters, NULL))
        return false;
    const sg_map *map = study->scene.map;
    show(raster,
         &(sg_raster_layout){sg_grid_part(&map->source->grid, map->region), GDT_Float64,
                             variables->count - 1, raster->names},
         study->scene.tiles.width, SG_MIN(study->scene.tiles.height, 256));
    return true;
}

typedef struct {
    int variable;
    double *values;
} copying;

static bool copy_batch(void *data, sg_batch *batch)
{
    const copying *c = data;
    for (int i = 0; i < batch->count; i++)
        c->values[batch->pixels[i]] = batch->values[c->variable][i];
    return true;
}

/* Reads no other covariate, so a band is NaN only where it or the grid is unobserved. */
static bool read_covariate(lazy_raster *raster, int band, sg_rect tile, double *values)
{
    copying c = {variable_of(band), values};
    sg_scene alone = raster->study.scene;
    for (int v = 0; v < SG_MAX_VARIABLES; v++)
        alone.sources[v] = v == c.variable ? alone.sources[v] : NULL;
    for (int64_t i = 0; i < tile.width * tile.height; i++)
        values[i] = NAN;
    tile.x += alone.map->region.x;
    tile.y += alone.map->region.y;
    return sg_scene_read(&alone, tile, &raster->tile) &&
           sg_scene_visit(&alone, &raster->tile, copy_batch, &c);
}

sg_lazy_raster *sg_lazy_raster_open(const char *name)
{
    lazy_raster *raster = sg_alloc(1, sizeof *raster);
    if (!raster)
        return NULL;
    sg_context *context = &raster->context;
    sg_trap trap; /* which also keeps our notes from the host */
    sg_trap_begin(&trap);
    bool moments = false;
    context->options = sg_driver_string_parse(name, &moments);
    context->job.staging.overwrite = true; /* so that it lists the inputs */
    context->hosted = true;
    if (context->options)
        context->job.resources = sg_resources_of(context->options);
    const bool ok =
        context->options && (sg_options_command(context->options) == &sg_covariates_command
                                 ? open_covariates(raster)
                                 : open_window_map(raster, moments));
    if (!ok)
        sg_lazy_raster_close(&raster->shown);
    sg_trap_end();
    trap.failed = !ok;
    return sg_trap_raise(&trap) && ok ? &raster->shown : NULL;
}

bool sg_lazy_raster_read(sg_lazy_raster *shown, int band, int block_x, int block_y, void *block)
{
    enum { DEEPEST = 16 };
    static _Thread_local int depth;
    lazy_raster *raster = (lazy_raster *)shown;
    const sg_rect tile = sg_rect_overlap((sg_rect){(int64_t)block_x * shown->block_width,
                                                   (int64_t)block_y * shown->block_height,
                                                   shown->block_width, shown->block_height},
                                         (sg_rect){0, 0, shown->width, shown->height});
    if (depth == DEEPEST)
        return sg_fail("a STOCHGEO dataset is its own source, or is nested over %d deep", DEEPEST);
    depth++;
    const bool ok = raster->study.model ? read_covariate(raster, band, tile, block)
                                        : sg_window_paint(&raster->map.window, &raster->worker,
                                                          tile, band, 1, block);
    depth--;
    /* A block at the right edge has longer rows than the pixels that it holds. */
    const int64_t size = GDALGetDataTypeSizeBytes(shown->type);
    for (int64_t y = tile.height - 1; ok && tile.width < shown->block_width && y > 0; y--)
        memmove((char *)block + y * shown->block_width * size,
                (char *)block + y * tile.width * size, (size_t)(tile.width * size));
    return ok;
}

void sg_lazy_raster_close(sg_lazy_raster *shown)
{
    lazy_raster *raster = (lazy_raster *)shown;
    sg_window_worker_free(&raster->worker);
    sg_window_map_close(&raster->map);
    sg_window_request_free(&raster->request);
    sg_scene_tile_free(&raster->tile);
    sg_point_study_close(&raster->study);
    sg_staging_free(&raster->context.job.staging);
    sg_options_free(raster->context.options);
    free(raster);
}
