/* What the random-set utilities share: from maps or saved counts, through one pass, to tables.
 *
 * A statistic says what it needs counted, and turns an area's counts into rows. Zones, many inputs,
 * parts, saved counts and envelopes then come with no more work. */
#ifndef SG_STUDY_H
#define SG_STUDY_H

#include "commands/context.h"
#include "engine/counts_file.h"
#include "sets/survey.h"

/* One map. */
typedef struct {
    sg_context *context;
    const sg_options *options;
    const char *name;
    sg_map *map;            /* or NULL, */
    sg_saved_counts *saved; /* when there are these */
    sg_zones zones;         /* none without -zones */
    sg_part part;
    sg_ground ground;
    int64_t width, height; /* of the largest area, in pixels */
    bool nodata_is_zero;
    sg_plan plan;
    sg_resources resources; /* a statistic takes off the memory that it keeps */
} sg_study;

typedef struct {
    const sg_column *columns;
    size_t state_bytes; /* for each map there is a `state` of this size, zero at first */
    /* Reads the options, and adds to the study's plan. */
    bool (*prepare)(void *state, sg_study *study);
    /* Optional. Any thread may call. */
    bool (*add_rows)(const void *state, const sg_tally *tally, sg_cells *rows);
    /* Optional. Writes files of its own, for a map without zones. */
    bool (*write)(const void *state, sg_study *study, const sg_tally *tally);
    void (*release)(void *state); /* optional */
    const char *value_column;     /* where the result stands, */
    const char *why_undefined;    /* and what can make it undefined */
    bool has_envelope;            /* -envelope applies to that column */
} sg_statistic;

enum { SG_MAX_STATISTICS = 6 };

/* Statistics, and the tables that they fill. */
typedef struct {
    int count;
    const sg_statistic *statistics[SG_MAX_STATISTICS];
    sg_table *tables[SG_MAX_STATISTICS];
    /* Optional. Picks the first statistic, once saved counts have lent their options. */
    const sg_statistic *(*choose)(const sg_options *options);
    /* Set by the run: */
    char unit[32];  /* of the results */
    bool explained; /* a warning about each map has told why values are undefined */
} sg_report;

bool sg_study_run(sg_context *context, sg_report *report);

typedef struct {
    bool observed, foreground, background;
} sg_seen;

/* Refuses a map without an observed pixel. Warns of one without foreground, or whose nodata has
 * eaten the background. */
bool sg_check_seen(const char *name, sg_seen seen, bool nodata_is_zero);
bool sg_part_check(const char *text);
sg_part sg_part_of(const sg_options *options);

/* ---- The study's source: study_source.c ---- */

/* Fills in all but the plan, for the map `name`, or if that is NULL for -counts. */
bool sg_study_open(sg_study *study, const char *name);
/* Starts the file of -save_counts, once the plan is complete. NULL after an error. */
sg_counts_writer *sg_study_start_saving(sg_study *study);
void sg_study_close(sg_study *study);

#endif
