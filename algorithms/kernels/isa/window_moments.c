/* Box moments in a moving window.
 *
 * In a square they are kept by columns, and a prefix sum along the row gives every window by one
 * subtraction. The rows that leave are computed again from the bits, which is cheaper than keeping
 * them. In a disc, each moment has a summed-area table. */
#include "kernels/formulas.h"
#include "kernels/isa/window_sums.h"

/* A row of placements. */
typedef struct {
    const uint32_t *mass;  /* 0 for those that are not wholly observed */
    const uint32_t *whole; /* 1 for those that are; NULL if all are */
} placement_row;

static placement_row next_row(const sg_window_job *job, box_stream *stream, int y, int width)
{
    uint32_t *mass = SG_ISA(sg_counter_row)(&stream->foreground, y, 1);
    if (job->all_observed)
        return (placement_row){.mass = mass};
    uint32_t *cover = SG_ISA(sg_counter_row)(&stream->observed, y, 1);
    const uint32_t area = (uint32_t)job->box->area_px;
    for (int x = 0; x < width; x += LANES32) {
        const v32 whole = (v32)(*(const v32 *)(cover + x) == area);
        *(v32 *)(mass + x) &= whole;
        *(v32 *)(cover + x) = whole & 1;
    }
    return (placement_row){.mass = mass, .whole = cover};
}

/* ---- In a square ---- */

ALWAYS_INLINE void move_row(window_moments *m, placement_row row, int sign)
{
    const int width = m->width;
    const uint32_t *restrict mass = row.mass, *restrict whole = row.whole;
    uint32_t *restrict placements = m->placements;
    uint64_t *restrict sum = m->sum, *restrict squares = m->squares;
    for (int x = 0; whole && x < width; x += LANES32)
        *(v32 *)(placements + x) +=
            sign > 0 ? *(const v32 *)(whole + x) : -*(const v32 *)(whole + x);
#pragma omp simd
    for (int x = 0; x < width; x++) {
        const uint64_t value = mass[x], square = (uint64_t)mass[x] * mass[x];
        sum[x] += sign > 0 ? value : -value;
        squares[x] += sign > 0 ? square : -square;
    }
}

static void move_square(const sg_window_job *job, window_moments *m, int top)
{
    const int width = m->width;
    for (; m->top < top && m->top < m->bottom; m->top++)
        move_row(m, next_row(job, &m->leaving, m->top, width), -1);
    if (m->top < top)
        m->top = m->bottom = top;
    for (; m->bottom < top + job->placements->ny; m->bottom++)
        move_row(m, next_row(job, &m->entering, m->bottom, width), 1);

    const uint64_t *restrict sum = m->sum, *restrict squares = m->squares;
    uint64_t *restrict sum_before = m->before[MOMENT_SUM];
    uint64_t *restrict squares_before = m->before[MOMENT_SQUARES];
    uint64_t running_sum = 0, running_squares = 0;
#pragma GCC unroll 4
    for (int x = 0; x < width; x++) {
        sum_before[x + 1] = running_sum += sum[x];
        squares_before[x + 1] = running_squares += squares[x];
    }
    uint64_t running = 0, *restrict placements_before = m->before[MOMENT_PLACEMENTS];
    for (int x = 0; !job->all_observed && x < width; x++)
        placements_before[x + 1] = running += m->placements[x];
}

/* A difference of prefix sums, which may have wrapped around. */
static inline double between(const uint64_t *before, ptrdiff_t x, int span)
{
    return (double)(int64_t)(before[x + span] - before[x]);
}

ALWAYS_INLINE void square_row(const sg_window_job *job, const window_moments *m, ptrdiff_t step,
                              double *restrict values)
{
    const int span = job->placements->nx, columns = job->columns;
    if (job->statistic != SG_WINDOW_LACUNARITY) {
        for (int i = 0; i < columns; i++)
            values[i] = between(m->before[job->statistic - SG_WINDOW_PLACEMENTS], i * step, span);
        return;
    }
    const uint64_t *n = m->before[MOMENT_PLACEMENTS], *sum = m->before[MOMENT_SUM];
    const uint64_t *squares = m->before[MOMENT_SQUARES];
#pragma omp simd
    for (int i = 0; i < columns; i++)
        values[i] = sg_gbl_of_moments(between(n, i * step, span), between(sum, i * step, span),
                                      between(squares, i * step, span));
}

static void square_new(const sg_window_job *job, window_moments *m, sg_carver *carver)
{
    const ptrdiff_t length = sg_padded(m->width + 1);
    const size_t start = carver->bytes;
    m->placements = sg_carve(carver, length, sizeof(uint32_t));
    m->sum = sg_carve(carver, length, sizeof(uint64_t));
    m->squares = sg_carve(carver, length, sizeof(uint64_t));
    for (int i = 0; i < MOMENTS; i++)
        m->before[i] = sg_carve(carver, length, sizeof(uint64_t));
    if (!carver->memory)
        return;
    memset(carver->memory + start, 0, carver->bytes - start);
    for (int x = 0; job->all_observed && x <= m->width; x++)
        m->before[MOMENT_PLACEMENTS][x] = (uint64_t)x * (uint64_t)job->placements->ny;
}

