#include "points/quadrature/sample.h"

#include <math.h>

/* The larger it is, the fewer passes a fit needs; but a closer one costs as much as it saves. */
enum {
    SMALLEST_SAMPLE = 1 << 10,
    LARGEST_SAMPLE = 1 << 20,
    LEAST_SPACING = 4,
    SMALL_RASTER = 1 << 20
};
static const double LATTICE_SHARE = 0.85;

sg_lattice sg_lattice_choose(sg_rect extent, double most_sites)
{
    const double pixels = (double)extent.width * (double)extent.height;
    if (pixels <= SMALL_RASTER || most_sites < SMALLEST_SAMPLE)
        return (sg_lattice){0};
    const double wanted = fmin(LATTICE_SHARE * most_sites, LARGEST_SAMPLE);
    sg_lattice lattice = {.spacing = (int64_t)fmax(ceil(sqrt(pixels / wanted)), LEAST_SPACING)};
    /* In a thin strip, each row of the lattice stands for fewer pixels. */
    lattice.spacing =
        SG_MAX(lattice.spacing, (int64_t)((double)SG_MAX(extent.width, extent.height) / wanted));
    lattice.across = sg_divide_up(extent.width, lattice.spacing);
    lattice.count = lattice.across * sg_divide_up(extent.height, lattice.spacing);
    lattice.room =
        (int64_t)fmax(fmin(most_sites - (double)lattice.count, (double)lattice.count), 0);
    return lattice;
}

/* A site stands for the square of pixels in whose middle it lies, and for every type. */
static void fill_site(sg_quadrature *q, const sg_lattice *lattice, const sg_scene_tile *tile,
                      int64_t i, int64_t j)
{
    const sg_rect extent = q->scene->extent;
    const int64_t step = lattice->spacing, at = j * lattice->across + i;
    const sg_rect square =
        sg_rect_overlap((sg_rect){extent.x + i * step, extent.y + j * step, step, step}, extent);
    /* Of the two middle pixels of an even side, each serves every other site. */
    const sg_rect pixel = {square.x + (square.width - j % 2) / 2,
                           square.y + (square.height - i % 2) / 2, 1, 1};
    if (sg_rect_is_empty(sg_rect_overlap(pixel, tile->rect)))
        return;
    sg_sites *sample = &q->sample;
    sample->places[at] = (sg_place){.column = (double)pixel.x + 0.5,
                                    .row = (double)pixel.y + 0.5,
                                    .type = (int32_t)((i + j) % q->type_count),
                                    .id = -1};
    sg_sites_fill_dummy(sample, at, q->scene, tile);
    sample->weights[at] *= (double)(q->type_count * square.width * square.height);
}

void sg_sample_fill(sg_quadrature *q, const sg_lattice *lattice, const sg_scene_tile *tile)
{
    if (lattice->count == 0)
        return;
    const sg_rect extent = q->scene->extent, part = sg_rect_overlap(tile->rect, extent);
    const int64_t step = lattice->spacing, x = part.x - extent.x, y = part.y - extent.y;
    for (int64_t j = y / step; j * step < y + part.height; j++)
        for (int64_t i = x / step; i * step < x + part.width; i++)
            fill_site(q, lattice, tile, i, j);
}
