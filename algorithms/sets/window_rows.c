#include "sets/window_rows.h"

#include <math.h>
#include <stdlib.h>

typedef struct {
    const sg_window_form *form;
    const sg_earth *earth;
    sg_window_rows *rows;
    sg_window_shapes last; /* those of the last run */
    int64_t next_row;      /* the first that is in no run yet */
} planner;

sg_ground sg_ground_of_row(const sg_earth *earth, int64_t row)
{
    return sg_earth_ground_at(earth, (double)earth->region.x + (double)earth->region.width / 2,
                              (double)row + 0.5);
}

/* Shapes that are past a limit come out as {0}. */
static bool make_quietly(const planner *p, const sg_ground *ground, sg_window_shapes *shapes)
{
    sg_trap trap;
    sg_trap_begin(&trap);
    const bool made = sg_window_shapes_make(p->form, ground, shapes);
    sg_trap_end();
    if (!made)
        sg_window_shapes_free(shapes);
    return made || trap.number == CPLE_IllegalArg || sg_trap_raise(&trap);
}

/* Puts the rows up to and including `row` in the last run. */
static void extend_run(planner *p, int64_t row)
{
    bool has_unfit_box = false;
    for (int i = 0; i < p->last.box_count; i++)
        has_unfit_box |= p->last.boxes[i].placements.area_px == 0;
    const int64_t added = row + 1 - p->next_row;
    p->rows->rows_past_limit += p->last.window.pixels.nx == 0 ? added : 0;
    p->rows->rows_with_unfit_box += has_unfit_box ? added : 0;
    p->next_row = row + 1;
}

/* Takes over the shapes. */
static bool start_run(planner *p, const sg_ground *ground, sg_window_shapes shapes)
{
    sg_window_rows *rows = p->rows;
    sg_window_shapes_free(&p->last);
    p->last = shapes;
    if (!sg_reserve(&rows->runs, &rows->capacity, rows->count + 1, sizeof *rows->runs))
        return false;
    const sg_box *window = &shapes.window.pixels;
    rows->runs[rows->count++] = (sg_window_run){
        .first_row = p->next_row, .ground = *ground, .nx = window->nx, .ny = window->ny};
    rows->most_x = SG_MAX(rows->most_x, window->nx);
    rows->most_y = SG_MAX(rows->most_y, window->ny);
    return true;
}

/* Whether the sides change evenly between two rows, and so have no peak there. */
static bool is_even(const sg_earth *earth, int64_t first, int64_t last, const sg_ground *at_last)
{
    const double tolerance = 1e-7;
    const int64_t middle = (first + last) / 2;
    const sg_ground a = sg_ground_of_row(earth, first), between = sg_ground_of_row(earth, middle);
    const double share = (double)(middle - first) / (double)(last - first);
    return fabs((a.side_x + share * (at_last->side_x - a.side_x)) / between.side_x - 1) <
               tolerance &&
           fabs((a.side_y + share * (at_last->side_y - a.side_y)) / between.side_y - 1) < tolerance;
}

/* Covers the rows up to and including `last`, by halves until the window changes no more. */
static bool cover_to(planner *p, int64_t last)
{
    const sg_ground ground = sg_ground_of_row(p->earth, last);
    sg_window_shapes shapes = {0};
    if (!make_quietly(p, &ground, &shapes))
        return false;
    const bool same = p->rows->count > 0 && sg_window_shapes_equal(&shapes, &p->last);
    const bool is_next = last == p->next_row;
    if (is_next && !same) {
        if (!start_run(p, &ground, shapes))
            return false;
    } else {
        sg_window_shapes_free(&shapes);
    }
    if (is_next || (same && is_even(p->earth, p->next_row - 1, last, &ground))) {
        extend_run(p, last);
        return true;
    }
    return cover_to(p, (p->next_row + last) / 2) && cover_to(p, last);
}

static bool cover_all(planner *p)
{
    enum { STRIDE = 256 };
    const sg_earth *earth = p->earth;
    const int64_t last = earth->region.y + earth->region.height - 1;
    if (earth->sides_vary && sg_window_form_is_measured(p->form)) {
        bool ok = true;
        while (ok && p->next_row <= last)
            ok = cover_to(p, SG_MIN(p->next_row + STRIDE, last));
        return ok;
    }
    sg_window_shapes shapes = {0};
    if (!make_quietly(p, &earth->centre, &shapes) || !start_run(p, &earth->centre, shapes))
        return false;
    extend_run(p, last);
    return true;
}

bool sg_window_rows_make(const sg_window_form *form, const sg_earth *earth, sg_window_rows *rows)
{
    planner p = {.form = form, .earth = earth, .rows = rows, .next_row = earth->region.y};
    const bool ok = cover_all(&p);
    sg_window_shapes_free(&p.last);
    if (!ok)
        return false;
    const sg_window_run *largest = rows->runs;
    for (const sg_window_run *run = rows->runs; run < rows->runs + rows->count; run++)
        if ((int64_t)run->nx * run->ny > (int64_t)largest->nx * largest->ny)
            largest = run;
    sg_trap trap; /* the shapes at the centre have given the notes */
    sg_trap_begin(&trap);
    const bool made = sg_window_shapes_make(form, &largest->ground, &rows->largest);
    sg_trap_end();
    return sg_trap_raise(&trap) && made;
}

const sg_window_run *sg_window_rows_find(const sg_window_rows *rows, int64_t row)
{
    int64_t low = 0, high = rows->count - 1;
    while (low < high) {
        const int64_t middle = (low + high + 1) / 2;
        if (rows->runs[middle].first_row <= row)
            low = middle;
        else
            high = middle - 1;
    }
    return &rows->runs[low];
}

void sg_window_rows_free(sg_window_rows *rows)
{
    free(rows->runs);
    sg_window_shapes_free(&rows->largest);
    *rows = (sg_window_rows){0};
}
