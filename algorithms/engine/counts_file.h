/* Saved counts; docs/formats.md gives the format. */
#ifndef SG_COUNTS_FILE_H
#define SG_COUNTS_FILE_H

#include "base/output.h"
#include "counters/plan.h"
#include "engine/sweep.h"

/* What is needed to finish without the map. */
typedef struct {
    uint32_t fingerprint; /* of the map, the zones and the options that shape the counts */
    sg_part part;
    char **options; /* a string list of name=value, after the utility's name */
    sg_ground ground;
    int64_t width, height; /* of the largest area */
    bool nodata_is_zero;
    sg_zones zones; /* only their names count */
    sg_plan plan;
} sg_counts_header;

typedef struct sg_counts_writer sg_counts_writer;

/* NULL after an error. */
sg_counts_writer *sg_counts_create(const sg_output *output, const sg_counts_header *header);
/* Any thread may call. */
bool sg_counts_write(sg_counts_writer *writer, int64_t area, const sg_counts *counts,
                     int grey_shift);
/* Ends the file and frees the writer. `saw` is that of the map's foreground. */
bool sg_counts_finish(sg_counts_writer *writer, unsigned saw);
/* Frees a writer, or NULL, whose file will not be kept. */
void sg_counts_abandon(sg_counts_writer *writer);

typedef struct sg_saved_counts sg_saved_counts;

/* Opens the parts of one count. Refuses a damaged, foreign, repeated or missing part. */
sg_saved_counts *sg_counts_open(const char *const *paths);
const sg_counts_header *sg_counts_header_of(const sg_saved_counts *saved);
/* Adds an area's counts from all the parts to `counts`, which follow the plan `wanted`. */
bool sg_counts_read(sg_saved_counts *saved, int64_t area, const sg_plan *wanted, sg_counts *counts,
                    int *grey_shift);
void sg_counts_close(sg_saved_counts *saved);

/* ---- Shared by the writer and the reader ---- */

#define SG_COUNTS_MAGIC "SGCOUNTS"
enum { SG_COUNTS_VERSION = 1 };
enum {
    SG_COUNTS_GREY = 1,
    SG_COUNTS_LAGS = 2,
    SG_COUNTS_PAIRS = 4,
    SG_COUNTS_CLASSES = 8,
    SG_COUNTS_DISTANCES = 16
};

#endif
