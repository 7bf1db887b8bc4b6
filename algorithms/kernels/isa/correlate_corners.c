/* Lag counts where one plane has a short outline, as an observation window has.
 *
 * The sum of b over a shifted set is a signed sum of b's summed-area table at the set's shifted
 * corners. The cost follows the corners, not the area: a rectangle has four. Only one row of the
 * table is kept, and goes to all the counts that need it before the next is made. */
#include "kernels/isa/isa.h"

/* Adds the table's row y for the corners from `first` on that lie in one row, and returns the next.
 */
static const sg_corner *add_corner_row(const sg_corners_job *job, const uint32_t *table, int y,
                                       const sg_corner *first)
{
    const sg_corner *end = job->corners + job->corner_count, *c = first;
    uint32_t *counts = job->counts + (y - first->y) * job->shifts.stride;
    const int columns = job->shifts.columns;
    for (; c < end && c->y == first->y; c += 2) { /* a row's signs add up to 0 */
        const uint32_t *one = table + c[0].x, *other = table + c[1].x;
        const uint32_t one_flip = c[0].sign < 0 ? ~0U : 0, other_flip = c[1].sign < 0 ? ~0U : 0;
        const uint32_t carry = -one_flip - other_flip; /* -n is ~n + 1 */
        for (int i = 0; i < columns; i += LANES32)
            *(v32 *)(counts + i) += (*(const v32 *)(one + i) ^ one_flip) +
                                    (*(const v32 *)(other + i) ^ other_flip) + carry;
    }
    return c;
}

size_t SG_ISA(sg_correlate_corners)(const sg_corners_job *job, void *scratch)
{
    const int rows = job->shifts.rows, b_end = job->b_x + job->b.width;
    const int read_end = job->a_width + (int)job->shifts.stride;
    const size_t bytes = (size_t)sg_padded(larger(b_end + 1, read_end)) * sizeof(uint32_t);
    if (!scratch)
        return bytes;
    uint32_t *table = memset(scratch, 0, bytes);
    memset(job->counts, 0, (size_t)(rows * job->shifts.stride) * sizeof *job->counts);
    const sg_corner *first = job->corners, *end = first + job->corner_count;
    for (int y = job->b_y + 1;; y++) {
        while (first < end && first->y + rows <= y)
            first++;
        if (first == end)
            return bytes;
        if (y - job->b_y <= job->b.height)
            table_step(table + job->b_x, table + job->b_x, &job->b, y - job->b_y - 1, 1);
        if (first->y > y)
            continue;
        const uint32_t total = table[b_end];
        for (int x = b_end; x < read_end; x += LANES32)
            *(v32 *)(table + x) = (v32){0} + total;
        for (const sg_corner *c = first; c < end && c->y <= y;)
            c = add_corner_row(job, table, y, c);
    }
}
