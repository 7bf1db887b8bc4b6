/* Lag counts where one plane has a short outline, as an observation window has.
 *
 * The sum of b over a shifted set is a signed sum of b's summed-area table at the set's shifted
 * corners. The cost follows the corners, not the area: a rectangle has four. */
#include "kernels/isa/isa.h"

/* Gives each row of the table that some corner will read a slot of its own. A row that none reads
 * shares the slot of the next, and is overwritten by it. */
static void assign_slots(const sg_lag_job *job, const sg_corner *corners, int *slots)
{
    const sg_corner *next = corners, *end = corners + job->corner_count;
    for (int y = 0, slot = 0, read_until = 0; y <= job->b.height; y++) {
        for (; next < end && next->y == y; next++)
            read_until = y + sg_lag_rows(job);
        slots[y] = slot;
        slot += y < read_until;
    }
}

size_t SG_ISA(sg_correlate_corners)(const sg_lag_job *job, void *scratch)
{
    const ptrdiff_t stride = sg_padded(job->b.width + 1);
    const int columns = sg_lag_columns(job);
    sg_carver carver = {scratch, 0};
    sg_corner *corners = sg_carve(&carver, job->corner_count, sizeof *corners);
    int *slots = sg_carve(&carver, job->b.height + 1, sizeof *slots);
    uint32_t *sums = sg_carve(&carver, sg_padded(columns), sizeof *sums);
    uint32_t *table = sg_carve(&carver, (job->b.height + 1) * stride, sizeof *table);
    if (!scratch || job->corner_count == 0)
        return carver.bytes;

    const int width = job->a.width, height = job->a.height;
    const sg_corner rectangle[] = {{0, 0, 1}, {width, 0, -1}, {0, height, -1}, {width, height, 1}};
    if (job->a_is_full)
        memcpy(corners, rectangle, sizeof rectangle);
    else
        sg_plane_corners(&job->a, corners, job->corner_count);
    assign_slots(job, corners, slots);
    memset(table, 0, (size_t)stride * sizeof *table);
    const int last_row = corners[job->corner_count - 1].y + sg_lag_rows(job) - 1;
    for (int y = 0; y < last_row; y++)
        table_step(table + slots[y + 1] * stride, table + slots[y] * stride, &job->b, y, 1);

    for (int j = 0; j < sg_lag_rows(job); j++) {
        memset(sums, 0, (size_t)sg_padded(columns) * sizeof *sums);
        for (const sg_corner *c = corners; c < corners + job->corner_count; c++) {
            const uint32_t *entries = table + slots[c->y + j] * stride + c->x;
            if (c->sign > 0)
                for (int i = 0; i < columns; i += LANES32)
                    *(v32 *)(sums + i) += *(const v32 *)(entries + i);
            else
                for (int i = 0; i < columns; i += LANES32)
                    *(v32 *)(sums + i) -= *(const v32 *)(entries + i);
        }
        uint64_t *counts = job->counts + j * job->stride;
#pragma omp simd
        for (int i = 0; i < columns; i++)
            counts[i] += sums[i];
    }
    return carver.bytes;
}
