/* Moving-window statistics at a cost per pixel that does not grow with the window.
 *
 * Each sum over a window is kept by columns: moving down adds the row that enters and takes away
 * the row that leaves. A prefix sum along the columns then gives every window of a row by one
 * subtraction. The rows that leave are computed again from the bits, which is cheaper than keeping
 * them. */
#include "kernels/formulas.h"
#include "kernels/isa/isa.h"

/* Counts a plane's pixels in a rectangle that moves down. */
typedef struct {
    sg_plane plane;
    int nx, ny;
    int top, bottom; /* the rows in the table */
    uint32_t *table; /* the pixels of those rows left of each column */
} slider;

static slider slider_new(const sg_plane *plane, int nx, int ny, sg_carver *carver)
{
    slider s = {*plane, nx, ny, 0, 0, sg_carve(carver, sg_padded(plane->width + 1), 4)};
    if (s.table)
        memset(s.table, 0, (size_t)sg_padded(plane->width + 1) * 4);
    return s;
}

static void slider_move(slider *s, int top)
{
    for (; s->top < top && s->top < s->bottom; s->top++)
        table_step(s->table, s->table, &s->plane, s->top, -1);
    if (s->top < top)
        s->top = s->bottom = top;
    for (; s->bottom < top + s->ny; s->bottom++)
        table_step(s->table, s->table, &s->plane, s->bottom, 1);
}

static inline int32_t slider_count(const slider *s, ptrdiff_t x)
{
    return (int32_t)(s->table[x + s->nx] - s->table[x]);
}

/* ---- Box moments ---- */

/* The masses of one row of placements after another. */
typedef struct {
    slider foreground, observed;
    uint32_t *mass, *cover; /* foreground and observed pixels in each placement */
} box_stream;

/* Sums by column; `before` are their prefix sums along the row. */
typedef struct {
    box_stream entering, leaving;
    int top, bottom, width; /* the rows of placements in the sums, and their length */
    uint32_t *placements;
    uint64_t *sum, *squares;
    int64_t *before[3];
} moments;

static void box_sums(slider *s, const sg_box *box, int y, int width, uint32_t *restrict sums)
{
    if (box->corner_count == 4) {
        slider_move(s, y);
        const uint32_t *table = s->table;
        for (int x = 0; x < width; x += LANES32)
            *(v32 *)(sums + x) = *(const v32 *)(table + x + box->nx) - *(const v32 *)(table + x);
        return;
    }
    /* Any other shape is summed from its corners, at a cost that follows its height. */
    memset(sums, 0, (size_t)width * sizeof *sums);
    memset(s->table, 0, (size_t)sg_padded(s->plane.width + 1) * sizeof *s->table);
    int next[2] = {0, 1}; /* the corners of each sign are in row order */
    for (int row = 0; row <= box->ny; row++) {
        if (row > 0)
            table_step(s->table, s->table, &s->plane, y + row - 1, 1);
        for (int k = 0; k < 2; k++) {
            for (; next[k] < box->corner_count && box->corners[next[k]].y == row; next[k] += 2) {
                const sg_corner corner = box->corners[next[k]];
                for (int x = 0; x < width; x += LANES32)
                    *(v32 *)(sums + x) +=
                        *(const v32 *)(s->table + corner.x + x) * (uint32_t)corner.sign;
            }
        }
    }
}

ALWAYS_INLINE void move_row(const sg_window_job *job, moments *m, box_stream *stream, int y,
                            int sign)
{
    const int width = m->width;
    const uint32_t area = (uint32_t)job->box->area_px;
    uint32_t *restrict mass = stream->mass, *restrict placements = m->placements;
    uint64_t *restrict sum = m->sum, *restrict squares = m->squares;
    box_sums(&stream->foreground, job->box, y, width, mass);
    if (!job->all_observed) {
        box_sums(&stream->observed, job->box, y, width, stream->cover);
        for (int x = 0; x < width; x += LANES32) {
            v32 whole = (v32)(*(const v32 *)(stream->cover + x) == area);
            *(v32 *)(mass + x) &= whole;
            *(v32 *)(placements + x) += sign > 0 ? -whole : whole;
        }
    }
#pragma omp simd
    for (int x = 0; x < width; x++) {
        uint64_t value = mass[x], square = (uint64_t)mass[x] * mass[x];
        sum[x] += sign > 0 ? value : -value;
        squares[x] += sign > 0 ? square : -square;
    }
}

