/* Averages over a box's pairs of pixels: w(v) = (pixels shared with the box moved by v) / |B|^2. */
#include "sets/boxes.h"

#include <math.h>
#include <stdlib.h>

static bool is_rectangle(const sg_gliding_box *box)
{
    return box->pixels.corner_count == 4;
}

/* The box is a signed sum of quadrants, so its overlap with itself is a sum over pairs of corners:
 * a pair (x, y) apart adds its signs times (dx - x)+ (y - dy)+. Those ramps are single entries
 * summed up twice along each axis. */
static bool find_overlaps(sg_gliding_box *box)
{
    const sg_box *b = &box->pixels;
    const ptrdiff_t width = 2 * (ptrdiff_t)b->nx - 1;
    uint32_t *overlaps = box->overlaps = sg_alloc(width * b->ny, sizeof *overlaps);
    if (!overlaps)
        return false;
    for (const sg_corner *p = b->corners; p < b->corners + b->corner_count; p++)
        for (const sg_corner *q = b->corners; q < b->corners + b->corner_count; q++)
            if (q->y > p->y && q->x - p->x + b->nx < width)
                overlaps[(q->y - p->y - 1) * width + q->x - p->x + b->nx] +=
                    (uint32_t)(p->sign * q->sign);
    for (int twice = 0; twice < 2; twice++) {
        for (ptrdiff_t dy = 0; dy < b->ny; dy++)
            for (ptrdiff_t i = 1; i < width; i++)
                overlaps[dy * width + i] += overlaps[dy * width + i - 1];
        for (ptrdiff_t i = width * (b->ny - 1); i-- > 0;)
            overlaps[i] += overlaps[i + width];
    }
    return true;
}

bool sg_boxes_weigh(sg_boxes *boxes, double most_bytes, double *bytes)
{
    enum { MOST_CORNERS = 30000 };
    for (const sg_gliding_box *box = boxes->items; box < boxes->items + boxes->count; box++) {
        if (box->pixels.corner_count > MOST_CORNERS)
            return sg_fail("-box: an outline of %d corners in pixels is past the limit of %d",
                           box->pixels.corner_count, MOST_CORNERS);
        if (sg_box_fits(box) && !is_rectangle(box))
            *bytes += 8.0 * box->pixels.nx * box->pixels.ny;
    }
    if (*bytes > most_bytes)
        return sg_fail("the shapes of these boxes need %.0f MB, too much of -mem; ask for fewer "
                       "-widths, or raise it",
                       *bytes / (double)SG_MEGABYTE);
    for (sg_gliding_box *box = boxes->items; box < boxes->items + boxes->count; box++)
        if (sg_box_fits(box) && !is_rectangle(box) && !find_overlaps(box))
            return false;
    return true;
}

/* tents[n] = the sum of (n - |dx|) f(dx) over |dx| < n, for every n at once. */
static void sum_tents(const double *values, int lag_x, double *tents)
{
    double sum = values[0], tent = sum;
    tents[1] = tent;
    for (int dx = 1; dx <= lag_x; dx++) {
        sum += values[dx] + values[-dx];
        tents[dx + 1] = tent += sum;
    }
}

static double weigh_row(const sg_gliding_box *box, int dy, const double *values)
{
    const int nx = box->pixels.nx;
    const uint32_t *overlaps = box->overlaps + dy * (2 * (ptrdiff_t)nx - 1) + nx - 1;
    double sum = 0;
    for (int dx = 1 - nx; dx < nx; dx++)
        if (overlaps[dx] > 0)
            sum += overlaps[dx] * values[dx];
    return sum;
}

bool sg_boxes_average(const sg_boxes *boxes, const sg_lag_field *field, double *averages)
{
    double *tents = sg_alloc(3 * (int64_t)field->lag_x + 3, sizeof *tents);
    if (!tents)
        return false;
    double *values = tents + 2 * (ptrdiff_t)field->lag_x + 2;
    int rows = 0;
    for (int i = 0; i < boxes->count; i++) {
        const sg_box *box = &boxes->items[i].pixels;
        const bool known =
            box->corners && box->nx <= field->lag_x + 1 && box->ny <= field->lag_y + 1;
        averages[i] = known ? 0 : NAN;
        rows = SG_MAX(rows, known ? box->ny : 0);
    }
    for (int dy = 0; dy < rows; dy++) {
        field->row(field, dy, values);
        sum_tents(values, field->lag_x, tents);
        for (int i = 0; i < boxes->count; i++) {
            const sg_gliding_box *box = &boxes->items[i];
            if (dy >= box->pixels.ny || isnan(averages[i]))
                continue;
            const double sum = is_rectangle(box) ? (box->pixels.ny - dy) * tents[box->pixels.nx]
                                                 : weigh_row(box, dy, values);
            averages[i] += dy == 0 ? sum : 2 * sum; /* row -dy is the same */
        }
    }
    for (int i = 0; i < boxes->count; i++)
        averages[i] /=
            (double)boxes->items[i].pixels.area_px * (double)boxes->items[i].pixels.area_px;
    free(tents);
    return true;
}
