#include "sets/survey.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "sets/classes.h"
#include "sets/grey.h"
#include "sets/lags.h"

typedef struct {
    const sg_survey *survey;
    sg_correlator model; /* for each thread's own */
    int box_x, box_y;    /* the widest and the tallest */
    int *grey_shifts;
} surveyor;

typedef struct {
    sg_correlator correlator; /* whose scratch serves the other kernels too */
    sg_scratch labels;
    void (*release_stand_in)(void *worker);
    max_align_t stand_in[];
} kernel;

static sg_plane part_of(const sg_plane *plane, sg_rect rect)
{
    return sg_plane_part(plane, (int)rect.x, (int)rect.y, (int)rect.width, (int)rect.height);
}

static bool count_boxes(const surveyor *s, kernel *k, const sg_tile *tile, sg_rect core,
                        int64_t area, uint64_t *words)
{
    const sg_plan *plan = s->survey->plan;
    const sg_rect reach =
        sg_rect_overlap(tile->inside, (sg_rect){core.x, core.y, core.width + s->box_x - 1,
                                                core.height + s->box_y - 1});
    sg_box_job job = {part_of(&tile->foreground, reach),
                      part_of(&tile->observed, reach),
                      .core_width = (int)core.width,
                      .core_height = (int)core.height,
                      .boxes = plan->boxes,
                      .box_count = plan->box_count,
                      .counts = words + SG_FIRST_BOX};
    const sg_kernels *kernels = k->correlator.kernels;
    job.all_observed = sg_tile_is_solid(tile) ||
                       kernels->count_pixels(&job.observed) == reach.width * reach.height;
    void *scratch =
        sg_scratch_get(&k->correlator.scratch, plan->grey ? sg_grey_moments(&job, NULL, 0, NULL)
                                                          : kernels->box_moments(&job, NULL));
    if (!scratch ||
        (plan->grey && !sg_grey_masses(tile, s->grey_shifts[area], s->survey->map->source->name)))
        return false;
    if (plan->grey)
        sg_grey_moments(&job, tile->values + reach.y * tile->rect.width + reach.x, tile->rect.width,
                        scratch);
    else
        kernels->box_moments(&job, scratch);
    return true;
}

static bool count_contact(const sg_plan *plan, kernel *k, const sg_tile *tile, sg_rect core,
                          uint64_t *words)
{
    const int64_t x = plan->distances->reach_x, y = plan->distances->reach_y;
    const sg_rect reach = {core.x - x, core.y - y, core.width + 2 * x, core.height + 2 * y};
    const sg_contact_job job = {part_of(&tile->foreground, reach), part_of(&tile->observed, reach),
                                plan->distances, words + sg_plan_contact_start(plan)};
    const sg_kernels *kernels = k->correlator.kernels;
    void *scratch = sg_scratch_get(&k->correlator.scratch, kernels->contact(&job, NULL));
    if (scratch)
        kernels->contact(&job, scratch);
    return scratch != NULL;
}

static bool replace_foreground(const sg_stand_in *stand_in, kernel *k, const sg_tile *tile,
                               int64_t area)
{
    const size_t bytes = sg_plane_bytes(tile->rect.width, tile->rect.height);
    const sg_plane inside = part_of(&tile->foreground, tile->inside);
    const sg_rect rect = {tile->rect.x + tile->inside.x, tile->rect.y + tile->inside.y,
                          tile->inside.width, tile->inside.height};
    k->release_stand_in = stand_in->release;
    memset(tile->foreground.words, 0, bytes);
    if (!stand_in->paint(stand_in->data, k->stand_in, area, rect, &inside))
        return false;
    for (size_t i = 0; i < bytes / sizeof(uint64_t); i++)
        tile->foreground.words[i] &= tile->observed.words[i];
    return true;
}

static bool count_tile(void *shared, void *state, const sg_tile *tile, sg_rect core, int64_t area,
                       sg_counts *counts)
{
    const surveyor *s = shared;
    const sg_plan *plan = s->survey->plan;
    kernel *k = state;
    const sg_kernels *kernels = k->correlator.kernels = s->model.kernels;
    k->correlator.method = s->model.method;
    const sg_plane observed = part_of(&tile->observed, core);
    const sg_plane foreground = part_of(&tile->foreground, core);
    const int64_t observed_count = kernels->count_pixels(&observed);
    /* A box need not hold the top left pixel of its rectangle; all else starts from its pixel. */
    if (observed_count == 0 && plan->box_count == 0)
        return true;
    if (s->survey->stand_in && !replace_foreground(s->survey->stand_in, k, tile, area))
        return false;
    counts->words[SG_OBSERVED] += (uint64_t)observed_count;
    counts->words[SG_FOREGROUND] += (uint64_t)kernels->count_pixels(&foreground);
    if (plan->classes) {
        sg_labels labels;
        return sg_labels_find(tile, s->survey->map->source->name, SG_MAX_CLASSES, &k->labels,
                              &labels) &&
               sg_labels_count(&labels, core, &k->correlator.scratch, counts);
    }
    if (plan->pairs) {
        const sg_rect reach = {core.x, core.y, core.width + 1, core.height + 1};
        const sg_plane planes[] = {part_of(&tile->foreground, reach),
                                   part_of(&tile->observed, reach)};
        kernels->count_pairs(&planes[0], &planes[1], counts->words + SG_PAIRS);
    }
    return (plan->box_count == 0 || count_boxes(s, k, tile, core, area, counts->words)) &&
           (!plan->lags || sg_lags_count(&k->correlator, plan, tile, core, counts->words)) &&
           (!plan->distances || count_contact(plan, k, tile, core, counts->words));
}

