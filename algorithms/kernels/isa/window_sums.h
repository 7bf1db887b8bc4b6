/* Sums over an outline that moves down a plane, for all its places along a row at once. */
#ifndef SG_WINDOW_SUMS_H
#define SG_WINDOW_SUMS_H

#include "kernels/isa/isa.h"

/* The last rows of a summed-area table, for an outline that is no rectangle. Its entries wrap
 * around, and are only as wide as the outline's sum needs. */
typedef struct {
    const sg_box *outline;
    int entry_bytes; /* 2, 4 or 8 */
    int columns;     /* of the places */
    ptrdiff_t row_bytes;
    char *rows;         /* ny + 1 of them */
    ptrdiff_t *offsets; /* of the corners */
    void *sums;         /* a row of them, as wide as the entries */
} table_ring;

/* For sums of at most `largest`, in a field that is `width` wide. Like all the functions here that
 * take a carver, it only reserves memory if that has none. */
table_ring SG_ISA(sg_ring_new)(const sg_box *outline, int width, double largest, sg_carver *carver);
/* The table's row y holds the sums of the field's rows above y. */
static inline void *ring_row(const table_ring *ring, int y)
{
    return ring->rows + y % (ring->outline->ny + 1) * ring->row_bytes;
}
/* Fills `sums` for the places whose top row is `top`. */
void SG_ISA(sg_ring_sum)(const table_ring *ring, int top);

/* Counts a plane's pixels. */
typedef struct {
    sg_plane plane;
    const sg_box *outline;
    int top, bottom; /* the rows in the table */
    uint32_t *table; /* the pixels of those rows left of each column */
    table_ring ring; /* unless the outline is full */
    uint32_t *counts;
} pixel_counter;

pixel_counter SG_ISA(sg_counter_new)(const sg_plane *plane, const sg_box *outline,
                                     sg_carver *carver);
/* The counts of every step-th place whose top row is `top`, which must never decrease. The caller
 * may change them. */
uint32_t *SG_ISA(sg_counter_row)(pixel_counter *counter, int top, int step);

/* The three box moments, in the order of sg_window_statistic. */
enum { MOMENT_PLACEMENTS, MOMENT_SUM, MOMENT_SQUARES, MOMENTS };

/* The masses of one row of placements after another. */
typedef struct {
    pixel_counter foreground, observed;
} box_stream;

typedef struct {
    box_stream entering, leaving;
    int top, bottom, width; /* the rows of placements in the sums, and their length */
    /* In a square, the sums of each column, and their prefix sums along the row: */
    uint32_t *placements;
    uint64_t *sum, *squares;
    uint64_t *before[MOMENTS];
    /* In a disc: */
    table_ring rings[MOMENTS];
    double *sums[MOMENTS];
} window_moments;

void SG_ISA(sg_moments_new)(const sg_window_job *job, window_moments *moments, sg_carver *carver);
/* The job's statistic for the windows whose top row is `top`, which must increase. */
void SG_ISA(sg_moments_row)(const sg_window_job *job, window_moments *moments, int top,
                            double *values);

#endif
