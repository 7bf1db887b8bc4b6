#include "sets/cell_areas.h"

#include <math.h>
#include <stdlib.h>

static double row_area(const sg_earth *earth, const sg_interval *row)
{
    if (!earth->by_rows)
        return row->to - row->from;
    const double *t = earth->grid.transform;
    return sg_earth_strip_area(earth, (row->from - t[3]) / t[5], (row->to - t[3]) / t[5]) /
           fabs(t[1]);
}

static bool measure_both(const sg_earth *earth, sg_grid other, const char *other_name,
                         sg_cell_areas *areas)
{
    other.srs = earth->grid.srs;
    areas->nominal[0] = sg_ground_nominal(&earth->grid).area;
    areas->nominal[1] = sg_ground_nominal(&other).area;
    sg_earth *other_earth =
        sg_earth_new(&other, (sg_rect){0, 0, other.width, other.height}, other_name);
    const bool ok = other_earth && sg_pixel_areas_find(earth, &areas->pixels[0]) &&
                    sg_pixel_areas_find(other_earth, &areas->pixels[1]);
    /* A small raster may pass for flat where the first does not. */
    areas->finer = ok && other_earth->curved && areas->nominal[1] < areas->nominal[0] ? 1 : 0;
    sg_earth_free(other_earth);
    return ok;
}

bool sg_cell_areas_find(const sg_common_cells *cells, const sg_earth *earth, const sg_grid *other,
                        const char *other_name, sg_cell_areas *areas)
{
    *areas = (sg_cell_areas){.cells = cells,
                             .row_areas = sg_alloc(cells->rows.count, sizeof(double)),
                             .varies_along_rows = earth->curved && !earth->by_rows};
    if (!areas->row_areas)
        return false;
    for (int64_t i = 0; i < cells->rows.count; i++)
        areas->row_areas[i] = row_area(earth, &cells->rows.items[i]);
    return !areas->varies_along_rows || measure_both(earth, *other, other_name, areas);
}

void sg_cell_areas_free(sg_cell_areas *areas)
{
    free(areas->row_areas);
    sg_pixel_areas_free(&areas->pixels[0]);
    sg_pixel_areas_free(&areas->pixels[1]);
}

double sg_cell_scale(const sg_cell_areas *areas, const sg_interval *column, const sg_interval *row)
{
    const bool in_finer = column->pixel[areas->finer] >= 0 && row->pixel[areas->finer] >= 0;
    const int k = in_finer ? areas->finer : 1 - areas->finer;
    return sg_pixel_area(&areas->pixels[k], column->pixel[k], row->pixel[k]) / areas->nominal[k];
}
