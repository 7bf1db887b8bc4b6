/* The two-dimensional transforms are done as rows, then columns. Each fits the cache, and the rows
 * that are only padding, or lags that nobody asked for, are never transformed.
 *
 * Rounding is exact. The error of a convolution by FFT is at most about 13 log2(N) 2^-53 |a| |b| in
 * Euclidean norms (Percival, 2003). With under 2^32 pixels of 0 or 1 that is below 0.001. */
#include "kernels/correlate_fft.h"

#include <pthread.h>
#include <string.h>

/* Row spectra are kept in groups of this many frequencies, so a column pass reads whole lines. */
enum { GROUP = 8 };

typedef struct {
    int nx, ny, groups;
    double *row;
    fftw_complex *spectrum;          /* of a row */
    fftw_complex *a_rows, *b_rows;   /* [group][row][GROUP] */
    fftw_complex *a_lines, *b_lines; /* [GROUP][line_pitch]: columns laid flat */
    fftw_complex *a_column, *b_column;
    ptrdiff_t a_pitch, b_pitch, line_pitch;
    fftw_plan row_forward, row_backward, column_forward, column_backward;
} workspace;

int sg_fft_length(int count)
{
    for (int power = 16;; power *= 2)
        for (int quarters = 4; quarters <= 6; quarters++)
            if (power / 4 * quarters >= count)
                return power / 4 * quarters;
}

double sg_fft_cost(const sg_lag_job *job)
{
    double nx = sg_fft_length(job->b.width), ny = sg_fft_length(job->b.height);
    return 1.6 * nx * (job->a.height + job->b_used_height + sg_lag_rows(job)) + 4.2 * nx * ny;
}

static void free_plans_at(sg_fft_plans *plans, int i)
{
    if (plans->plans[i].length == 0)
        return;
    fftw_destroy_plan(plans->plans[i].forward);
    fftw_destroy_plan(plans->plans[i].backward);
    plans->plans[i].length = 0;
}

void sg_fft_plans_free(sg_fft_plans *plans)
{
    for (int i = 0; i < SG_FFT_PLANS; i++)
        free_plans_at(plans, i);
}

/* Never evicts the plans at `keep`. */
static int find_plans(sg_fft_plans *plans, const workspace *w, bool real, int keep)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    const int length = real ? w->nx : w->ny;
    for (int i = 0; i < SG_FFT_PLANS; i++)
        if (plans->plans[i].length == length && plans->plans[i].real == real)
            return i;
    pthread_once(&once, fftw_make_planner_thread_safe);
    const int i = (plans->next + (plans->next == keep)) % SG_FFT_PLANS;
    plans->next = (i + 1) % SG_FFT_PLANS;
    free_plans_at(plans, i);
    plans->plans[i].length = length;
    plans->plans[i].real = real;
    plans->plans[i].forward =
        real ? fftw_plan_dft_r2c_1d(length, w->row, w->spectrum, FFTW_ESTIMATE)
             : fftw_plan_dft_1d(length, w->a_lines, w->a_column, FFTW_FORWARD, FFTW_ESTIMATE);
    plans->plans[i].backward =
        real ? fftw_plan_dft_c2r_1d(length, w->spectrum, w->row, FFTW_ESTIMATE)
             : fftw_plan_dft_1d(length, w->a_column, w->a_lines, FFTW_BACKWARD, FFTW_ESTIMATE);
    return i;
}

static void transform_rows(const workspace *w, const sg_plane *plane, fftw_complex *rows,
                           ptrdiff_t pitch)
{
    static const double NIBBLES[16][4] = {{0, 0, 0, 0}, {1, 0, 0, 0}, {0, 1, 0, 0}, {1, 1, 0, 0},
                                          {0, 0, 1, 0}, {1, 0, 1, 0}, {0, 1, 1, 0}, {1, 1, 1, 0},
                                          {0, 0, 0, 1}, {1, 0, 0, 1}, {0, 1, 0, 1}, {1, 1, 0, 1},
                                          {0, 0, 1, 1}, {1, 0, 1, 1}, {0, 1, 1, 1}, {1, 1, 1, 1}};
    memset(w->row, 0, (size_t)w->nx * sizeof *w->row);
    memset(w->spectrum, 0, (size_t)w->groups * GROUP * sizeof *w->spectrum);
    for (int y = 0; y < plane->height; y++) {
        for (int x = 0; x < plane->width; x += 64) {
            uint64_t word = sg_plane_word(plane, x, y);
            for (int i = 0; i < 64; i += 4)
                memcpy(w->row + x + i, NIBBLES[word >> i & 15], sizeof NIBBLES[0]);
        }
        fftw_execute_dft_r2c(w->row_forward, w->row, w->spectrum);
        for (ptrdiff_t group = 0; group < w->groups; group++)
            memcpy(rows + (group * pitch + y) * GROUP, w->spectrum + group * GROUP,
                   GROUP * sizeof *rows);
    }
}

