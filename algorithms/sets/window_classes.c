/* A window's classes are a histogram, with a bin for each class and for each kind of pair.
 *
 * For a square there is a histogram of each column (as in Perreault and Hebert's median filter,
 * 2007), and the cost follows the number of bins, not the window. For a disc there is one of each
 * window in a row, and moving down changes it by the pixels along the disc's edge. */
#include "sets/window_classes.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "kernels/formulas.h"

enum { SIZE = SG_MAX_WINDOW_CLASSES + 1, MOST_BINS = SIZE * (SIZE + 2) };
enum {
    PIXELS = SG_DIRECTIONS,
    KINDS
};                          /* what is counted: the pairs of each direction, and these */
enum { DISC_COLUMNS = 64 }; /* windows that move down together */

typedef struct {
    const sg_class_window_job *job;
    const uint16_t *labels; /* at the planes' top left */
    ptrdiff_t stride;
    int width, height, class_count;
    /* After the classes' bins come one for all that involves the unobserved, and one that stays 0.
     */
    uint16_t bin_of[SG_DIRECTIONS][SIZE][SIZE];
    ptrdiff_t bin_count;
    uint16_t *images[KINDS]; /* the bin of the pixel or pair that starts at each place */
    uint32_t sum[MOST_BINS];
} histograms;

static void contagion_of(const void *data, const sg_class_census *census, int first, int count,
                         double *values)
{
    (void)data, (void)first, (void)count;
    double contagion = 0, all_pairs = 0;
    for (int i = 0; i < census->count; i++) {
        const int label = census->present[i];
        const double share = sg_census_pixels(census, label) / (double)census->observed;
        double n[SIZE], pairs = 0;
        for (int j = 0; j < census->count; j++) {
            n[j] = (double)sg_census_pairs(census, SG_ACROSS, label, census->present[j]) *
                   (1 + (i == j));
            pairs += n[j];
        }
        for (int j = 0; j < census->count; j++)
            contagion += sg_q_ln_q(sg_contagion_q(share, n[j], pairs));
        all_pairs += pairs;
    }
    *values = all_pairs == 0 && census->count > 1
                  ? NAN
                  : sg_contagion_normalised(contagion, census->count);
}

const sg_class_measure sg_contagion_measure = {.evaluate = contagion_of};

/* The bin of a pair, which is added if it is the first of its kind. */
static uint16_t bin_for(histograms *h, int direction, int a, int b)
{
    if (h->bin_of[direction][a][b] == h->class_count + 1) {
        const uint16_t bin = (uint16_t)h->bin_count++;
        for (int other = 0; other < SG_DIRECTIONS; other++)
            if (other == direction || !h->job->measure->parts_directions)
                h->bin_of[other][a][b] = h->bin_of[other][b][a] = bin;
    }
    return h->bin_of[direction][a][b];
}

static void assign_bins(histograms *h)
{
    const int unobserved = h->class_count;
    for (int direction = 0; direction < SG_DIRECTIONS; direction++)
        for (int a = 0; a <= unobserved; a++)
            for (int b = 0; b <= unobserved; b++)
                h->bin_of[direction][a][b] =
                    (uint16_t)(unobserved + (a < unobserved && b < unobserved));
    h->bin_count = unobserved + 2;
    for (ptrdiff_t y = 0; y < h->height; y++) {
        const uint16_t *row = h->labels + y * h->stride;
        const bool has_below = y + 1 < h->height;
        for (ptrdiff_t x = 0, at = y * h->width; x < h->width; x++, at++) {
            h->images[PIXELS][at] = row[x];
            h->images[SG_ACROSS][at] =
                bin_for(h, SG_ACROSS, row[x], x + 1 < h->width ? row[x + 1] : unobserved);
            h->images[SG_DOWN][at] =
                bin_for(h, SG_DOWN, row[x], has_below ? row[x + h->stride] : unobserved);
        }
    }
}

