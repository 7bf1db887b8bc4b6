#include "counters/boxes.h"

#include <stdlib.h>
#include <string.h>

#include "counters/plan.h"

#define LACK "the box moments that GBLemp needs at these widths"

bool sg_box_plan_add(sg_box_plan *plan, sg_box box)
{
    if (!sg_reserve(&plan->boxes, &plan->capacity, plan->count + 1, sizeof box))
        return false;
    plan->boxes[plan->count++] = box;
    return true;
}

int64_t sg_box_plan_word_count(const void *spec)
{
    return (int64_t)((const sg_box_plan *)spec)->count * SG_BOX_WORDS;
}

static sg_halo halo_of(const sg_box_plan *plan)
{
    sg_halo halo = {0};
    for (int i = 0; i < plan->count; i++) {
        halo.right = SG_MAX(halo.right, plan->boxes[i].nx - 1);
        halo.bottom = SG_MAX(halo.bottom, plan->boxes[i].ny - 1);
    }
    return halo;
}

sg_tile_needs sg_box_plan_needs(const void *spec)
{
    const sg_halo halo = halo_of(spec);
    return (sg_tile_needs){.halo = halo,
                           .tile_width = 1024,
                           .tile_height = SG_MIN(SG_MAX(512, 2 * ((int64_t)halo.bottom + 1)), 4096),
                           .what = "counting boxes up to the largest of -widths"};
}

sg_box_job sg_box_plan_largest_job(const sg_box_plan *plan, int width, int height)
{
    const sg_halo halo = halo_of(plan);
    const sg_plane plane = {.width = width + halo.right, .height = height + halo.bottom};
    return (sg_box_job){
        .foreground = plane, .observed = plane, .boxes = plan->boxes, .box_count = plan->count};
}

static double scratch_bytes(const void *spec, const sg_kernels *kernels, int width, int height)
{
    const sg_box_job job = sg_box_plan_largest_job(spec, width, height);
    return (double)kernels->box_moments(&job, NULL);
}

sg_box_job sg_box_plan_job(const sg_box_plan *plan, const sg_counting *c, sg_rect *reach)
{
    const sg_tile *tile = c->tile;
    const sg_halo halo = halo_of(plan);
    *reach =
        sg_rect_overlap(tile->inside, (sg_rect){c->core.x, c->core.y, c->core.width + halo.right,
                                                c->core.height + halo.bottom});
    sg_box_job job = {.foreground = sg_plane_rect(&tile->foreground, *reach),
                      .observed = sg_plane_rect(&tile->observed, *reach),
                      .core_width = (int)c->core.width,
                      .core_height = (int)c->core.height,
                      .boxes = plan->boxes,
                      .box_count = plan->count,
                      .counts = c->words};
    job.all_observed = sg_tile_is_solid(tile) || c->source->kernels->count_pixels(&job.observed) ==
                                                     reach->width * reach->height;
    return job;
}

/* Where all is observed and nothing is foreground, there are only placements to count. */
static void count_placements(const sg_box_job *job)
{
    for (int i = 0; i < job->box_count; i++) {
        const int64_t columns = SG_MIN(job->observed.width + 1 - job->boxes[i].nx, job->core_width);
        const int64_t rows = SG_MIN(job->observed.height + 1 - job->boxes[i].ny, job->core_height);
        if (columns > 0 && rows > 0)
            job->counts[i * SG_BOX_WORDS + SG_BOX_PLACEMENTS] += (uint64_t)(columns * rows);
    }
}

/* A core without an observed pixel still counts, since a disc need not hold its top left one. */
static bool count(const void *spec, const sg_counting *c)
{
    sg_rect reach;
    const sg_box_job job = sg_box_plan_job(spec, c, &reach);
    if (c->blank && job.all_observed) {
        count_placements(&job);
        return true;
    }
    void *scratch = sg_scratch_get(c->scratch, c->source->kernels->box_moments(&job, NULL));
    if (scratch)
        c->source->kernels->box_moments(&job, scratch);
    return scratch != NULL;
}

static ptrdiff_t find_box(const sg_box_plan *plan, const sg_box *box)
{
    for (int i = 0; i < plan->count; i++)
        if (plan->boxes[i].corner_count == box->corner_count &&
            memcmp(plan->boxes[i].corners, box->corners,
                   (size_t)box->corner_count * sizeof(sg_corner)) == 0)
            return i;
    return -1;
}

const char *sg_box_plan_lacks(const void *held, const void *wanted)
{
    const sg_box_plan *plan = wanted;
    for (int i = 0; i < plan->count; i++)
        if (find_box(held, &plan->boxes[i]) < 0)
            return LACK;
    return NULL;
}

void sg_box_plan_transfer(const void *held, const uint64_t *from, const void *wanted, uint64_t *to)
{
    const sg_box_plan *plan = wanted;
    for (ptrdiff_t i = 0; i < plan->count; i++)
        sg_words_add(to + i * SG_BOX_WORDS, from + find_box(held, &plan->boxes[i]) * SG_BOX_WORDS,
                     SG_BOX_WORDS);
}

void sg_box_plan_save(const void *spec, sg_text *out)
{
    const sg_box_plan *plan = spec;
    sg_put_unsigned(out, (uint64_t)plan->count);
    for (int k = 0; k < plan->count; k++) {
        const sg_box *box = &plan->boxes[k];
        sg_put_unsigned(out, (uint64_t)box->corner_count);
        for (int i = 0; i < box->corner_count; i++) {
            sg_put_unsigned(out, (uint64_t)box->corners[i].x);
            sg_put_unsigned(out, (uint64_t)box->corners[i].y);
        }
    }
}

void sg_box_plan_load(void *spec, sg_stream *in)
{
    sg_box_plan *plan = spec;
    plan->owns_corners = true;
    plan->capacity = sg_get_count(in);
    plan->boxes = sg_stream_alloc(in, plan->capacity, sizeof *plan->boxes);
    while (!in->damaged && plan->count < plan->capacity) {
        sg_box *box = &plan->boxes[plan->count++];
        box->corner_count = (int)sg_get_count(in);
        box->corners = sg_stream_alloc(in, box->corner_count, sizeof *box->corners);
        for (int i = 0; !in->damaged && i < box->corner_count; i++) {
            box->corners[i].x = (int)sg_get_unsigned(in, INT32_MAX);
            box->corners[i].y = (int)sg_get_unsigned(in, INT32_MAX);
            box->corners[i].sign = i % 2 ? -1 : 1;
        }
    }
}

void sg_box_plan_release(void *spec)
{
    sg_box_plan *plan = spec;
    for (int i = 0; plan->owns_corners && i < plan->count; i++)
        free(plan->boxes[i].corners);
    free(plan->boxes);
}

const sg_counter sg_boxes_counter = {.name = "boxes",
                                     .lack = LACK,
                                     .spec_bytes = sizeof(sg_box_plan),
                                     .word_count = sg_box_plan_word_count,
                                     .needs = sg_box_plan_needs,
                                     .scratch_bytes = scratch_bytes,
                                     .count = count,
                                     .lacks = sg_box_plan_lacks,
                                     .transfer = sg_box_plan_transfer,
                                     .save = sg_box_plan_save,
                                     .load = sg_box_plan_load,
                                     .release_spec = sg_box_plan_release};