static void moments_move(const sg_window_job *job, moments *m, int top)
{
    const int height = job->window_y - job->box->ny + 1, width = m->width;
    for (; m->top < top && m->top < m->bottom; m->top++)
        move_row(job, m, &m->leaving, m->top, -1);
    if (m->top < top)
        m->top = m->bottom = top;
    for (; m->bottom < top + height; m->bottom++)
        move_row(job, m, &m->entering, m->bottom, 1);

    const uint64_t *restrict sum = m->sum, *restrict squares = m->squares;
    uint64_t *restrict sum_before = (uint64_t *)m->before[1];
    uint64_t *restrict squares_before = (uint64_t *)m->before[2];
    uint64_t running_sum = 0, running_squares = 0;
#pragma GCC unroll 4
    for (int x = 0; x < width; x++) {
        sum_before[x + 1] = running_sum += sum[x];
        squares_before[x + 1] = running_squares += squares[x];
    }
    int64_t running = 0, *restrict placements_before = m->before[0];
    for (int x = 0; !job->all_observed && x < width; x++)
        placements_before[x + 1] = running += m->placements[x];
}

static void moments_new(const sg_window_job *job, moments *m, sg_carver *carver)
{
    const sg_box *box = job->box;
    *m = (moments){.width = job->foreground.width - box->nx + 1};
    const ptrdiff_t length = sg_padded(m->width + 1);
    for (box_stream *s = &m->entering; s; s = s == &m->entering ? &m->leaving : NULL) {
        s->foreground = slider_new(&job->foreground, box->nx, box->ny, carver);
        s->observed = slider_new(&job->observed, box->nx, box->ny, carver);
    }
    const size_t start = carver->bytes;
    m->entering.mass = m->leaving.mass = sg_carve(carver, length, sizeof(uint32_t));
    m->entering.cover = m->leaving.cover = sg_carve(carver, length, sizeof(uint32_t));
    m->placements = sg_carve(carver, length, sizeof(uint32_t));
    m->sum = sg_carve(carver, length, sizeof(uint64_t));
    m->squares = sg_carve(carver, length, sizeof(uint64_t));
    for (int i = 0; i < 3; i++)
        m->before[i] = sg_carve(carver, length, sizeof(int64_t));
    if (!carver->memory)
        return;
    memset(carver->memory + start, 0, carver->bytes - start);
    for (int64_t x = 0; job->all_observed && x <= m->width; x++)
        m->before[0][x] = x * (job->window_y - box->ny + 1);
}

/* A difference of prefix sums, which may have wrapped around. */
static inline double between(const int64_t *before, ptrdiff_t x, int span)
{
    return (double)(int64_t)((uint64_t)before[x + span] - (uint64_t)before[x]);
}

ALWAYS_INLINE void moments_row(const sg_window_job *job, const moments *m, ptrdiff_t step,
                               double *restrict values)
{
    const int span = job->window_x - job->box->nx + 1, columns = job->columns;
    const int64_t *n = m->before[0], *sum = m->before[1], *squares = m->before[2];
    if (job->statistic != SG_WINDOW_LACUNARITY) {
        for (int i = 0; i < columns; i++)
            values[i] = between(m->before[job->statistic - SG_WINDOW_PLACEMENTS], i * step, span);
        return;
    }
#pragma omp simd
    for (int i = 0; i < columns; i++)
        values[i] = sg_gbl_of_moments(between(n, i * step, span), between(sum, i * step, span),
                                      between(squares, i * step, span));
}

/* ---- Pairs of neighbours ---- */

/* For each kind of pair, those along rows and those along columns, marked at their first pixel. */
typedef struct {
    slider of[SG_PAIR_KINDS][2];
} pairs;

static void pairs_new(const sg_window_job *job, pairs *p, sg_carver *carver)
{
    for (int down = 0; down < 2; down++) {
        const int width = job->observed.width - !down, height = job->observed.height - down;
        sg_plane planes[SG_PAIR_KINDS];
        for (int kind = 0; kind < SG_PAIR_KINDS; kind++) {
            void *memory = sg_carve(carver, 1, sg_plane_bytes(width, height));
            planes[kind] = sg_plane_on(memory, width, height);
            p->of[kind][down] =
                slider_new(&planes[kind], job->window_x - !down, job->window_y - down, carver);
        }
        for (int y = 0; carver->memory && y < height; y++) {
            for (int x = 0; x < width; x += 64) {
                uint64_t both = sg_plane_word(&job->observed, x, y) &
                                sg_plane_word(&job->observed, x + !down, y + down);
                uint64_t here = sg_plane_word(&job->foreground, x, y);
                uint64_t next = sg_plane_word(&job->foreground, x + !down, y + down);
                sg_plane_row(&planes[SG_PAIRS_FOREGROUND], y)[x / 64] = both & here & next;
                sg_plane_row(&planes[SG_PAIRS_MIXED], y)[x / 64] = both & (here ^ next);
                sg_plane_row(&planes[SG_PAIRS_BACKGROUND], y)[x / 64] = both & ~(here | next);
            }
        }
    }
}

