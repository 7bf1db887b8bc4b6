#include "study/sets/simulated_maps.h"

#include <stdlib.h>

#include "study/sets/measure.h"

static sg_held_model *model_of(const sg_simulated_maps *maps, int64_t area, int slot)
{
    return &maps->models[maps->first_model[area] + slot];
}

static int slot_count(const void *data, int64_t area)
{
    return (int)((const sg_simulated_maps *)data)->batch->subject->findings[area].count;
}

static bool start_models(sg_simulated_maps *maps)
{
    const sg_batch_of_areas *batch = maps->batch;
    for (int64_t i = 0; i < batch->count; i++) {
        const sg_area *area = batch->areas[i];
        const sg_findings *findings = &batch->subject->findings[area->index];
        for (int slot = 0; slot < findings->count; slot++)
            if (!sg_held_start(model_of(maps, area->index, slot), &maps->simulation, &area->ground,
                               findings->items[slot].observed, findings->items[slot].foreground))
                return false;
    }
    return true;
}

bool sg_simulated_maps_start(sg_simulated_maps *maps, const sg_batch_of_areas *batch)
{
    const sg_survey *survey = &batch->subject->survey;
    const sg_envelope_request *request = &batch->subject->request->envelope;
    maps->batch = batch;
    maps->simulation =
        (sg_simulation){.grain = &maps->grain, .ground = &survey->ground, .seed = request->seed};
    if (!sg_grain_parse(&request->grain, &survey->ground, &maps->grain) ||
        !sg_simulation_start(&maps->simulation))
        return false;
    maps->first_model = sg_alloc(survey->area_count, sizeof *maps->first_model);
    if (!maps->first_model)
        return false;
    for (int64_t i = 0; i < batch->count; i++) {
        const int64_t area = batch->areas[i]->index;
        maps->first_model[area] = maps->model_count;
        maps->model_count += slot_count(maps, area);
        maps->most_slots = SG_MAX(maps->most_slots, slot_count(maps, area));
    }
    maps->models = sg_alloc(maps->model_count, sizeof *maps->models);
    return maps->models && start_models(maps);
}

void sg_simulated_maps_free(sg_simulated_maps *maps)
{
    sg_simulation_free(&maps->simulation);
    sg_grain_free(&maps->grain);
    free(maps->models);
    free(maps->first_model);
}

static bool paint(const void *data, void *worker, int64_t area, int slot, sg_rect rect,
                  const sg_plane *plane)
{
    return sg_held_paint(model_of(data, area, slot), worker, rect, plane);
}

/* ---- The first pass, which finds each model's last germ ---- */

static bool paint_unsettled(const void *data, void *worker, int64_t area, int slot, sg_rect rect,
                            const sg_plane *plane)
{
    return model_of(data, area, slot)->settled || paint(data, worker, area, slot, rect, plane);
}

/* Its spec is a pointer to the maps. Without a halo, the tile is all core. */
static bool count_arrivals(const void *spec, const sg_counting *c)
{
    const sg_held_model *model =
        model_of(*(const sg_simulated_maps *const *)spec, c->area, c->slot);
    const sg_tile *tile = c->tile;
    const size_t bytes = sg_plane_bytes(tile->rect.width, tile->rect.height);
    if (model->settled)
        return true;
    uint64_t *taken = sg_scratch_get(c->scratch, bytes);
    if (!taken)
        return false;
    for (size_t i = 0; i < bytes / sizeof *taken; i++)
        taken[i] = tile->foreground.words[i] | ~tile->observed.words[i];
    const sg_plane plane = sg_plane_on(taken, tile->observed.width, tile->observed.height);
    return sg_held_count(model, c->worker, c->source->kernels, tile->rect, &plane, c->counts);
}

static const sg_counter ARRIVALS = {.spec_bytes = sizeof(const sg_simulated_maps *),
                                    .word_count = sg_no_words,
                                    .worker_bytes = sizeof(sg_held_worker),
                                    .count = count_arrivals,
                                    .release_worker = sg_held_worker_free};

static bool settle(void *data, const sg_counted *counted, const sg_resources *resources)
{
    (void)resources;
    sg_held_model *model = model_of(data, counted->area->index, counted->slot);
    sg_counts total = {0};
    const bool ok = model->settled || (sg_counted_total(counted, &total) &&
                                       sg_held_settle(model, total.words[SG_FOREGROUND], &total));
    sg_counts_free(&total);
    return ok;
}

static bool all_settled(const sg_simulated_maps *maps)
{
    for (int64_t i = 0; i < maps->model_count; i++)
        if (!maps->models[i].settled)
            return false;
    return true;
}

static bool settle_all(sg_simulated_maps *maps, sg_sweep sweep, const sg_resources *resources)
{
    sg_plan plan = {0};
    const sg_simulated_maps **spec = sg_plan_want(&plan, &ARRIVALS);
    if (!spec)
        return false;
    *spec = maps;
    sg_stand_in stand_in = *sweep.stand_in;
    stand_in.paint = paint_unsettled;
    sweep.stand_in = &stand_in;
    sweep.plan = &plan;
    sweep.receiver = (sg_receiver){maps, settle};
    bool ok = true;
    while (ok && !all_settled(maps))
        ok = sg_sweep_run(&sweep, resources);
    sg_plan_free(&plan);
    return ok;
}

bool sg_simulated_maps_count(sg_simulated_maps *maps, uint32_t replicate, sg_receiver receiver,
                             const sg_resources *resources)
{
    const sg_stand_in stand_in = {.data = maps,
                                  .most_slots = maps->most_slots,
                                  .slot_count = slot_count,
                                  .worker_bytes = sizeof(sg_held_worker),
                                  .paint = paint,
                                  .release = sg_held_worker_free};
    const sg_sweep sweep = {.map = maps->batch->subject->map,
                            .areas = maps->batch->areas,
                            .area_count = maps->batch->count,
                            .again = true,
                            .stand_in = &stand_in,
                            .receiver = receiver};
    const sg_resources searching = sg_resources_part(resources, 0, 0);
    for (int64_t i = 0; i < maps->model_count; i++)
        sg_held_restart(&maps->models[i], replicate);
    return settle_all(maps, sweep, &searching) && sg_sweep_run(&sweep, resources);
}
