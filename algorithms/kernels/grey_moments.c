/* Box moments of whole-number pixel values, from a rolling summed-area table. The table wraps
 * around 2^64, which leaves every box's sum right. */
#include "kernels/kernels.h"

#include <string.h>

typedef struct {
    uint64_t mass;
    uint64_t observed;
} entry;

typedef struct {
    entry *rows; /* a ring */
    int ring_rows;
    ptrdiff_t stride;
    entry *sums; /* one row of placements */
} table;

static entry *table_row(const table *t, int y)
{
    return t->rows + (y % t->ring_rows) * t->stride;
}

static void extend_table(const table *t, const sg_plane *observed, const double *masses, int y)
{
    const entry *above = table_row(t, y);
    entry *row = table_row(t, y + 1), run = {0, 0};
    row[0] = run;
    for (int x = 0; x < observed->width; x++) {
        if (sg_plane_pixel(observed, x, y)) {
            run.mass += (uint64_t)(int64_t)masses[x];
            run.observed++;
        }
        row[x + 1] = (entry){above[x + 1].mass + run.mass, above[x + 1].observed + run.observed};
    }
}

static void add_placements(const table *t, const sg_box *box, int y, int columns, uint64_t *counts)
{
    entry *restrict sums = t->sums;
    memset(sums, 0, (size_t)columns * sizeof *sums);
    for (const sg_corner *c = box->corners; c < box->corners + box->corner_count; c += 2) {
        const entry *plus = table_row(t, y + c[0].y) + c[0].x;
        const entry *minus = table_row(t, y + c[1].y) + c[1].x;
        for (int x = 0; x < columns; x++) {
            sums[x].mass += plus[x].mass - minus[x].mass;
            sums[x].observed += plus[x].observed - minus[x].observed;
        }
    }
    sg_uint128 sum = 0, squares_low = 0, squares_high = 0;
    uint64_t placements = 0;
    for (int x = 0; x < columns; x++) {
        bool whole = sums[x].observed == (uint64_t)box->area_px;
        uint64_t mass = whole ? sums[x].mass : 0;
        sg_uint128 square = (sg_uint128)mass * mass;
        placements += whole;
        sum += mass;
        squares_low += (uint64_t)square;
        squares_high += square >> 64;
    }
    counts[SG_BOX_PLACEMENTS] += placements;
    sg_wide_add(counts + SG_BOX_SUM, sum, 0);
    sg_wide_add(counts + SG_BOX_SQUARES, squares_low, 0);
    sg_wide_add(counts + SG_BOX_SQUARES, squares_high, 2);
}

size_t sg_grey_moments(const sg_box_job *job, const double *masses, ptrdiff_t stride, void *scratch)
{
    int width = job->observed.width, height = job->observed.height;
    table t = {.ring_rows = 2, .stride = width + 1};
    for (int i = 0; i < job->box_count; i++)
        if (job->boxes[i].ny <= height && job->boxes[i].ny >= t.ring_rows)
            t.ring_rows = job->boxes[i].ny + 1;
    sg_carver carver = {scratch, 0};
    t.rows = sg_carve(&carver, t.ring_rows * t.stride, sizeof(entry));
    t.sums = sg_carve(&carver, t.stride, sizeof(entry));
    if (!scratch)
        return carver.bytes;

    memset(t.rows, 0, (size_t)t.stride * sizeof(entry));
    for (int y = 0; y < height; y++) {
        extend_table(&t, &job->observed, masses + y * stride, y);
        for (int i = 0; i < job->box_count; i++) {
            const sg_box *box = &job->boxes[i];
            int top = y + 1 - box->ny, columns = width - box->nx + 1;
            if (top >= 0 && top < job->core_height && columns > 0)
                add_placements(&t, box, top, columns < job->core_width ? columns : job->core_width,
                               job->counts + (ptrdiff_t)i * SG_BOX_WORDS);
        }
    }
    return carver.bytes;
}
