/* Pointwise envelopes: the same statistic, counted again and again in the map's own window with a
 * Boolean model's foreground in place of the map's. */
#include <stdlib.h>
#include <string.h>

#include "boolean/theory.h"
#include "commands/boolean_options.h"
#include "commands/measure.h"

typedef struct {
    const sg_measurement *observed;
    sg_grain grain;
    sg_simulation simulation;
    double mean_area;
    uint32_t replicate;
    int width, value; /* the statistic's number of columns, and that of its result */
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

/* Gives every row two more cells, undefined as yet. */
static bool widen_rows(const envelope *e)
{
    for (sg_area_result *area = e->observed->areas;
         area < e->observed->areas + e->observed->area_count; area++) {
        sg_cells narrow = area->rows[0];
        bool ok = true;
        area->rows[0] = (sg_cells){0};
        for (int64_t at = 0; ok && at < narrow.count; at += e->width)
            ok = sg_cells_add(&area->rows[0], narrow.items + at, e->width) &&
                 SG_ADD_ROW(&area->rows[0], {NAN}, {NAN});
        free(narrow.items);
        if (!ok)
            return false;
    }
    return true;
}

static bool add_simulation(const envelope *e, const sg_resources *resources)
{
    const sg_measurement *observed = e->observed;
    const sg_stand_in stand_in = {e, sizeof(sg_brush), paint, sg_brush_free};
    sg_measurement simulated = {observed->study, observed->report, observed->states, &stand_in};
    const bool ok = sg_measure(&simulated, resources);
    for (int64_t area = 0; ok && area < simulated.area_count; area++) {
        const sg_cells *rows = &simulated.areas[area].rows[0];
        for (int64_t row = 0; row < rows->count / e->width; row++) {
            sg_cell *bounds = observed->areas[area].rows[0].items + row * (e->width + 2) + e->width;
            const double value = rows->items[row * e->width + e->value].number;
            bounds[0].number = fmin(bounds[0].number, value);
            bounds[1].number = fmax(bounds[1].number, value);
        }
    }
    sg_measurement_free(&simulated);
    return ok;
}

bool sg_envelope_add(sg_measurement *observed, const sg_resources *resources)
{
    sg_study *study = observed->study;
    const sg_statistic *statistic = observed->report->statistics[0];
    const int count = (int)sg_options_number(study->options, "envelope");
    envelope e = {observed};
    e.simulation = (sg_simulation){&e.grain, &study->ground};
    for (; statistic->columns[e.width].name; e.width++)
        if (strcmp(statistic->columns[e.width].name, statistic->value_column) == 0)
            e.value = e.width;
    sg_counts_free(&observed->whole);
    bool ok = sg_grain_of(study->options, NULL, &study->ground, &e.grain) &&
              sg_seed_of(study->context, &e.simulation.seed) &&
              sg_simulation_start(&e.simulation) && widen_rows(&e);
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