/* `values` holds the coverage on entry. */
static void contagion_row(const sg_window_job *job, pairs *p, int top, double *values)
{
    for (int kind = 0; kind < SG_PAIR_KINDS; kind++)
        for (int down = 0; down < 2; down++)
            slider_move(&p->of[kind][down], top);
    for (int i = 0; i < job->columns; i++) {
        double n[SG_PAIR_KINDS];
        for (int kind = 0; kind < SG_PAIR_KINDS; kind++)
            n[kind] = slider_count(&p->of[kind][0], (ptrdiff_t)i * job->step_x) +
                      slider_count(&p->of[kind][1], (ptrdiff_t)i * job->step_x);
        double contagion = sg_contagion_binary(values[i], 2 * n[SG_PAIRS_FOREGROUND],
                                               n[SG_PAIRS_MIXED], 2 * n[SG_PAIRS_BACKGROUND]);
        values[i] = sg_contagion_normalised(contagion, 2);
    }
}

/* ---- Rows of output ---- */

typedef struct {
    slider foreground, observed;
    moments moments;
    pairs pairs;
    double *values;
} state;

ALWAYS_INLINE void compute_row(const sg_window_job *job, state *s, int top, ptrdiff_t step)
{
    double *restrict values = s->values;
    if (job->box) {
        moments_move(job, &s->moments, top);
        moments_row(job, &s->moments, step, values);
        return;
    }
    slider_move(&s->foreground, top);
    slider_move(&s->observed, top);
    const slider foreground = s->foreground, observed = s->observed;
    const int columns = job->columns;
#pragma omp simd
    for (int i = 0; i < columns; i++)
        values[i] = (double)slider_count(&foreground, i * step) / slider_count(&observed, i * step);
    if (job->statistic == SG_WINDOW_CONTAGION)
        contagion_row(job, &s->pairs, top, values);
}

static void blank_unobserved(const sg_window_job *job, state *s, int top)
{
    const sg_plane centres =
        sg_plane_part(&job->observed, job->window_x / 2, top + job->window_y / 2,
                      (job->columns - 1) * job->step_x + 1, 1);
    for (int x = 0; x < centres.width; x += 64) {
        uint64_t missing = ~sg_plane_word(&centres, x, 0) & sg_low_bits(centres.width - x);
        for (; missing; missing &= missing - 1) {
            int centre = x + __builtin_ctzll(missing);
            if (job->step_x == 1)
                s->values[centre] = NAN;
            else if (centre % job->step_x == 0)
                s->values[centre / job->step_x] = NAN;
        }
    }
    if (job->least_observed <= 1)
        return;
    slider_move(&s->observed, top);
    for (int i = 0; i < job->columns; i++)
        if (slider_count(&s->observed, (ptrdiff_t)i * job->step_x) < job->least_observed)
            s->values[i] = NAN;
}

/* Every NaN is written as the same one, whatever sign the arithmetic gave it. */
static void store_row(const sg_window_job *job, const double *restrict values, int row)
{
    const int columns = job->columns;
    if (job->doubles) {
        double *to = (double *)job->values + row * job->stride;
        for (int i = 0; i < columns; i++)
            to[i] = isnan(values[i]) ? NAN : values[i];
        return;
    }
    float *to = (float *)job->values + row * job->stride;
#pragma omp simd
    for (int i = 0; i < columns; i++) {
        float value = (float)values[i];
        to[i] = isnan(value) ? NAN : value;
    }
}

size_t SG_ISA(sg_window)(const sg_window_job *job, void *scratch)
{
    sg_carver carver = {scratch, 0};
    state s = {.values = sg_carve(&carver, sg_padded(job->columns), sizeof(double))};
    s.foreground = slider_new(&job->foreground, job->window_x, job->window_y, &carver);
    s.observed = slider_new(&job->observed, job->window_x, job->window_y, &carver);
    if (job->box)
        moments_new(job, &s.moments, &carver);
    else if (job->statistic == SG_WINDOW_CONTAGION)
        pairs_new(job, &s.pairs, &carver);
    for (int row = 0; scratch && row < job->rows; row++) {
        if (job->step_x == 1)
            compute_row(job, &s, row * job->step_y, 1);
        else
            compute_row(job, &s, row * job->step_y, job->step_x);
        if (!job->all_observed)
            blank_unobserved(job, &s, row * job->step_y);
        store_row(job, s.values, row);
    }
    return carver.bytes;
}
