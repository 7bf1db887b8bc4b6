#include <math.h>

#include "commands/commands.h"
#include "commands/context.h"
#include "sets/inner_product.h"

static bool check_grids(sg_source *const sources[2])
{
    for (int k = 0; k < 2; k++)
        if (!sg_grid_is_axis_aligned(&sources[k]->grid))
            return sg_fail("%s is rotated; gdalwarp can put it on a north-up grid",
                           sources[k]->name);
    return !sg_srs_differ(sources[0]->grid.srs, sources[1]->grid.srs) ||
           sg_fail("%s and %s have different CRSs; reproject one with gdalwarp", sources[0]->name,
                   sources[1]->name);
}

static bool run(sg_context *context)
{
    const sg_options *options = context->options;
    const double outside[2] = {sg_options_number(options, "outside_a"),
                               sg_options_number(options, "outside_b")};
    if (fabs(outside[0]) > 0 && fabs(outside[1]) > 0)
        return sg_fail_usage(
            "-outside_a and -outside_b are both other than 0, so the integral is infinite");
    sg_map *a = sg_context_open_region(
        context,
        (sg_map_request){sg_context_source_request(context, sg_options_text(options, "SRC_A")),
                         .values = true, .scaled = true});
    const sg_source_request request =
        sg_context_source_request(context, sg_options_text(options, "SRC_B"));
    sg_source *b = a ? sg_job_open_source(&context->job, &request) : NULL;
    double product = 0;
    sg_table_add_columns(context->job.table, (sg_column[]){{"innerprod"}, {0}});
    const bool ok =
        b && check_grids((sg_source *[]){a->source, b}) &&
        sg_inner_product(a, b, outside, &context->job.resources, &product) &&
        SG_ADD_ROW(&context->job.table->cells,
                   {product * (a->ground.area / sg_ground_nominal(&a->source->grid).area)});
    if (ok)
        sg_table_fact_text(context->job.table, "unit", a->ground.unit);
    if (ok && !isfinite(product))
        sg_warn("the inner product is undefined: one raster has no value where the other is not 0; "
                "-outside_a and -outside_b give one");
    sg_map_close(a);
    sg_source_close(b);
    return ok;
}

static const sg_option OWN_OPTIONS[] = {
    {"SRC_A", SG_RASTER_IN, "A", "The first raster", SG_OPERAND | SG_REQUIRED},
    {"SRC_B", SG_RASTER_IN, "B", "The second raster, on any axis-aligned grid",
     SG_OPERAND | SG_REQUIRED},
    {"outside_a", SG_NUMBER, "VALUE", "Value of A outside its extent and at its nodata", 0, NULL,
     -INFINITY, INFINITY},
    {"outside_b", SG_NUMBER, "VALUE", "Value of B outside its extent and at its nodata", 0, NULL,
     -INFINITY, INFINITY},
    {0}};

const sg_command sg_innerprod_command = {
    .name = "gdal_innerprod",
    .summary = "The integral of the product of two rasters",
    .example = "-outside_a 0 -outside_b 0 data/heather_coarse.tif data/heather_fine.tif",
    .groups = (const sg_option *const[]){OWN_OPTIONS, sg_region_options, sg_band_options,
                                         sg_source_options, sg_open_options, sg_table_options,
                                         sg_format_options, sg_general_options, NULL},
    .run = run};
