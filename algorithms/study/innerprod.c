#include "study/innerprod.h"

#include <math.h>

#include "sets/inner_product.h"

static bool check_grids(const sg_source *a, const sg_source *b)
{
    if (!sg_grid_is_axis_aligned(&a->grid) || !sg_grid_is_axis_aligned(&b->grid))
        return sg_fail("%s is rotated; gdalwarp can put it on a north-up grid",
                       sg_grid_is_axis_aligned(&a->grid) ? b->name : a->name);
    if (sg_srs_differ(a->grid.srs, b->grid.srs))
        return sg_fail("%s and %s have different CRSs; reproject one with gdalwarp", a->name,
                       b->name);
    return true;
}

static bool fill_table(sg_job *job, const sg_map *a, sg_source *b, const double outside[2])
{
    double product = 0;
    if (!check_grids(a->source, b) || !sg_inner_product(a, b, outside, &job->resources, &product))
        return false;
    if (!isfinite(product))
        sg_warn("the inner product is undefined: one raster has no value where the other is not 0; "
                "-outside_a and -outside_b give one");
    sg_table_add_columns(job->table, (sg_column[]){{"innerprod"}, {0}});
    sg_table_add_text_member(job->table, "unit", a->ground.unit);
    return SG_ADD_ROW(&job->table->cells, {product});
}

bool sg_study_innerprod(sg_job *job, const sg_innerprod_request *request)
{
    if (fabs(request->outside[0]) > 0 && fabs(request->outside[1]) > 0)
        return sg_fail_usage(
            "-outside_a and -outside_b are both other than 0, so the integral is infinite");
    sg_map_request first = {.source = request->a,
                            .region = request->region,
                            .values = true,
                            .scaled = true,
                            .measure = SG_MEASURE_LOCALLY};
    const char *const peers[] = {request->b.name, NULL};
    first.source.peers = peers;
    sg_map *a = sg_job_open_map(job, &first);
    sg_source *b = a ? sg_job_open_source(job, &request->b) : NULL;
    const bool ok = b && fill_table(job, a, b, request->outside);
    sg_map_close(a);
    sg_source_close(b);
    return ok;
}
