#include <cpl_string.h>
#include <math.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>

#include "commands/commands.h"
#include "commands/points/point_study.h"
#include "points/model/intensity.h"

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
    const sg_painter painter = {SG_MAX(study->scene.tiles.width, 1024),
                                256,
                                "a tile of each covariate",
                                &p,
                                sizeof(worker),
                                .scratch_bytes = scratch_bytes,
                                .paint = paint,
                                .release = release};
    const bool ok = sg_intensity_start(&p.intensity, study->model, &study->scene, conditional) &&
                    sg_raster_write(output, layout, &painter, &study->context->job.resources);
    if (ok && p.undefined > 0)
        sg_warn(
            "%lld pixels have no intensity: a factor has a level that the model never saw, or a "
            "term is not a finite number",
            (long long)p.undefined);
    sg_intensity_free(&p.intensity);
    return ok;
}

static bool write_lazily(const sg_point_study *study, bool conditional,
                         const sg_raster_layout *layout, const sg_output *output)
{
    if (conditional)
        return sg_fail_usage("%s: -type cif cannot be a lazy VRT; name a .tif", output->name);
    sg_lazy_vrt vrt = {0};
    sg_lazy_vrt_start(&vrt, layout, output);
    bool ok = true;
    for (int type = 0; ok && type < layout->band_count; type++) {
        const char *name = study->model->points.types[type];
        ok = sg_point_vrt_add_band(study, &vrt, "sg_intensity",
                                   (const char *[]){name ? "type" : NULL, name, NULL}, NULL, true);
    }
    ok = ok && sg_lazy_vrt_write(&vrt);
    sg_lazy_vrt_free(&vrt);
    return ok;
}

/* Puts the file of NAME=FILE in place of the model's. The covariate that gave the grid still does.
 */
static bool swap_covariate(sg_model *model, const char *given, bool is_factor, const char **grid)
{
    char name[SG_NAME_SIZE];
    const char *path = NULL;
    if (!sg_variable_split(given, name, &path))
        return false;
    const bool gives_grid = model->grid_name && strcmp(model->grid_name, name) == 0;
    const int index = sg_variables_find(&model->variables, name, strlen(name));
    if (gives_grid && !*grid)
        *grid = path;
    if (index < SG_FIRST_COVARIATE)
        return gives_grid || sg_fail_usage("the model has no covariate '%s'; its trend is %s", name,
                                           model->trend ? model->trend : "unknown");
    sg_variable *variable = &model->variables.items[index];
    if (variable->is_factor != is_factor)
        return sg_fail_usage("in the model, %s needs %s", name,
                             variable->is_factor ? "-factor" : "-cov");
    free(variable->path);
    variable->path = sg_strdup(path);
    return variable->path != NULL;
}

static bool run(sg_context *context)
{
    const sg_options *options = context->options;
    sg_point_study study = {context, sg_model_read(sg_options_text(options, "MODEL"))};
    const sg_model *model = study.model;
    const char *grid = sg_options_text(options, "grid");
    bool ok = model != NULL;
    for (int is_factor = 0; is_factor < 2; is_factor++)
        for (const char *const *given = sg_options_list(options, is_factor ? "factor" : "cov");
             ok && given && *given; given++)
            ok = swap_covariate(study.model, *given, is_factor, &grid);
    const bool conditional =
        ok && sg_options_choice(options, "type") == 1 && sg_estimates_reach(&model->fit) > 0;
    sg_output output;
    ok = ok && sg_point_study_open(&study, grid) && sg_point_study_check_crs(&study, conditional) &&
         sg_context_output(context, "DST", &output);
    if (ok && !sg_estimates_valid(&model->fit))
        sg_warn("%s is not a valid model; see gdal_ppm emend", sg_options_text(options, "MODEL"));
    if (ok) {
        const sg_map *map = study.scene.map;
        const int types = model->points.type_count;
        char unit[64];
        snprintf(unit, sizeof unit, "STOCHGEO_UNIT=%s", model->unit);
        const char *const metadata[] = {model->unit[0] ? unit : NULL, NULL};
        const sg_raster_layout layout = {sg_grid_part(&map->source->grid, map->region),
                                         GDT_Float32,
                                         SG_MAX(types, 1),
                                         types ? (const char *const *)model->points.types
                                               : (const char *const[]){"intensity"},
                                         true,
                                         NAN,
                                         metadata};
        ok = (sg_output_is_vrt(&output) ? write_lazily : write_pixels)(&study, conditional, &layout,
                                                                       &output);
    }
    sg_point_study_close(&study);
    return ok;
}

static const sg_option OWN_OPTIONS[] = {
    {"MODEL", SG_FILE_IN, "MODEL.json",
     "A model file; -cov and -factor put other rasters in place of its own",
     SG_OPERAND | SG_REQUIRED},
    {"DST", SG_RASTER_OUT, "DST",
     "Points per unit of area, a band for each type; a .vrt is computed as it is read",
     SG_OPERAND | SG_REQUIRED},
    {"type", SG_CHOICE, "trend|cif",
     "The trend alone, or the intensity conditional on the model's points", 0, "trend"},
    {0}};

const sg_command sg_ppm_predict_command = {
    .name = "gdal_ppm",
    .mode = "predict",
    .summary = "Map a model's intensity",
    .example = "bei.json intensity.tif",
    .groups = (const sg_option *const[]){OWN_OPTIONS, sg_covariate_options, sg_grid_options,
                                         sg_region_options, sg_band_options, sg_format_options,
                                         sg_general_options, NULL},
    .run = run};