static double scratch_bytes(void *shared, int width, int height)
{
    const surveyor *s = shared;
    const sg_plan *plan = s->survey->plan;
    if (plan->classes)
        return 2.0 * width * height + 8.0 * SG_MAX_CLASSES * SG_MAX_CLASSES;
    const sg_plane for_boxes = {.width = width + s->box_x, .height = height + s->box_y};
    const sg_box_job boxes = {for_boxes, for_boxes, .boxes = plan->boxes,
                              .box_count = plan->box_count};
    double bytes = (double)(plan->grey ? sg_grey_moments(&boxes, NULL, 0, NULL)
                                       : s->model.kernels->box_moments(&boxes, NULL));
    if (plan->lags)
        bytes = fmax(bytes, sg_lags_scratch_bytes(&s->model, plan, width, height));
    if (plan->distances) {
        const sg_plane plane = {.width = width + 2 * plan->distances->reach_x,
                                .height = height + 2 * plan->distances->reach_y};
        const sg_contact_job contact = {plane, plane, plan->distances};
        bytes = fmax(bytes, (double)s->model.kernels->contact(&contact, NULL));
    }
    return bytes;
}

static bool finish_area(void *shared, int64_t area, sg_counts *counts)
{
    const surveyor *s = shared;
    return s->survey->finish(s->survey->data, area, counts, s->grey_shifts[area]);
}

static void release_kernel(void *state)
{
    kernel *k = state;
    if (k->release_stand_in)
        k->release_stand_in(k->stand_in);
    sg_correlator_free(&k->correlator);
    sg_scratch_free(&k->labels);
}

static void shape_tiles(surveyor *s, sg_sweep *sweep)
{
    const sg_plan *plan = s->survey->plan;
    for (int i = 0; i < plan->box_count; i++) {
        s->box_x = SG_MAX(s->box_x, plan->boxes[i].nx);
        s->box_y = SG_MAX(s->box_y, plan->boxes[i].ny);
    }
    const int next = plan->pairs || plan->classes;
    const int reach_x = plan->distances ? plan->distances->reach_x : 0;
    const int reach_y = plan->distances ? plan->distances->reach_y : 0;
    sweep->least_halo = (sg_halo){reach_x, reach_y, SG_MAX(reach_x, next), SG_MAX(reach_y, next)};
    sweep->halo = (sg_halo){plan->lag_x, plan->lag_y, SG_MAX(plan->lag_x, s->box_x - 1),
                            SG_MAX(plan->lag_y, s->box_y - 1)};
    sweep->tile_width = SG_MIN(SG_MAX(1024, 4 * (int64_t)reach_x), 4096);
    sweep->tile_height =
        SG_MIN(SG_MAX(plan->distances ? 256 : 512, 2 * (int64_t)SG_MAX(s->box_y, reach_y)), 4096);
    sweep->what =
        plan->distances ? "counting distances up to the largest of -radii" : "reading the map";
    if (plan->box_count > 0)
        sweep->what = "counting boxes up to the largest of -widths";
    if (plan->lags) {
        sg_lags_tile_size(plan, &sweep->tile_width, &sweep->tile_height);
        sweep->what = "counting lags as long as -widths or -maxlag asks";
    }
}

bool sg_survey_run(const sg_survey *survey, const sg_resources *resources)
{
    const sg_source *source = survey->map->source;
    surveyor s = {survey, {source->kernels}};
    sg_sweep sweep = {.map = survey->map,
                      .zones = survey->zones,
                      .part = survey->part,
                      .again = survey->again,
                      .word_count = sg_plan_word_count(survey->plan),
                      .shared = &s,
                      .kernel_bytes =
                          sizeof(kernel) + (survey->stand_in ? survey->stand_in->worker_bytes : 0),
                      .scratch_bytes = scratch_bytes,
                      .count = count_tile,
                      .finish = finish_area,
                      .release = release_kernel};
    shape_tiles(&s, &sweep);
    const bool scaled = survey->plan->grey && (source->type == SG_F32 || source->type == SG_F64);
    const sg_resources first = sg_resources_part(resources, 0, scaled ? 0.2 : 0);
    const sg_resources second = sg_resources_part(resources, scaled ? 0.2 : 0, 1);
    s.grey_shifts = sg_alloc(survey->zones ? survey->zones->count : 1, sizeof(int));
    const bool ok = s.grey_shifts && sg_lag_method_configured(&s.model.method) &&
                    (!scaled || sg_grey_shifts(survey, &first, s.grey_shifts)) &&
                    sg_sweep_run(&sweep, &second);
    free(s.grey_shifts);
    return ok;
}