static void lay_flat(const workspace *w, fftw_complex *group, int height, fftw_complex *lines)
{
    for (ptrdiff_t y = 0; y < height; y++)
        for (int k = 0; k < GROUP; k++)
            memcpy(lines[k * w->line_pitch + y], group[y * GROUP + k], sizeof *lines);
    for (int k = 0; k < GROUP; k++)
        memset(lines + k * w->line_pitch + height, 0, (size_t)(w->ny - height) * sizeof *lines);
}

/* Correlates a group of columns, and leaves the wanted rows of the result in place of b's. */
static void correlate_columns(const sg_lag_job *job, const workspace *w, ptrdiff_t group)
{
    fftw_complex *b_group = w->b_rows + group * w->b_pitch * GROUP;
    fftw_complex *restrict a = w->a_column, *restrict b = w->b_column;
    lay_flat(w, w->a_rows + group * w->a_pitch * GROUP, job->a.height, w->a_lines);
    lay_flat(w, b_group, job->b_used_height, w->b_lines);
    for (int k = 0; k < GROUP && group * GROUP + k <= w->nx / 2; k++) {
        fftw_complex *line = w->b_lines + k * w->line_pitch;
        fftw_execute_dft(w->column_forward, w->a_lines + k * w->line_pitch, a);
        fftw_execute_dft(w->column_forward, line, b);
        for (int y = 0; y < w->ny; y++) { /* conj(a) b */
            double real = a[y][0] * b[y][0] + a[y][1] * b[y][1];
            b[y][1] = a[y][0] * b[y][1] - a[y][1] * b[y][0];
            b[y][0] = real;
        }
        fftw_execute_dft(w->column_backward, b, line);
    }
    for (ptrdiff_t y = 0; y < sg_lag_rows(job); y++)
        for (int k = 0; k < GROUP; k++)
            memcpy(b_group[y * GROUP + k], w->b_lines[k * w->line_pitch + y], sizeof *b_group);
}

static void add_lag_row(const sg_lag_job *job, const workspace *w, int y)
{
    for (ptrdiff_t group = 0; group < w->groups; group++)
        memcpy(w->spectrum + group * GROUP, w->b_rows + (group * w->b_pitch + y) * GROUP,
               GROUP * sizeof *w->spectrum);
    fftw_execute_dft_c2r(w->row_backward, w->spectrum, w->row);
    const double scale = 1 / ((double)w->nx * w->ny);
    const int columns = sg_lag_columns(job);
    uint64_t *counts = job->counts + y * job->stride;
    for (int x = 0; x < columns; x++) /* NOLINTNEXTLINE(bugprone-incorrect-roundings): >= -0.001 */
        counts[x] += (uint64_t)(int64_t)(w->row[x] * scale + 0.5);
}

size_t sg_correlate_fft(const sg_lag_job *job, sg_fft_plans *plans, void *scratch)
{
    workspace w = {.nx = sg_fft_length(job->b.width), .ny = sg_fft_length(job->b.height)};
    w.groups = w.nx / 2 / GROUP + 1;
    /* Pitches that are no power of two keep the strided passes out of each other's cache sets. */
    w.a_pitch = job->a.height | 1;
    w.b_pitch = job->b.height | 1;
    w.line_pitch = w.ny + 4;
    sg_carver carver = {scratch, 0};
    w.row = sg_carve(&carver, w.nx + 64, sizeof(double));
    w.spectrum = sg_carve(&carver, w.groups, GROUP * sizeof(fftw_complex));
    w.a_column = sg_carve(&carver, w.ny, sizeof(fftw_complex));
    w.b_column = sg_carve(&carver, w.ny, sizeof(fftw_complex));
    w.a_lines = sg_carve(&carver, w.line_pitch, GROUP * sizeof(fftw_complex));
    w.b_lines = sg_carve(&carver, w.line_pitch, GROUP * sizeof(fftw_complex));
    w.a_rows = sg_carve(&carver, w.groups * w.a_pitch, GROUP * sizeof(fftw_complex));
    w.b_rows = sg_carve(&carver, w.groups * w.b_pitch, GROUP * sizeof(fftw_complex));
    if (!scratch)
        return carver.bytes;

    const int of_rows = find_plans(plans, &w, true, -1);
    const int of_columns = find_plans(plans, &w, false, of_rows);
    w.row_forward = plans->plans[of_rows].forward;
    w.row_backward = plans->plans[of_rows].backward;
    w.column_forward = plans->plans[of_columns].forward;
    w.column_backward = plans->plans[of_columns].backward;
    const sg_plane used_b = sg_plane_part(&job->b, 0, 0, job->b.width, job->b_used_height);
    transform_rows(&w, &job->a, w.a_rows, w.a_pitch);
    transform_rows(&w, &used_b, w.b_rows, w.b_pitch);
    for (int group = 0; group < w.groups; group++)
        correlate_columns(job, &w, group);
    for (int y = 0; y < sg_lag_rows(job); y++)
        add_lag_row(job, &w, y);
    return carver.bytes;
}
