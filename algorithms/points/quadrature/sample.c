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

/* The lattice along one axis of the extent. A site stands for a stretch of `spacing` pixels, or
 * what is left at the end, and lies in its middle. */
typedef struct {
    int64_t start, length, spacing;
} axis;

static int64_t stretch_of(axis a, int64_t site)
{
    return SG_MIN(a.spacing, a.length - site * a.spacing);
}

/* Of the two middle pixels of an even stretch, each serves every other site. */
static int64_t pixel_of(axis a, int64_t site)
{
    return a.start + site * a.spacing + (stretch_of(a, site) - site % 2) / 2;
}

static int64_t sites_before(axis a, int64_t pixel)
{
    const int64_t site = (pixel - a.start) / a.spacing;
    return site * a.spacing < a.length && pixel_of(a, site) < pixel ? site + 1 : site;
}

typedef struct {
    sg_quadrature *q;
    const sg_scene_tile *tile;
    axis across, down;
    int64_t next; /* in the sample */
} filler;

/* The columns and rows of the lattice that lie in some pixels of the extent. */
static sg_rect sites_in(const filler *f, sg_rect pixels)
{
    const int64_t x = sites_before(f->across, pixels.x), y = sites_before(f->down, pixels.y);
    return (sg_rect){x, y, sites_before(f->across, pixels.x + pixels.width) - x,
                     sites_before(f->down, pixels.y + pixels.height) - y};
}

/* The types take turns, so each site stands for all of them. */
static void fill_sites(filler *f, sg_rect sites)
{
    sg_sites *sample = &f->q->sample;
    const int types = f->q->type_count;
    for (int64_t j = sites.y; j < sites.y + sites.height; j++) {
        for (int64_t i = sites.x; i < sites.x + sites.width; i++) {
            const int64_t at = f->next++;
            sample->places[at] = (sg_place){.column = (double)pixel_of(f->across, i) + 0.5,
                                            .row = (double)pixel_of(f->down, j) + 0.5,
                                            .type = (int32_t)((i + j) % types),
                                            .id = -1};
            sg_sites_fill_dummy(sample, at, f->q->scene, f->tile);
            sample->weights[at] *=
                (double)(types * stretch_of(f->across, i) * stretch_of(f->down, j));
        }
    }
}

void sg_sample_fill(sg_quadrature *q, const sg_lattice *lattice, const sg_scene_tile *tile)
{
    if (lattice->count == 0)
        return;
    const sg_rect extent = q->scene->extent;
    filler f = {.q = q,
                .tile = tile,
                .across = {.start = extent.x, .length = extent.width, .spacing = lattice->spacing},
                .down = {.start = extent.y, .length = extent.height, .spacing = lattice->spacing}};
    /* After those of the tiles above it, and to its left. */
    const sg_rect own = sites_in(&f, sg_rect_overlap(tile->rect, extent));
    f.next = own.y * lattice->across + own.x * own.height;
    const sg_rect under = sg_blocks_under(&q->blocks, tile->rect);
    for (int64_t i = 0; i < under.width * under.height; i++)
        fill_sites(&f, sites_in(&f, sg_block_part(&q->blocks, tile->rect, i)));
}
