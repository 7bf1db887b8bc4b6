#include "counters/lags_ways.h"

#include <math.h>

/* Rough nanoseconds for a pixel of a summed-area table. */
static const double TABLE_COST = 0.08;
/* An outline is never used if more than one in so many of its grid points are corners. */
enum { POINTS_PER_CORNER = 64, RECTANGLE_CORNERS = 4 };

double sg_lag_popcount_cost(const sg_kernels *kernels, const sg_plane *a, sg_shifts shifts)
{
    const double words = ceil(a->width / 64.0) * (a->height + 8);
    return (kernels->popcount_cost * words + 1) * shifts.columns * shifts.rows;
}

static double corner_cost(const sg_lag_tile *t)
{
    return (t->correlator->kernels->corner_cost * t->shifts.columns + 2) * t->shifts.rows + 8;
}

int64_t sg_lag_most_corners(sg_lag_method method, const sg_plane *plane)
{
    const int64_t points = (int64_t)(plane->width + 1) * (plane->height + 1);
    return method == SG_BY_CORNERS ? 2 * points : points / POINTS_PER_CORNER + 1024;
}

static void count_corners(const sg_lag_tile *t, double rival_cost, sg_lag_operand *o)
{
    const sg_lag_method method = t->correlator->method;
    int64_t limit = sg_lag_most_corners(method, &o->plane);
    if (method == SG_BY_CHEAPEST)
        limit = (int64_t)fmin((double)limit, rival_cost / corner_cost(t));
    o->corners = o->pixels == sg_plane_area(&o->plane) ? RECTANGLE_CORNERS
                                                       : sg_plane_corners(&o->plane, NULL, limit);
    if (o->corners > limit)
        o->corners = -1;
}

static double outline_cost(const sg_lag_tile *t, const sg_lag_operand *outline,
                           const sg_lag_operand *summed)
{
    if (outline->corners < 0)
        return INFINITY;
    return (double)outline->corners * corner_cost(t) +
           TABLE_COST * (double)sg_plane_area(&summed->plane);
}

/* Chooses the cheapest way that needs no transform, and returns its cost. */
static double choose_direct_way(sg_lag_tile *t, sg_plane_kind first, sg_plane_kind second)
{
    const sg_lag_operand *a = &t->a[first], *b = &t->b[second];
    const sg_lag_method forced = t->correlator->method;
    sg_lag_way *chosen = &t->ways[first][second];
    if (a->pixels == 0 || b->pixels == 0)
        return 0;
    if (b->pixels == (int64_t)(a->plane.width + t->shifts.columns - 1) *
                         (a->plane.height + t->shifts.rows - 1)) {
        *chosen = SG_WAY_CONSTANT;
        return 0;
    }
    const double by_a = outline_cost(t, a, b), by_b = outline_cost(t, b, a);
    const double by_popcount = sg_lag_popcount_cost(t->correlator->kernels, &a->plane, t->shifts);
    if (forced == SG_BY_FFT || forced == SG_BY_POPCOUNT) {
        *chosen = forced == SG_BY_FFT ? SG_WAY_FFT : SG_WAY_POPCOUNT;
        return 0;
    }
    if (forced == SG_BY_CHEAPEST && by_popcount <= fmin(by_a, by_b)) {
        *chosen = SG_WAY_POPCOUNT;
        return by_popcount;
    }
    *chosen = by_a <= by_b ? SG_WAY_A_CORNERS : SG_WAY_B_CORNERS;
    return fmin(by_a, by_b);
}

/* Each bit of `set` stands for a product. */
static bool is_in(unsigned set, int first, int second)
{
    return set >> (first * SG_PLANE_KINDS + second) & 1;
}

/* Of making the products in `set` by FFT, and the others directly. */
static double cost_with(const sg_lag_tile *t, unsigned set,
                        double direct[SG_PLANE_KINDS][SG_PLANE_KINDS])
{
    double cost = 0;
    int planes = 0, products = 0;
    for (int i = 0; i < SG_PLANE_KINDS; i++) {
        planes += is_in(set, i, SG_PLANE_X) || is_in(set, i, SG_PLANE_W);
        planes += is_in(set, SG_PLANE_X, i) || is_in(set, SG_PLANE_W, i);
        for (int j = 0; j < SG_PLANE_KINDS; j++) {
            products += is_in(set, i, j);
            cost += is_in(set, i, j) ? 0 : direct[i][j];
        }
    }
    return cost + t->correlator->kernels->fft_cost *
                      (planes * t->transform.plane_passes + products * t->transform.product_passes);
}

/* Products share the transforms of their planes, so every set of them is weighed. */
void sg_lag_ways_choose(sg_lag_tile *t)
{
    enum { SETS = 1 << SG_PLANE_KINDS * SG_PLANE_KINDS };
    const sg_kernels *kernels = t->correlator->kernels;
    const double by_fft =
        kernels->fft_cost * (2 * t->transform.plane_passes + t->transform.product_passes);
    const double rival =
        fmin(by_fft, sg_lag_popcount_cost(kernels, &t->a[SG_PLANE_W].plane, t->shifts));
    for (int kind = 0; kind < SG_PLANE_KINDS; kind++) {
        count_corners(t, rival, &t->a[kind]);
        count_corners(t, rival, &t->b[kind]);
    }
    double direct[SG_PLANE_KINDS][SG_PLANE_KINDS];
    for (int first = 0; first < SG_PLANE_KINDS; first++)
        for (int second = 0; second < SG_PLANE_KINDS; second++)
            direct[first][second] = choose_direct_way(t, first, second);
    unsigned best = 0;
    for (unsigned set = 1; set < SETS && t->correlator->method == SG_BY_CHEAPEST; set++)
        if (cost_with(t, set, direct) < cost_with(t, best, direct))
            best = set;
    for (int first = 0; first < SG_PLANE_KINDS; first++)
        for (int second = 0; second < SG_PLANE_KINDS; second++)
            if (is_in(best, first, second))
                t->ways[first][second] = SG_WAY_FFT;
}
