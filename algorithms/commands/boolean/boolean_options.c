#include "commands/boolean/boolean_options.h"

#include <string.h>
#include <sys/random.h>
#include <time.h>

#include "base/number.h"
#include "boolean/theory.h"

#define GRAINS "disc:R, rect:WxH, lognormal:MU,SIGMA (of the log radius), or a file of polygons"

const sg_option sg_grain_options[] = {
    {"pareto", SG_TEXT, "XM,ALPHA", "Scale the grain by a truncated Pareto law", SG_ADVANCED,
     .needs = "grain"},
    {"scales", SG_LENGTHS, "LIST", "The factors that this law can take", SG_ADVANCED, "1:500:1",
     .needs = "pareto"},
    {"weight_field", SG_TEXT, "FIELD",
     "Field with each polygon's weight (default: weight, if there is one)", SG_ADVANCED,
     .needs = "grain"},
    {0}};

const sg_option sg_density_options[] = {
    {"grain", SG_SHAPE_IN, "GRAIN", "The grain: " GRAINS, SG_REQUIRED},
    {"intensity", SG_NUMBER, "LAMBDA", "Germs per unit of area", 0, NULL, 0, INFINITY},
    {"coverage", SG_NUMBER, "P", "Share of the area that is covered, in place of -intensity", 0,
     NULL, 0, 1},
    {0}};

const sg_option sg_model_grid_options[] = {
    {"like", SG_RASTER_IN, "RASTER", "Take this raster's grid, CRS and unobserved pixels",
     .excludes = "te|tr"},
    {"te", SG_NUMBERS, "XMIN YMIN XMAX YMAX", "Extent of the grid", .needs = "tr"},
    {"tr", SG_NUMBERS, "XRES YRES", "Size of a pixel"},
    {0}};

const sg_option sg_seed_options[] = {
    {"seed", SG_INTEGER, "N", "Seed of the random numbers (default: a new one, shown in a note)", 0,
     NULL, 0, 0x1p53, .needs = "grain"},
    {0}};

const sg_option sg_envelope_options[] = {
    {"envelope", SG_INTEGER, "N",
     "Add the least and greatest values of N Boolean models with the map's coverage and window", 0,
     NULL, 1, 9999, .needs = "grain", .excludes = "save_counts"},
    {"grain", SG_SHAPE_IN, "GRAIN", "Their grain: " GRAINS, .needs = "envelope"},
    {0}};

bool sg_grain_of(const sg_options *options, const char *shape, const sg_ground *ground,
                 sg_grain *grain)
{
    const sg_grain_request request = {
        shape ? shape : sg_options_text(options, "grain"), sg_options_text(options, "weight_field"),
        sg_options_text(options, "pareto"), sg_options_text(options, "scales")};
    return sg_grain_parse(&request, ground, grain);
}

bool sg_intensity_of(const sg_options *options, const sg_grain *grain, double *intensity)
{
    const bool given = sg_options_has(options, "intensity");
    if (given == sg_options_has(options, "coverage"))
        return sg_fail_usage("give either -intensity or -coverage");
    *intensity = given ? sg_options_number(options, "intensity")
                       : sg_boolean_intensity(sg_options_number(options, "coverage"),
                                              sg_grain_mean_area(grain));
    return isfinite(*intensity) || sg_fail_usage("-coverage must be below 1");
}

bool sg_seed_of(sg_context *context, uint64_t *seed)
{
    if (!sg_options_has(context->options, "seed")) {
        uint32_t fresh = 0;
        if (getentropy(&fresh, sizeof fresh) != 0)
            fresh = (uint32_t)time(NULL);
        if (!sg_options_add(context->options, "seed", SG_EXACT(fresh >> 1)) ||
            !sg_context_record(context))
            return false;
        sg_note("the seed is %s", sg_options_text(context->options, "seed"));
    }
    *seed = (uint64_t)sg_options_number(context->options, "seed");
    return true;
}

static bool lay_grid(const sg_options *options, sg_grid *grid)
{
    double size[2] = {1, 1};
    sg_options_numbers(options, "tr", size, 2);
    double extent[4] = {0, 0, fabs(size[0]), fabs(size[1])};
    sg_options_numbers(options, "te", extent, 4);
    const double width = round((extent[2] - extent[0]) / fabs(size[0])),
                 height = round((extent[3] - extent[1]) / fabs(size[1]));
    if (!(width >= 1 && height >= 1 && width <= INT32_MAX && height <= INT32_MAX &&
          width * height <= 1e12) ||
        !isnormal(size[0] * size[1]))
        return sg_fail_usage("-te XMIN YMIN XMAX YMAX and -tr give %s by %s pixels; the limits are "
                             "1 and 10^12 in all",
                             SG_SHOW(width), SG_SHOW(height));
    *grid = (sg_grid){(int64_t)width,
                      (int64_t)height,
                      {extent[0], fabs(size[0]), 0, extent[3], 0, -fabs(size[1])},
                      true};
    if (sg_options_has(options, "a_srs"))
        grid->srs = sg_srs_parse(sg_options_text(options, "a_srs"), "a_srs");
    return grid->srs || !sg_options_has(options, "a_srs");
}

bool sg_model_grid_open(sg_context *context, sg_model_grid *g)
{
    const sg_options *options = context->options;
    if (!sg_options_has(options, "like")) {
        if (!lay_grid(options, &g->grid))
            return false;
        g->rect = (sg_rect){0, 0, g->grid.width, g->grid.height};
        g->ground = sg_ground_nominal(&g->grid);
        return !sg_options_has(options, "te") ||
               sg_ground_measure(&g->grid, "the grid", false, &g->ground);
    }
    g->like = sg_context_open_map(context, sg_options_text(options, "like"));
    if (!g->like)
        return false;
    g->like->classes.groups->values.count =
        1; /* its values do not matter, so it need not be binary */
    g->grid = g->like->source->grid;
    g->rect = g->like->region;
    g->ground = g->like->ground;
    return true;
}

void sg_model_grid_close(sg_model_grid *g)
{
    if (!g->like && g->grid.srs)
        OSRRelease(g->grid.srs);
    sg_map_close(g->like);
}
