/* Pointwise envelopes: the same statistic, counted again and again in the map's own window with a
 * Boolean model's foreground in place of the map's. */
#include <stdlib.h>
#include <string.h>

#include "boolean/theory.h"
#include "commands/boolean/boolean_options.h"
#include "study/sets/measure.h"

typedef struct {
    const sg_measurement *observed;
    sg_grain grain;
    sg_simulation simulation;
    double mean_area;
    uint32_t replicate;
} envelope;

static double intensity_in(const envelope *e, int64_t area)
{
    const sg_area_result *map = &e->observed->areas[area];
    return sg_boolean_intensity((double)map->foreground / (double)SG_MAX(map->observed, 1),
                                e->mean_area);
}

static bool paint(const void *data, void *brush, int64_t area, sg_rect rect, const sg_plane *plane)
{
    const envelope *e = data;
    const sg_realisation which = {intensity_in(e, area), e->replicate};
    if (isinf(which.intensity))
        sg_plane_fill(plane);
    return isinf(which.intensity) || sg_simulation_paint(&e->simulation, which, brush, rect, plane);
}

/* The index of a statistic's column; for NULL, their number. */
static int column_of(const sg_statistic *statistic, const char *name)
{
    int i = 0;
    while (statistic->columns[i].name && !(name && strcmp(statistic->columns[i].name, name) == 0))
        i++;
    return i;
}

/* Gives every row two more cells, undefined as yet. */
static bool widen_rows(const sg_statistic *statistic, sg_cells *rows)
{
    const int width = column_of(statistic, NULL);
    const sg_cells narrow = *rows;
    bool ok = true;
    *rows = (sg_cells){0};
    for (int64_t at = 0; ok && at < narrow.count; at += width)
        ok = sg_cells_add(rows, narrow.items + at, width) && SG_ADD_ROW(rows, {NAN}, {NAN});
    free(narrow.items);
    return ok;
}

static void stretch_bounds(const sg_statistic *statistic, const sg_cells *simulated, sg_cells *rows)
{
    const int width = column_of(statistic, NULL),
              column = column_of(statistic, statistic->value_column);
    for (int64_t row = 0; rows->items && row * width < simulated->count; row++) {
        sg_cell *bounds = rows->items + row * (width + 2) + width;
        bounds[0].number = fmin(bounds[0].number, simulated->items[row * width + column].number);
        bounds[1].number = fmax(bounds[1].number, simulated->items[row * width + column].number);
    }
}

static bool add_simulation(const envelope *e, const sg_resources *resources)
{
    const sg_measurement *observed = e->observed;
    const sg_stand_in stand_in = {e, sizeof(sg_brush), paint, sg_brush_free};
    sg_measurement simulated = {observed->study, observed->report, observed->states, &stand_in};
    bool ok = sg_measure(&simulated, resources);
    for (int i = 0; i < observed->report->count; i++) {
        const sg_statistic *statistic = observed->report->statistics[i];
        for (int64_t area = 0; ok && statistic->has_envelope && area < simulated.area_count;
             area++) {
            sg_cells *rows = &observed->areas[area].rows[i];
            ok = e->replicate > 1 || widen_rows(statistic, rows);
            if (ok)
                stretch_bounds(statistic, &simulated.areas[area].rows[i], rows);
        }
    }
    sg_measurement_free(&simulated);
    return ok;
}

bool sg_envelope_add(sg_measurement *observed, sg_resources *resources)
{
    sg_study *study = observed->study;
    const int count = (int)sg_options_number(study->options, "envelope");
    envelope e = {observed};
    e.simulation = (sg_simulation){&e.grain, &study->ground};
    if (observed->report->count == 1) /* else they are still to be written, as rasters */
        sg_counts_free(&observed->whole);
    else
        resources->memory_bytes -= 8 * observed->whole.word_count;
    bool ok = sg_grain_of(study->options, NULL, &study->ground, &e.grain) &&
              sg_seed_of(study->context, &e.simulation.seed) && sg_simulation_start(&e.simulation);
    e.mean_area = ok ? sg_grain_mean_area(&e.grain) : 0;
    for (int64_t area = 0; ok && area < observed->area_count; area++)
        ok = isinf(intensity_in(&e, area)) ||
             sg_simulation_check(&e.simulation, intensity_in(&e, area),
                                 (double)observed->areas[area].observed);
    for (int i = 0; ok && i < count; i++) {
        const sg_resources share =
            sg_resources_part(resources, (double)i / count, (double)(i + 1) / count);
        e.replicate = (uint32_t)i + 1; /* 0 is the map that gdal_booleanmodel makes of the seed */
        ok = add_simulation(&e, &share);
    }
    sg_simulation_free(&e.simulation);
    sg_grain_free(&e.grain);
    return ok;
}
