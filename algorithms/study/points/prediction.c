#include "study/points/prediction.h"

#include <math.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>

#include "points/model/intensity.h"
#include "points/model/model_file.h"

typedef struct {
    sg_intensity intensity;
    int types;
    atomic_int_fast64_t undefined; /* pixels in the window */
} prediction;

typedef struct {
    sg_scene_tile tile;
    sg_intensity_worker intensity;
    sg_scratch sums;
} worker;

static bool paint(void *shared, void *state, sg_rect tile, void *output)
{
    prediction *p = shared;
    worker *w = state;
    const sg_scene *scene = p->intensity.scene;
    const size_t pixels = (size_t)(tile.width * tile.height);
    tile.x += scene->map->region.x;
    tile.y += scene->map->region.y;
    double *sums = sg_scratch_get(&w->sums, pixels * sizeof *sums);
    if (!sums || !sg_scene_read(scene, tile, &w->tile))
        return false;
    float *values = output;
    int64_t undefined = 0;
    for (int type = 0; type < p->types; type++) {
        if (!sg_intensity_add(&p->intensity, &w->intensity, &w->tile, type,
                              memset(sums, 0, pixels * sizeof *sums)))
            return false;
        const double *sum = sums;
        for (int y = 0; y < tile.height; y++) {
            for (int x = 0; x < tile.width; x++, sum++) {
                const bool observed = sg_plane_pixel(&w->tile.window, x, y);
                undefined += type == 0 && isnan(*sum);
                *values++ = observed && !isnan(*sum) ? (float)*sum : NAN;
            }
        }
    }
    p->undefined += undefined;
    return true;
}

static double scratch_bytes(void *shared, int width, int height)
{
    const sg_intensity *intensity = &((const prediction *)shared)->intensity;
    return sg_scene_tile_bytes(intensity->scene, width, height) + 8.0 * width * height +
           sg_neighbours_bytes(intensity->model, (int64_t)width * height);
}

static void release(void *state)
{
    worker *w = state;
    sg_scene_tile_free(&w->tile);
    sg_intensity_worker_free(&w->intensity);
    sg_scratch_free(&w->sums);
}

static bool write_pixels(const sg_point_study *study, bool conditional,
                         const sg_raster_layout *layout, const sg_output *output)
{
    prediction p = {.types = layout->band_count};
    const sg_painter painter = {.tile_width = SG_MAX(study->scene.tiles.width, SG_MAP_TILE_WIDTH),
                                .tile_height = SG_MAP_TILE_HEIGHT,
                                .what = "a tile of each covariate",
                                .shared = &p,
                                .worker_bytes = sizeof(worker),
                                .scratch_bytes = scratch_bytes,
                                .paint = paint,
                                .release = release};
    const bool ok = sg_intensity_start(&p.intensity, study->model, &study->scene, conditional) &&
                    sg_raster_write(output, layout, &painter, &study->job->resources);
    if (ok && p.undefined > 0)
        sg_warn(
            "%lld pixels have no intensity: a factor has a level that the model never saw, or a "
            "term is not a finite number",
            (long long)p.undefined);
    sg_intensity_free(&p.intensity);
    return ok;
}

static bool write_lazily(const sg_model *model, const sg_raster_layout *layout,
                         const sg_prediction_request *request)
{
    sg_lazy_vrt vrt = {0};
    sg_lazy_vrt_start(&vrt, layout, &request->map);
    bool ok = true;
    for (int type = 0; ok && type < layout->band_count; type++) {
        const char *name = model->points.types[type];
        const sg_point_band band = {.model = model,
                                    .name_scene = request->name_scene,
                                    .pixel_function = "sg_intensity",
                                    .arguments = {name ? "type" : NULL, name},
                                    .with_model = true};
        ok = sg_point_vrt_add_band(&vrt, &band);
    }
    ok = ok && sg_lazy_vrt_write(&vrt);
    sg_lazy_vrt_free(&vrt);
    return ok;
}

static bool write_map(const sg_point_study *study, const sg_prediction_request *request,
                      bool conditional)
{
    static const char *const UNMARKED[] = {"intensity"};
    const sg_model *model = study->model;
    const sg_map *map = study->scene.map;
    const int types = model->points.type_count;
    char unit[sizeof "STOCHGEO_UNIT=" + sizeof model->unit];
    snprintf(unit, sizeof unit, "STOCHGEO_UNIT=%s", model->unit);
    const char *const metadata[] = {model->unit[0] ? unit : NULL, NULL};
    const sg_raster_layout layout = {.grid = sg_grid_part(&map->source->grid, map->region),
                                     .type = GDT_Float32,
                                     .band_count = SG_MAX(types, 1),
                                     .band_names = types ? (const char *const *)model->points.types
                                                         : UNMARKED,
                                     .has_nodata = true,
                                     .nodata = NAN,
                                     .metadata = metadata};
    if (!sg_output_is_vrt(&request->map))
        return write_pixels(study, conditional, &layout, &request->map);
    if (conditional)
        return sg_fail_usage("%s: -type cif cannot be a lazy VRT; name a .tif", request->map.name);
    return write_lazily(model, &layout, request);
}

static bool gives_grid(const sg_model *model, const sg_covariate_request *given)
{
    return model->grid_name && strcmp(model->grid_name, given->name) == 0;
}

/* Puts the given file in place of the model's. */
static bool swap_covariate(sg_model *model, const sg_covariate_request *given)
{
    const int index = sg_variables_find(&model->variables, given->name, strlen(given->name));
    if (index < SG_FIRST_COVARIATE && gives_grid(model, given))
        return true;
    if (index < SG_FIRST_COVARIATE)
        return sg_fail_usage("the model has no covariate '%s'; its trend is %s", given->name,
                             model->trend ? model->trend : "unknown");
    sg_variable *variable = &model->variables.items[index];
    if (variable->is_factor != given->is_factor)
        return sg_fail_usage("in the model, %s needs %s", given->name,
                             variable->is_factor ? "-factor" : "-cov");
    free(variable->path);
    variable->path = sg_strdup(given->path);
    return variable->path != NULL;
}

static bool predict(sg_point_study *study, const sg_prediction_request *request)
{
    sg_model *model = study->model;
    const char *default_grid = NULL; /* the covariate that gave the grid still does */
    for (int i = 0; i < request->rasters.covariate_count; i++) {
        const sg_covariate_request *given = &request->rasters.covariates[i];
        if (!swap_covariate(model, given))
            return false;
        if (gives_grid(model, given))
            default_grid = given->path;
    }
    const bool conditional = request->conditional && sg_estimates_reach(&model->fit) > 0;
    if (!sg_point_study_open(study, &request->rasters, default_grid))
        return false;
    if (!sg_point_study_check_crs(study, conditional))
        return false;
    if (!sg_estimates_valid(&model->fit))
        sg_warn("%s is not a valid model; see gdal_ppm emend", request->model_path);
    return write_map(study, request, conditional);
}

bool sg_study_predict(sg_job *job, const sg_prediction_request *request)
{
    sg_point_study study = {.job = job, .model = sg_model_read(request->model_path)};
    const bool ok = study.model && predict(&study, request);
    sg_point_study_close(&study);
    return ok;
}
