#include "landscape/fragments.h"

#include <stdlib.h>

enum { CELL = 32, CURVE_BITS = 10 };

static sg_pixel_bounds around(sg_pixel_bounds a, sg_pixel_bounds b)
{
    return (sg_pixel_bounds){SG_MIN(a.left, b.left), SG_MIN(a.top, b.top), SG_MAX(a.right, b.right),
                             SG_MAX(a.bottom, b.bottom)};
}

/* Morton's order. */
static int64_t place_on_curve(int column, int row)
{
    int64_t place = 0;
    for (int bit = CURVE_BITS; bit-- > 0;)
        place = 4 * place + 2 * (int64_t)(row >> bit & 1) + (column >> bit & 1);
    return place;
}

typedef struct {
    sg_fragments *fragments;
    const sg_relabelled *labels;
    int32_t *of_part;      /* its last fragment */
    int32_t cursors[CELL]; /* the next run of each row of the cells in hand */
} cutter;

static void add_span(const cutter *c, int32_t run, sg_fragment_span span, int64_t first_of_cell,
                     int64_t place)
{
    sg_fragments *f = c->fragments;
    const int32_t part = c->labels->parts.of_run[run];
    const sg_pixel_bounds box = {span.left, span.y, span.right, span.y};
    if (c->of_part[part] < first_of_cell) {
        const int slot = c->labels->runs.slots[c->labels->runs.items[run].kind];
        c->of_part[part] = (int32_t)f->count;
        f->items[f->count] =
            (sg_fragment){.leaf = {box, c->labels->patches[part]},
                          .first_span = -1,
                          .slot = slot,
                          .order = ((int64_t)slot << 2 * CURVE_BITS | place) * CELL * CELL +
                                   f->count - first_of_cell};
        f->count++;
    }
    sg_fragment *fragment = &f->items[c->of_part[part]];
    fragment->leaf.box = around(fragment->leaf.box, box);
    span.next = fragment->first_span;
    fragment->first_span = (int32_t)f->span_count;
    f->spans[f->span_count++] = span;
}

static bool cut_cell(cutter *c, int left, int top)
{
    sg_fragments *f = c->fragments;
    const sg_runs *runs = &c->labels->runs;
    const sg_rect core = c->labels->tile->core;
    if (!sg_reserve(&f->items, &f->capacity, f->count + (int64_t)CELL * CELL, sizeof *f->items) ||
        !sg_reserve(&f->spans, &f->span_capacity, f->span_count + (int64_t)CELL * CELL,
                    sizeof *f->spans))
        return false;
    const int64_t first = f->count, place = place_on_curve(left / CELL, top / CELL);
    const int right = SG_MIN(left + CELL, runs->width);
    for (int y = top; y < SG_MIN(top + CELL, runs->height); y++) {
        int32_t i = left == 0 ? runs->row_starts[y] : c->cursors[y - top];
        for (;; i++) {
            const sg_pixel_run *run = &runs->items[i];
            const int from = SG_MAX(run->from, left), to = SG_MIN(run->to, right);
            if (from < to && c->labels->parts.of_run[i] != SG_NO_PART)
                add_span(c, i,
                         (sg_fragment_span){(int32_t)(core.y + y), (int32_t)(core.x + from),
                                            (int32_t)(core.x + to - 1)},
                         first, place);
            if (run->to >= right)
                break;
        }
        c->cursors[y - top] = i;
    }
    return true;
}

static int compare_orders(const void *left, const void *right)
{
    const sg_fragment *a = left, *b = right;
    return (a->order > b->order) - (a->order < b->order);
}

static sg_branch grow_branch(sg_fragments *f, int64_t first, int64_t end)
{
    if (end - first == 1)
        return f->items[first].leaf;
    const int64_t middle = sg_fragments_middle(first, end);
    const sg_branch a = grow_branch(f, first, middle), b = grow_branch(f, middle, end);
    f->branches[middle] =
        (sg_branch){around(a.box, b.box), a.patch == b.patch ? a.patch : SG_SEVERAL_PATCHES};
    return f->branches[middle];
}

bool sg_fragments_cut(sg_fragments *f, const sg_relabelled *labels, sg_scratch *scratch)
{
    cutter c = {.fragments = f,
                .labels = labels,
                .of_part = sg_scratch_get(scratch, (size_t)labels->parts.count * sizeof(int32_t))};
    f->tile = NULL;
    f->count = f->span_count = 0;
    if (!c.of_part)
        return false;
    for (int32_t part = 0; part < labels->parts.count; part++)
        c.of_part[part] = -1;
    for (int top = 0; top < labels->runs.height; top += CELL)
        for (int left = 0; left < labels->runs.width; left += CELL)
            if (!cut_cell(&c, left, top))
                return false;
    if (!sg_reserve(&f->branches, &f->branch_capacity, f->count, sizeof *f->branches))
        return false;
    qsort(f->items, (size_t)f->count, sizeof *f->items, compare_orders);
    for (int64_t first = 0, end = 0; first < f->count; first = end) {
        end = sg_fragments_of_slot(f, f->items[first].slot + 1);
        grow_branch(f, first, end);
    }
    f->tile = labels->tile;
    return true;
}

int64_t sg_fragments_of_slot(const sg_fragments *f, int slot)
{
    int64_t first = 0;
    for (int64_t end = f->count; first < end;) {
        const int64_t middle = (first + end) / 2;
        if (f->items[middle].slot < slot)
            first = middle + 1;
        else
            end = middle;
    }
    return first;
}

double sg_fragments_bytes(const sg_fragments *f)
{
    return (double)f->capacity * (sizeof *f->items + sizeof *f->branches) +
           (double)f->span_capacity * sizeof *f->spans;
}

void sg_fragments_free(sg_fragments *f)
{
    free(f->items);
    free(f->branches);
    free(f->spans);
    *f = (sg_fragments){0};
}
