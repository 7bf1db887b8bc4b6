#include "study/sets/envelope.h"

#include <stdlib.h>

#include "boolean/simulation.h"
#include "boolean/theory.h"
#include "engine/sweep.h"
#include "study/sets/measure.h"

const sg_column sg_envelope_columns[] = {{"lower"}, {"upper"}, {0}};

typedef struct {
    const sg_batch_of_areas *batch;
    sg_grain grain;
    sg_simulation simulation;
    double mean_area;
    uint32_t replicate;
} envelope;

static sg_finding *finding_of(const envelope *e, int64_t area, int slot)
{
    return &e->batch->subject->findings[area].items[slot];
}

static double intensity_in(const envelope *e, int64_t area, int slot)
{
    const sg_finding *map = finding_of(e, area, slot);
    return sg_boolean_intensity((double)map->foreground / (double)SG_MAX(map->observed, 1),
                                e->mean_area);
}

static int slot_count(const void *data, int64_t area)
{
    return (int)((const envelope *)data)->batch->subject->findings[area].count;
}

static bool paint(const void *data, void *brush, int64_t area, int slot, sg_rect rect,
                  const sg_plane *plane)
{
    const envelope *e = data;
    const sg_realisation which = {intensity_in(e, area, slot), e->replicate};
    if (isinf(which.intensity))
        sg_plane_fill(plane);
    return isinf(which.intensity) || sg_simulation_paint(&e->simulation, which, brush, rect, plane);
}

static bool stretch_bounds(const sg_statistic *statistic, const sg_cells *simulated,
                           sg_cells *bounds)
{
    const int width = sg_statistic_column(statistic, NULL),
              column = sg_statistic_column(statistic, statistic->value_column);
    for (int64_t row = 0; row * width < simulated->count; row++) {
        if (bounds->count == 2 * row && !SG_ADD_ROW(bounds, {NAN}, {NAN}))
            return false;
        sg_cell *both = bounds->items + 2 * row;
        both[0].number = fmin(both[0].number, simulated->items[row * width + column].number);
        both[1].number = fmax(both[1].number, simulated->items[row * width + column].number);
    }
    return true;
}

static bool take_simulation(void *data, const sg_counted *counted, const sg_resources *resources)
{
    (void)resources;
    const envelope *e = data;
    const sg_study_request *request = e->batch->subject->request;
    const sg_prepared *prepared = e->batch->prepared[counted->area->index];
    sg_finding *finding = finding_of(e, counted->area->index, counted->slot);
    sg_counts total;
    sg_cells rows = {0};
    bool ok = sg_counted_total(counted, &total);
    for (int i = 0; ok && i < request->report_count; i++) {
        const sg_statistic *statistic = request->reports[i].statistic;
        rows.count = 0;
        if (statistic->has_envelope)
            ok = statistic->add_rows(prepared->states[i], &(sg_tally){&prepared->plan, &total},
                                     &rows) &&
                 stretch_bounds(statistic, &rows, &finding->rows[i].envelope);
    }
    free(rows.items);
    sg_counts_free(&total);
    return ok;
}

bool sg_envelope_add(const sg_batch_of_areas *batch, const sg_resources *resources)
{
    const sg_subject *subject = batch->subject;
    const sg_envelope_request *request = &subject->request->envelope;
    envelope e = {.batch = batch};
    e.simulation = (sg_simulation){
        .grain = &e.grain, .ground = &subject->survey.ground, .seed = request->seed};
    bool ok = sg_grain_parse(&request->grain, &subject->survey.ground, &e.grain) &&
              sg_simulation_start(&e.simulation);
    e.mean_area = ok ? sg_grain_mean_area(&e.grain) : 0;
    for (int64_t area = 0; ok && area < batch->count; area++)
        ok = isinf(intensity_in(&e, area, 0)) ||
             sg_simulation_check(&e.simulation, intensity_in(&e, area, 0),
                                 (double)finding_of(&e, area, 0)->observed);
    const sg_stand_in stand_in = {.data = &e,
                                  .most_slots = 1,
                                  .slot_count = slot_count,
                                  .worker_bytes = sizeof(sg_brush),
                                  .paint = paint,
                                  .release = sg_brush_free};
    const sg_sweep sweep = {.map = subject->map,
                            .areas = batch->areas,
                            .area_count = batch->count,
                            .again = true,
                            .stand_in = &stand_in,
                            .receiver = {&e, take_simulation}};
    for (int i = 0; ok && i < request->count; i++) {
        const sg_resources share = sg_resources_part(resources, (double)i / request->count,
                                                     (double)(i + 1) / request->count);
        e.replicate = (uint32_t)i + 1; /* 0 is the map that gdal_booleanmodel makes of the seed */
        ok = sg_sweep_run(&sweep, &share);
    }
    sg_simulation_free(&e.simulation);
    sg_grain_free(&e.grain);
    return ok;
}