static void write_pixel(const histograms *h, const uint32_t *bins, int column, int row)
{
    const sg_class_window_job *job = h->job;
    const sg_window_job *window = job->window;
    const ptrdiff_t x = (ptrdiff_t)column * window->step_x + window->window->pixels.nx / 2;
    const ptrdiff_t y = (ptrdiff_t)row * window->step_y + window->window->pixels.ny / 2;
    sg_class_census census; /* its list is long, and so is not cleared */
    census.count = 0;
    census.observed = 0;
    census.values = job->labels->values;
    census.row = job->first_row + (int64_t)row * window->step_y;
    census.bins = bins;
    census.bin_of = h->bin_of;
    for (int label = 0; label < h->class_count; label++) {
        census.present[census.count] = label;
        census.count += bins[label] > 0;
        census.observed += bins[label];
    }
    const bool defined =
        h->labels[y * h->stride + x] != h->class_count && census.observed >= window->least_observed;
    double values[SG_MAX_WINDOW_VALUES];
    if (defined)
        job->measure->evaluate(job->measure->data, &census, job->first_value, job->value_count,
                               values);
    float *out = (float *)window->values + row * window->stride + column;
    for (int i = 0; i < job->value_count; i++)
        out[i * job->value_stride] = defined && !isnan(values[i]) ? (float)values[i] : NAN;
}

/* ---- A square ---- */

/* Adds a row of one kind to the histograms of the columns, or with UINT16_MAX takes it away. */
static void move_row(const histograms *h, uint16_t *columns, int kind, ptrdiff_t y, uint16_t change)
{
    const uint16_t *bins = h->images[kind] + y * h->width;
    for (ptrdiff_t x = 0; x < h->width; x++)
        columns[x * h->bin_count + bins[x]] += change;
}

static void add_column(histograms *h, const uint16_t *restrict column, int sign)
{
    uint32_t *restrict sum = h->sum;
    for (ptrdiff_t bin = 0, bin_count = h->bin_count; bin < bin_count; bin++)
        sum[bin] += (uint32_t)(sign * column[bin]);
}

static void slide_along(histograms *h, const uint16_t *within, const uint16_t *across, int row)
{
    const sg_window_job *window = h->job->window;
    memset(h->sum, 0, (size_t)h->bin_count * sizeof *h->sum);
    for (ptrdiff_t x = 0; x < h->width; x++) {
        const ptrdiff_t left = x + 1 - window->window->pixels.nx;
        add_column(h, within + x * h->bin_count, 1);
        if (x > 0)
            add_column(h, across + (x - 1) * h->bin_count, 1);
        if (left > 0) {
            add_column(h, within + (left - 1) * h->bin_count, -1);
            add_column(h, across + (left - 1) * h->bin_count, -1);
        }
        if (left >= 0 && left % window->step_x == 0)
            write_pixel(h, h->sum, (int)(left / window->step_x), row);
    }
}

/* A column has two histograms: of its pixels and the pairs down it, and of the pairs from it to the
 * next. */
static void paint_square(histograms *h, void *memory)
{
    const sg_window_job *window = h->job->window;
    uint16_t *within = memory, *across = within + h->width * h->bin_count;
    memset(within, 0, (size_t)(2 * h->bin_count * h->width) * sizeof *within);
    for (int y = 0; y < h->height; y++) {
        const int top = y + 1 - window->window->pixels.ny;
        move_row(h, within, PIXELS, y, 1);
        move_row(h, across, SG_ACROSS, y, 1);
        if (y > 0)
            move_row(h, within, SG_DOWN, y - 1, 1);
        if (top > 0) {
            move_row(h, within, PIXELS, top - 1, UINT16_MAX);
            move_row(h, across, SG_ACROSS, top - 1, UINT16_MAX);
            move_row(h, within, SG_DOWN, top - 1, UINT16_MAX);
        }
        if (top >= 0 && top % window->step_y == 0)
            slide_along(h, within, across, top / window->step_y);
    }
}

/* ---- A disc ---- */

/* Some windows side by side, each with its histogram. */
typedef struct {
    int first, count;
    uint32_t *bins;
} window_group;

/* Adds a run of places of each window, or with UINT32_MAX takes it away. */
static void move_places(const histograms *h, const window_group *group, const uint16_t *row,
                        int count, uint32_t change)
{
    const ptrdiff_t step = h->job->window->step_x, bin_count = h->bin_count, windows = group->count;
    for (const uint16_t *place = row + group->first * step, *end = place + count; place < end;
         place++) {
        uint32_t *bins = group->bins;
#pragma GCC unroll 4
        for (ptrdiff_t i = 0; i < windows; i++, bins += bin_count)
            bins[place[i * step]] += change;
    }
}

