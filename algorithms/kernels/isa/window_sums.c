/* A rectangle's count is kept by columns: moving down adds the row that enters and takes away the
 * row that leaves, so its cost does not grow with its size. Any other outline is a signed sum of a
 * summed-area table at its corners, of which a disc has about 2.3 for each pixel of its diameter.
 */
#include "kernels/isa/window_sums.h"

enum { BLOCK_VECTORS = 4, BLOCK_BYTES = BLOCK_VECTORS * SG_VECTOR_BYTES };

table_ring SG_ISA(sg_ring_new)(const sg_box *outline, int width, double largest, sg_carver *carver)
{
    table_ring ring = {.outline = outline, .entry_bytes = 8, .columns = width - outline->nx + 1};
    if (largest <= INT32_MAX)
        ring.entry_bytes = largest <= UINT16_MAX ? 2 : 4;
    ring.row_bytes = sg_padded(width + 1) * ring.entry_bytes + BLOCK_BYTES;
    ring.rows = sg_carve(carver, outline->ny + 1, (size_t)ring.row_bytes);
    ring.offsets = sg_carve(carver, outline->corner_count, sizeof *ring.offsets);
    ring.sums = sg_carve(carver, 1, (size_t)ring.row_bytes);
    if (ring.rows)
        memset(ring.rows, 0, (size_t)((outline->ny + 1) * ring.row_bytes));
    return ring;
}

/* sum + plus - minus, in lanes of so many bytes. */
ALWAYS_INLINE v8 add_difference(v8 sum, v8 plus, v8 minus, int entry_bytes)
{
    if (entry_bytes == 2)
        return (v8)((v16)sum + ((v16)plus - (v16)minus));
    if (entry_bytes == 4)
        return (v8)((v32)sum + ((v32)plus - (v32)minus));
    return (v8)((v64)sum + ((v64)plus - (v64)minus));
}

ALWAYS_INLINE void sum_corners(const table_ring *ring, int entry_bytes)
{
    const ptrdiff_t *restrict offsets = ring->offsets;
    const int corner_count = ring->outline->corner_count;
    for (ptrdiff_t at = 0; at < (ptrdiff_t)ring->columns * entry_bytes; at += BLOCK_BYTES) {
        v8 sums[BLOCK_VECTORS] = {0};
        for (int i = 0; i < corner_count; i += 2) {
            const v8 *plus = (const v8 *)(ring->rows + at + offsets[i]);
            const v8 *minus = (const v8 *)(ring->rows + at + offsets[i + 1]);
#pragma GCC unroll 4
            for (int k = 0; k < BLOCK_VECTORS; k++)
                sums[k] = add_difference(sums[k], plus[k], minus[k], entry_bytes);
        }
#pragma GCC unroll 4
        for (int k = 0; k < BLOCK_VECTORS; k++)
            ((v8 *)((char *)ring->sums + at))[k] = sums[k];
    }
}

void SG_ISA(sg_ring_sum)(const table_ring *ring, int top)
{
    const sg_box *outline = ring->outline;
    for (int i = 0; i < outline->corner_count; i++) {
        const char *row = ring_row(ring, top + outline->corners[i].y);
        ring->offsets[i] = row - ring->rows + (ptrdiff_t)outline->corners[i].x * ring->entry_bytes;
    }
    if (ring->entry_bytes == 2)
        sum_corners(ring, 2);
    else if (ring->entry_bytes == 4)
        sum_corners(ring, 4);
    else
        sum_corners(ring, 8);
}

pixel_counter SG_ISA(sg_counter_new)(const sg_plane *plane, const sg_box *outline,
                                     sg_carver *carver)
{
    const ptrdiff_t length = sg_padded(plane->width + 1);
    pixel_counter counter = {.plane = *plane, .outline = outline};
    counter.table = sg_carve(carver, length, sizeof *counter.table);
    counter.counts = sg_carve(carver, length, sizeof *counter.counts);
    if (!sg_box_is_full(outline))
        counter.ring = SG_ISA(sg_ring_new)(outline, plane->width, (double)outline->area_px, carver);
    if (counter.table)
        memset(counter.table, 0, (size_t)length * sizeof *counter.table);
    return counter;
}

static void count_rectangle(pixel_counter *c, int top, int columns)
{
    uint32_t *table = c->table, *counts = c->counts;
    const int nx = c->outline->nx;
    for (; c->top < top && c->top < c->bottom; c->top++)
        table_step(table, table, &c->plane, c->top, -1);
    if (c->top < top)
        c->top = c->bottom = top;
    for (; c->bottom < top + c->outline->ny; c->bottom++)
        table_step(table, table, &c->plane, c->bottom, 1);
    for (int x = 0; x < columns; x += LANES32)
        *(v32 *)(counts + x) = *(const v32 *)(table + x + nx) - *(const v32 *)(table + x);
}

static void store_table_row(const pixel_counter *c)
{
    const uint32_t *restrict table = c->table;
    const int length = c->plane.width + 1;
    if (c->ring.entry_bytes == 4) {
        memcpy(ring_row(&c->ring, c->bottom), table, (size_t)length * sizeof *table);
        return;
    }
    uint16_t *restrict row = ring_row(&c->ring, c->bottom);
#pragma omp simd
    for (int x = 0; x < length; x++)
        row[x] = (uint16_t)table[x];
}

static void count_outline(pixel_counter *c, int top, int columns)
{
    if (c->bottom < top) { /* rows that no window holds can be taken for empty */
        c->bottom = top;
        store_table_row(c);
    }
    while (c->bottom < top + c->outline->ny) {
        table_step(c->table, c->table, &c->plane, c->bottom++, 1);
        store_table_row(c);
    }
    SG_ISA(sg_ring_sum)(&c->ring, top);
    uint32_t *restrict counts = c->counts;
    if (c->ring.entry_bytes == 4) {
        memcpy(counts, c->ring.sums, (size_t)columns * sizeof *counts);
        return;
    }
    const uint16_t *restrict sums = c->ring.sums;
#pragma omp simd
    for (int x = 0; x < columns; x++)
        counts[x] = sums[x];
}

uint32_t *SG_ISA(sg_counter_row)(pixel_counter *counter, int top, int step)
{
    const int columns = counter->plane.width - counter->outline->nx + 1;
    if (sg_box_is_full(counter->outline))
        count_rectangle(counter, top, columns);
    else
        count_outline(counter, top, columns);
    for (ptrdiff_t i = 1; step > 1 && i * step < columns; i++)
        counter->counts[i] = counter->counts[i * step];
    return counter->counts;
}
