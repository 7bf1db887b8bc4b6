#include "points/scene/border.h"

#include <math.h>

bool sg_surroundings_read(const sg_mask *window, sg_rect rect, double rbord, sg_scratch *scratch,
                          sg_surroundings *around)
{
    const sg_scene *scene = window->scene;
    const sg_rect extent = scene->extent;
    double bounds[4] = {(double)rect.x, (double)rect.y, (double)(rect.x + rect.width),
                        (double)(rect.y + rect.height)};
    sg_metric_grow(&scene->metric, rbord, bounds);
    /* One pixel past the extent is as good as all that lies beyond. */
    const int64_t x = (int64_t)fmax(floor(bounds[0]), (double)extent.x - 1),
                  y = (int64_t)fmax(floor(bounds[1]), (double)extent.y - 1);
    const int64_t right = (int64_t)fmin(ceil(bounds[2]), (double)(extent.x + extent.width + 1));
    const int64_t bottom = (int64_t)fmin(ceil(bounds[3]), (double)(extent.y + extent.height + 1));
    *around = (sg_surroundings){
        .metric = &scene->metric, .rbord = rbord, .rect = {x, y, right - x, bottom - y}};
    if (!sg_mask_read(window, around->rect, scratch, &around->plane))
        return false;
    around->full = scene->map->source->kernels->count_pixels(&around->plane) ==
                   around->rect.width * around->rect.height;
    return true;
}

/* How near in columns a place at height `row` must be to a square in the plane's row y. */
static double columns_to(const sg_surroundings *around, double row, int y)
{
    const double top = (double)(around->rect.y + y);
    return sg_metric_columns(around->metric, row, fmin(fmax(row, top), top + 1),
                             SG_NEARER_THAN(around->rbord));
}

/* Whether no unobserved pixel is near, in the place's row and those above it (-1) or below (+1). */
static bool is_clear(const sg_surroundings *around, double column, double row, int direction)
{
    const sg_plane *plane = &around->plane;
    for (int y = (int)((int64_t)row - around->rect.y); y >= 0 && y < plane->height;
         y += direction) {
        const double half = columns_to(around, row, y);
        if (half < 0)
            break;
        const int from = (int)fmax(floor(column - half), 0);
        const int to = (int)fmin(ceil(column + half), plane->width);
        const sg_plane span = sg_plane_part(plane, from, y, to - from, 1);
        if (sg_plane_find(&span, 0, 0, false) < span.width)
            return false;
    }
    return true;
}

bool sg_is_inner(const sg_surroundings *around, double column, double row)
{
    column -= (double)around->rect.x;
    return around->full || (is_clear(around, column, row, -1) && is_clear(around, column, row, 1));
}

static void clear_run(const sg_plane *plane, int y, double from, double to)
{
    uint64_t *row = sg_plane_row(plane, y);
    const int end = (int)fmin(to, plane->width);
    for (int x = (int)fmax(from, 0); x < end; x = (x | 63) + 1)
        row[x >> 6] &= ~(sg_low_bits(end - x) << (x & 63));
}

/* Clears what is near the gaps in row y of the surroundings. */
static void clear_near_row(const sg_surroundings *around, int y, sg_rect rect,
                           const sg_plane *plane)
{
    const sg_plane *window = &around->plane;
    const int first_gap = sg_plane_find(window, 0, y, false);
    if (first_gap == window->width)
        return;
    /* From the surroundings' columns to the centres of the plane's. */
    const double shift = (double)(around->rect.x - rect.x) - 0.5;
    double bounds[4] = {0, (double)(around->rect.y + y), 0, (double)(around->rect.y + y + 1)};
    sg_metric_grow(around->metric, around->rbord, bounds);
    const int start = (int)fmax(floor(bounds[1]) - (double)rect.y, 0);
    const int end = (int)fmin(ceil(bounds[3]) - (double)rect.y, plane->height);
    for (int target = start; target < end; target++) {
        const double half = columns_to(around, (double)(rect.y + target) + 0.5, y);
        for (int from = first_gap; half >= 0 && from < window->width;) {
            const int to = sg_plane_find(window, from, y, true);
            clear_run(plane, target, ceil(from + shift - half), floor(to + shift + half) + 1);
            from = sg_plane_find(window, to, y, false);
        }
    }
}

void sg_clear_border(const sg_surroundings *around, sg_rect rect, const sg_plane *plane)
{
    for (int y = 0; !around->full && y < around->plane.height; y++)
        clear_near_row(around, y, rect, plane);
}