/* Moves the outline's top from row `top` to the next. Its corners come in pairs along its edge: the
 * places between the two enter if the right one is positive, and otherwise leave. */
static void move_down(const histograms *h, const window_group *group, int kind,
                      const sg_box *outline, int top, int first_row)
{
    const uint16_t *image = h->images[kind];
    for (const sg_corner *c = outline->corners; c < outline->corners + outline->corner_count;
         c += 2) {
        const ptrdiff_t y = top + c->y;
        if (y >= first_row)
            move_places(h, group, image + y * h->width + SG_MIN(c[0].x, c[1].x),
                        abs(c[0].x - c[1].x), c[0].x > c[1].x ? 1 : UINT32_MAX);
    }
}

static void paint_disc(const histograms *h, void *memory)
{
    const sg_window_job *window = h->job->window;
    const sg_box *outlines[KINDS] = {[PIXELS] = &window->window->pixels,
                                     [SG_ACROSS] = &window->window->across,
                                     [SG_DOWN] = &window->window->down};
    const int ny = window->window->pixels.ny;
    for (int first = 0; first < window->columns; first += DISC_COLUMNS) {
        const window_group group = {
            .first = first, .count = SG_MIN(DISC_COLUMNS, window->columns - first), .bins = memory};
        for (int row = 0, top = 0, first_row = 0; row < window->rows; row++) {
            /* An empty window moves in from above, at the start and wherever that is the shorter
             * way. */
            if (row == 0 || window->step_y > ny) {
                memset(group.bins, 0, (size_t)(group.count * h->bin_count) * sizeof *group.bins);
                first_row = row * window->step_y;
                top = first_row - ny;
            }
            for (; top < row * window->step_y; top++)
                for (int kind = 0; kind < KINDS; kind++)
                    move_down(h, &group, kind, outlines[kind], top, first_row);
            for (int i = 0; i < group.count; i++)
                write_pixel(h, group.bins + i * h->bin_count, first + i, row);
        }
    }
}

/* ---- Either ---- */

/* Returns the memory for the histograms of the columns or of the windows. */
static void *lay_out(const sg_window_job *window, int class_count, sg_carver *carver,
                     histograms **h)
{
    const int64_t width = window->observed.width, pixels = width * window->observed.height;
    const int64_t bins = (int64_t)(class_count + 1) * (class_count + 2);
    *h = sg_carve(carver, 1, sizeof **h);
    for (int kind = 0; kind < KINDS; kind++) {
        uint16_t *image = sg_carve(carver, pixels, sizeof *image);
        if (*h)
            (*h)->images[kind] = image;
    }
    if (sg_box_is_full(&window->window->pixels))
        return sg_carve(carver, 2 * width * bins, sizeof(uint16_t));
    return sg_carve(carver, DISC_COLUMNS * bins, sizeof(uint32_t));
}

double sg_class_window_bytes(const sg_window_job *job)
{
    sg_carver carver = {0};
    histograms *h = NULL;
    lay_out(job, SG_MAX_WINDOW_CLASSES, &carver, &h);
    return (double)carver.bytes +
           (double)sizeof(uint16_t) * job->observed.width * job->observed.height;
}

bool sg_class_window_paint(const sg_class_window_job *job, sg_scratch *scratch)
{
    const sg_window_job *window = job->window;
    const sg_labels *labels = job->labels;
    sg_carver carver = {0};
    histograms *h = NULL;
    lay_out(window, labels->count, &carver, &h);
    carver = (sg_carver){.memory = sg_scratch_get(scratch, carver.bytes)};
    void *memory = lay_out(window, labels->count, &carver, &h);
    if (!h)
        return false;
    h->job = job;
    h->stride = labels->width;
    h->labels = labels->labels + job->y * h->stride + job->x;
    h->width = window->observed.width;
    h->height = window->observed.height;
    h->class_count = labels->count;
    assign_bins(h);
    if (sg_box_is_full(&window->window->pixels))
        paint_square(h, memory);
    else
        paint_disc(h, memory);
    return true;
}
