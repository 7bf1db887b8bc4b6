#include "points/simulation/birth_death.h"

#include <math.h>
#include <stdlib.h>

#include "points/scene/neighbours.h"

/* For each point that a round offers. More would take longer to empty than they save. */
enum { CELLS_EACH = 2 };

/* 1 for a coefficient that does nothing. */
static double gamma_of(const sg_coefficient *c)
{
    if (!c->is_pair)
        return 1;
    if (c->status == SG_MINUS_INFINITY)
        return 0;
    return c->status == SG_ESTIMATED ? exp(c->in_basis) : 1;
}

bool sg_estimates_interact(const sg_estimates *fit)
{
    for (int k = 0; k < fit->count; k++)
        if (gamma_of(&fit->coefficients[k]) < 1)
            return true;
    return false;
}

/* The living and a round's births, in an array that doubles as it grows. */
double sg_population_bytes(double expected)
{
    return expected * (4 * sizeof(sg_life) + CELLS_EACH * sizeof(int64_t));
}

static void add_pair(sg_population *p, const sg_pair *pair, double gamma)
{
    for (int a = 0; a < SG_MAX_TYPES; a++) {
        for (int b = 0; b < SG_MAX_TYPES; b++) {
            if (sg_pair_joins(pair, a, b)) {
                p->pairs[a][b].radius = pair->radius;
                p->pairs[a][b].gamma = gamma;
            }
        }
    }
    p->reach = fmax(p->reach, pair->radius);
}

bool sg_population_start(sg_population *p, const sg_estimates *fit, const sg_scene *scene,
                         double expected)
{
    p->scene = scene;
    for (const sg_coefficient *c = fit->coefficients; c < fit->coefficients + fit->count; c++)
        if (gamma_of(c) < 1)
            add_pair(p, &c->pair, gamma_of(c));
    const double width = (double)scene->extent.width, height = (double)scene->extent.height;
    const double cells = fmax(CELLS_EACH * expected, 1);
    const double least_side = fmax(sqrt(width * height / cells), fmax(width, height) / cells);
    const double reach_px = fmin(p->reach / scene->metric.ground.side_y, fmax(width, height));
    p->cell_side = fmax(reach_px, least_side);
    p->columns = (int64_t)ceil(width / p->cell_side);
    p->rows = (int64_t)ceil(height / p->cell_side);
    p->firsts = sg_alloc(p->columns * p->rows, sizeof *p->firsts);
    return p->firsts != NULL;
}

/* The cell at so many pixels from the extent's edge, or the nearest of `count` that there is. */
static int64_t cell_along(const sg_population *p, double pixels, int64_t count)
{
    const double cells = pixels / p->cell_side;
    return cells > 0 ? (int64_t)SG_MIN(cells, (double)(count - 1)) : 0;
}

static int64_t cell_column(const sg_population *p, double column)
{
    return cell_along(p, column - (double)p->scene->extent.x, p->columns);
}

static int64_t cell_row(const sg_population *p, double row)
{
    return cell_along(p, row - (double)p->scene->extent.y, p->rows);
}

static void link_life(sg_population *p, int64_t index)
{
    sg_life *life = &p->lives[index];
    int64_t *first =
        &p->firsts[cell_row(p, life->place.row) * p->columns + cell_column(p, life->place.column)];
    life->next = *first;
    *first = index;
}

/* What a life does to the chance of a birth at a place and time. */
static double effect_of(const sg_population *p, const sg_life *life, const sg_place *place,
                        double time)
{
    const sg_place *other = &life->place;
    const double radius = p->pairs[place->type][other->type].radius;
    if (life->death <= time || radius == 0)
        return 1;
    const double columns =
        sg_metric_columns(&p->scene->metric, place->row, other->row, SG_WITHIN(radius));
    return fabs(place->column - other->column) <= columns ? p->pairs[place->type][other->type].gamma
                                                          : 1;
}

/* Whether the chance of its birth is above `needed`. */
static bool is_born(const sg_population *p, const sg_place *place, double time, double needed)
{
    double bounds[4] = {place->column, place->row, place->column, place->row};
    sg_metric_grow(&p->scene->metric, p->reach, bounds);
    const int64_t left = cell_column(p, bounds[0]), right = cell_column(p, bounds[2]),
                  bottom = cell_row(p, bounds[3]);
    double chance = 1;
    for (int64_t row = cell_row(p, bounds[1]); row <= bottom; row++) {
        for (int64_t column = left; column <= right; column++) {
            for (int64_t i = p->firsts[row * p->columns + column]; i >= 0; i = p->lives[i].next) {
                chance *= effect_of(p, &p->lives[i], place, time);
                if (chance <= needed)
                    return false;
            }
        }
    }
    return true;
}

/* Drops those that died in the round, and counts time from its end. */
static void end_round(sg_population *p)
{
    int64_t living = 0;
    for (int64_t i = 0; i < p->count; i++) {
        p->lives[i].death -= 1;
        if (p->lives[i].death > 0)
            p->lives[living++] = p->lives[i];
    }
    p->count = living;
}

bool sg_population_advance(sg_population *p, sg_place *offers, int64_t count, sg_draws *draws)
{
    for (int64_t cell = 0; cell < p->columns * p->rows; cell++)
        p->firsts[cell] = -1;
    for (int64_t i = 0; i < p->count; i++)
        link_life(p, i);
    double time = 0;
    for (int64_t left = count; left > 0; left--) {
        /* The offers come at uniform times: next is any of those left, at the least of their times.
         */
        const int64_t chosen = SG_MIN((int64_t)(sg_draw_uniform(draws) * (double)left), left - 1);
        const sg_place place = offers[chosen];
        offers[chosen] = offers[left - 1];
        time -= (1 - time) * expm1(-sg_draw_exponential(draws) / (double)left);
        if (!is_born(p, &place, time, sg_draw_uniform(draws)))
            continue;
        if (!sg_reserve(&p->lives, &p->capacity, p->count + 1, sizeof *p->lives))
            return false;
        p->lives[p->count] = (sg_life){.place = place, .death = time + sg_draw_exponential(draws)};
        link_life(p, p->count++);
    }
    end_round(p);
    return true;
}

void sg_population_free(sg_population *p)
{
    free(p->lives);
    free(p->firsts);
}
