/* One pass over a study's map, or over its saved counts, to the rows of each area. */
#ifndef SG_MEASURE_H
#define SG_MEASURE_H

#include "study/sets/study.h"

typedef struct {
    sg_cells rows[SG_MAX_STATISTICS];
    uint64_t observed, foreground;
} sg_area_result;

/* The caller sets the first five; the rest start as zeros. */
typedef struct {
    sg_study *study;
    const sg_report *report;
    void *const *states;
    const sg_stand_in *stand_in; /* or NULL */
    sg_counts_writer *saving;    /* or NULL */
    sg_area_result *areas;
    int64_t area_count;
    sg_counts whole; /* the counts of a map without zones */
    int whole_shift;
} sg_measurement;

/* A part of a map is only saved, and gives no rows. */
bool sg_measure(sg_measurement *measurement, const sg_resources *resources);
void sg_measurement_free(sg_measurement *measurement);

/* Adds the cells `lower` and `upper` of -envelope to the rows that have one: envelope.c. */
bool sg_envelope_add(sg_measurement *observed, sg_resources *resources);

#endif