/* ---- In a disc ---- */

#define EXTEND_TABLE(type)                                                                         \
    do {                                                                                           \
        const type *above = ring_row(ring, y);                                                     \
        type *row = ring_row(ring, y + 1); /* NOLINT(bugprone-macro-parentheses): a type */        \
        uint64_t running = 0;                                                                      \
        for (int x = 0; x < width; x++) {                                                          \
            running += squared ? (uint64_t)values[x] * values[x] : values[x];                      \
            row[x + 1] = (type)(above[x + 1] + running);                                           \
        }                                                                                          \
    } while (0)

/* Adds row y of the values, or of their squares. */
ALWAYS_INLINE void extend_table(const table_ring *ring, int y, const uint32_t *values, int width,
                                bool squared)
{
    if (ring->entry_bytes == 2)
        EXTEND_TABLE(uint16_t);
    else if (ring->entry_bytes == 4)
        EXTEND_TABLE(uint32_t);
    else
        EXTEND_TABLE(uint64_t);
}

ALWAYS_INLINE void take_sums(const table_ring *ring, ptrdiff_t step, int columns,
                             double *restrict to)
{
    const void *sums = ring->sums;
    if (ring->entry_bytes == 2)
        for (int i = 0; i < columns; i++)
            to[i] = ((const uint16_t *)sums)[i * step];
    else if (ring->entry_bytes == 4)
        for (int i = 0; i < columns; i++)
            to[i] = ((const int32_t *)sums)[i * step];
    else
        for (int i = 0; i < columns; i++)
            to[i] = (double)((const int64_t *)sums)[i * step];
}

static void disc_row(const sg_window_job *job, window_moments *m, int top, double *restrict values)
{
    /* Across rows that no window holds, the tables go on from whatever row they have. */
    for (m->bottom = larger(m->bottom, top); m->bottom < top + job->placements->ny; m->bottom++) {
        const placement_row row = next_row(job, &m->entering, m->bottom, m->width);
        if (row.whole)
            extend_table(&m->rings[MOMENT_PLACEMENTS], m->bottom, row.whole, m->width, false);
        extend_table(&m->rings[MOMENT_SUM], m->bottom, row.mass, m->width, false);
        extend_table(&m->rings[MOMENT_SQUARES], m->bottom, row.mass, m->width, true);
    }
    const int columns = job->columns;
    for (int moment = job->all_observed ? MOMENT_SUM : MOMENT_PLACEMENTS; moment < MOMENTS;
         moment++) {
        SG_ISA(sg_ring_sum)(&m->rings[moment], top);
        if (job->step_x == 1)
            take_sums(&m->rings[moment], 1, columns, m->sums[moment]);
        else
            take_sums(&m->rings[moment], job->step_x, columns, m->sums[moment]);
    }
    if (job->statistic != SG_WINDOW_LACUNARITY) {
        memcpy(values, m->sums[job->statistic - SG_WINDOW_PLACEMENTS],
               (size_t)columns * sizeof *values);
        return;
    }
    const double *n = m->sums[MOMENT_PLACEMENTS], *sum = m->sums[MOMENT_SUM];
    const double *squares = m->sums[MOMENT_SQUARES];
#pragma omp simd
    for (int i = 0; i < columns; i++)
        values[i] = sg_gbl_of_moments(n[i], sum[i], squares[i]);
}

static void disc_new(const sg_window_job *job, window_moments *m, sg_carver *carver)
{
    double largest = (double)job->placements->area_px;
    for (int moment = 0; moment < MOMENTS; moment++) {
        m->rings[moment] = SG_ISA(sg_ring_new)(job->placements, m->width, largest, carver);
        m->sums[moment] = sg_carve(carver, job->columns, sizeof(double));
        largest *= (double)job->box->area_px;
    }
    for (int i = 0; carver->memory && job->all_observed && i < job->columns; i++)
        m->sums[MOMENT_PLACEMENTS][i] = (double)job->placements->area_px;
}

/* ---- Either ---- */

static box_stream stream_new(const sg_window_job *job, sg_carver *carver)
{
    box_stream stream = {.foreground = SG_ISA(sg_counter_new)(&job->foreground, job->box, carver)};
    if (!job->all_observed)
        stream.observed = SG_ISA(sg_counter_new)(&job->observed, job->box, carver);
    return stream;
}

void SG_ISA(sg_moments_new)(const sg_window_job *job, window_moments *moments, sg_carver *carver)
{
    *moments = (window_moments){.entering = stream_new(job, carver),
                                .width = job->foreground.width - job->box->nx + 1};
    if (sg_box_is_full(job->placements)) {
        moments->leaving = stream_new(job, carver);
        square_new(job, moments, carver);
    } else {
        disc_new(job, moments, carver);
    }
}

void SG_ISA(sg_moments_row)(const sg_window_job *job, window_moments *moments, int top,
                            double *values)
{
    if (!sg_box_is_full(job->placements)) {
        disc_row(job, moments, top, values);
        return;
    }
    move_square(job, moments, top);
    if (job->step_x == 1)
        square_row(job, moments, 1, values);
    else
        square_row(job, moments, job->step_x, values);
}
