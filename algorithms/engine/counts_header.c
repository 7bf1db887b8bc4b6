#include "engine/counts_header.h"

#include <cpl_string.h>
#include <math.h>
#include <stdlib.h>

#include "counters/adjacency.h"
#include "counters/contact.h"
#include "counters/grey.h"
#include "counters/lags.h"
#include "counters/pairs.h"

enum { NODATA_IS_ZERO = 1, OF_VALUES = 2, LOCAL_GROUNDS = 4, HAS_BLOCKS = 8, ALL_FLAGS = 15 };
enum { MOST_OPTIONS = 1024 };
static const double LARGEST_SIZE = 1e200;

/* ---- Writing ---- */

static void put_ground(sg_text *out, const sg_ground *g)
{
    const double reals[] = {g->side_x,         g->side_y,      g->area,        g->column_step[0],
                            g->column_step[1], g->row_step[0], g->row_step[1], g->metres_per_unit};
    for (int i = 0; i < SG_COUNT(reals); i++)
        sg_put_real(out, reals[i]);
    sg_put_string(out, g->unit);
}

static void put_survey(sg_text *out, const sg_survey *survey)
{
    put_ground(out, &survey->ground);
    sg_put_unsigned(out, (uint64_t)survey->width);
    sg_put_unsigned(out, (uint64_t)survey->height);
    sg_put_unsigned(out, survey->nodata_is_zero * NODATA_IS_ZERO + survey->of_values * OF_VALUES +
                             survey->local_grounds * LOCAL_GROUNDS +
                             survey->has_blocks * HAS_BLOCKS);
    sg_put_unsigned(out, (uint64_t)survey->zones.count);
    for (int64_t i = 0; i < survey->zones.count; i++)
        sg_put_string(out, survey->zones.items[i].name);
    sg_put_real(out, survey->pixel_area);
    sg_put_real(out, survey->area_quantum);
    sg_put_unsigned(out, (uint64_t)survey->buffer_count);
    for (const sg_area *area = survey->areas; area < survey->areas + survey->area_count; area++) {
        sg_put_real(out, area->radius);
        sg_put_unsigned(out, (uint64_t)area->bounds.width);
        sg_put_unsigned(out, (uint64_t)area->bounds.height);
        sg_put_unsigned(out, (uint64_t)area->block_width);
        sg_put_unsigned(out, (uint64_t)area->block_height);
        if (survey->local_grounds)
            put_ground(out, &area->ground);
    }
}

void sg_counts_put_start(sg_text *out, const sg_counts_origin *origin, const sg_survey *survey,
                         const sg_plan *plan)
{
    sg_text_add(out, SG_COUNTS_MAGIC);
    sg_put_unsigned(out, SG_COUNTS_VERSION);
    sg_put_string(out, SG_VERSION);
    sg_put_unsigned(out, origin->fingerprint);
    sg_put_unsigned(out, (uint64_t)origin->part.index);
    sg_put_unsigned(out, (uint64_t)SG_MAX(origin->part.count, 1));
    sg_put_unsigned(out, (uint64_t)CSLCount(origin->options));
    for (char **option = origin->options; *option; option++)
        sg_put_string(out, *option);
    put_survey(out, survey);
    sg_put_unsigned(out, origin->cutline_fingerprint);
    sg_put_unsigned(out, origin->zones_fingerprint);
    sg_plan_save(plan, out);
}

void sg_counts_put_legend(sg_text *out, const sg_legend *legend)
{
    sg_put_unsigned(out, legend->mode);
    sg_put_unsigned(out, legend->named);
    sg_put_unsigned(out, (uint64_t)legend->count);
    for (int i = 0; i < legend->count; i++) {
        sg_put_signed(out, legend->items[i].value);
        sg_put_string(out, legend->items[i].label ? legend->items[i].label : "");
        sg_put_string(out, legend->items[i].name);
    }
}

/* ---- Reading ---- */

static double get_size(sg_stream *in)
{
    const double value = sg_get_real(in);
    in->damaged |= !(fabs(value) < LARGEST_SIZE);
    return value;
}

static void get_ground(sg_stream *in, sg_ground *g)
{
    double *reals[] = {&g->side_x,         &g->side_y,      &g->area,        &g->column_step[0],
                       &g->column_step[1], &g->row_step[0], &g->row_step[1], &g->metres_per_unit};
    for (int i = 0; i < SG_COUNT(reals); i++)
        *reals[i] = get_size(in);
    in->damaged |= !(fmin(fmin(g->side_x, g->side_y), g->area) > 1 / LARGEST_SIZE);
    char *unit = sg_get_string(in);
    snprintf(g->unit, sizeof g->unit, "%s", unit ? unit : "");
    free(unit);
}

static void get_area(sg_stream *in, const sg_survey *survey, sg_area *area)
{
    area->radius = get_size(in);
    area->bounds.width = (int64_t)sg_get_unsigned(in, INT32_MAX);
    area->bounds.height = (int64_t)sg_get_unsigned(in, INT32_MAX);
    area->block_width = (int64_t)sg_get_unsigned(in, INT32_MAX);
    area->block_height = (int64_t)sg_get_unsigned(in, INT32_MAX);
    if (survey->local_grounds)
        get_ground(in, &area->ground);
    in->damaged |= area->block_width < 1 || area->block_height < 1 ||
                   sg_area_block_count(area) > SG_MAX_BLOCKS;
}

/* In version 1 an area is a zone, as large as the largest, with the map's ground and one block. */
static void get_areas(sg_stream *in, int version, sg_survey *survey)
{
    survey->pixel_area = survey->ground.area;
    if (version > 1) {
        survey->pixel_area = get_size(in);
        survey->area_quantum = get_size(in);
        survey->buffer_count = (int)sg_get_unsigned(in, SG_MAX_LIST_LENGTH);
    }
    const int each = SG_MAX(survey->buffer_count, 1);
    const int64_t count = SG_MAX(survey->zones.count, 1) * each;
    in->damaged |= (uint64_t)count > in->size;
    survey->areas = in->damaged ? NULL : sg_stream_alloc(in, count, sizeof *survey->areas);
    for (; survey->areas && !in->damaged && survey->area_count < count; survey->area_count++) {
        const int64_t i = survey->area_count;
        survey->areas[i] =
            (sg_area){.index = i,
                      .zone = survey->zones.count ? &survey->zones.items[i / each] : NULL,
                      .bounds = {0, 0, survey->width, survey->height},
                      .block_width = survey->width,
                      .block_height = survey->height,
                      .ground = survey->ground};
        if (version > 1)
            get_area(in, survey, &survey->areas[i]);
    }
}

static void get_survey(sg_stream *in, int version, sg_survey *survey)
{
    get_ground(in, &survey->ground);
    survey->width = (int64_t)sg_get_unsigned(in, INT32_MAX);
    survey->height = (int64_t)sg_get_unsigned(in, INT32_MAX);
    in->damaged |= survey->width < 1 || survey->height < 1;
    const uint64_t flags = sg_get_unsigned(in, version > 1 ? ALL_FLAGS : NODATA_IS_ZERO);
    survey->nodata_is_zero = flags & NODATA_IS_ZERO;
    survey->of_values = flags & OF_VALUES;
    survey->local_grounds = flags & LOCAL_GROUNDS;
    survey->has_blocks = flags & HAS_BLOCKS;
    const int64_t zones = sg_get_count(in);
    survey->zones.items = sg_stream_alloc(in, zones, sizeof(sg_zone));
    while (!in->damaged && survey->zones.count < zones)
        survey->zones.items[survey->zones.count++].name = sg_get_string(in);
    get_areas(in, version, survey);
}

/* Version 1 keeps the words of pairs whether or not they were counted. */
static int64_t unused_pair_words(const void *spec)
{
    (void)spec;
    return SG_PAIR_KINDS;
}

static const sg_counter UNUSED_PAIRS = {.name = "", .word_count = unused_pair_words};

/* Its specs come as lags, distances, boxes; its words as pairs, boxes, lags, distances. */
static void get_plan_of_version_1(sg_stream *in, sg_counts_header *header)
{
    enum { GREY = 1, LAGS = 2, PAIRS = 4, CLASSES = 8, DISTANCES = 16, ALL = 31 };
    const uint64_t flags = sg_get_unsigned(in, ALL);
    sg_plan *plan = &header->plan;
    const sg_counter *const boxes = flags & GREY ? &sg_grey_counter : &sg_boxes_counter;
    const sg_counter *const in_order[] = {flags & PAIRS ? &sg_pairs_counter : &UNUSED_PAIRS, boxes,
                                          flags & LAGS ? &sg_lags_counter : NULL,
                                          flags & DISTANCES ? &sg_contact_counter : NULL,
                                          flags & CLASSES ? &sg_adjacency_counter : NULL};
    for (int i = 0; i < SG_COUNT(in_order); i++) {
        if (in_order[i] && !sg_plan_want(plan, in_order[i])) {
            in->damaged = in->out_of_memory = true;
            return;
        }
    }
    sg_lag_plan unused;
    sg_lags_counter.load(flags & LAGS ? sg_plan_want(plan, &sg_lags_counter) : &unused, in);
    if (flags & DISTANCES)
        sg_contact_counter.load(sg_plan_want(plan, &sg_contact_counter), in);
    boxes->load(sg_plan_want(plan, boxes), in);
    header->survey.of_values = flags & (GREY | CLASSES);
}

void sg_counts_get_start(sg_stream *in, sg_counts_header *header)
{
    sg_counts_origin *origin = &header->origin;
    free(sg_get_string(in)); /* the release that wrote it */
    origin->fingerprint = (uint32_t)sg_get_unsigned(in, UINT32_MAX);
    origin->part.index = (int64_t)sg_get_unsigned(in, INT32_MAX);
    origin->part.count = (int64_t)sg_get_unsigned(in, INT32_MAX);
    for (uint64_t count = sg_get_unsigned(in, MOST_OPTIONS); count > 0 && !in->damaged; count--) {
        char *option = sg_get_string(in);
        origin->options = CSLAddString(origin->options, option);
        free(option);
    }
    in->damaged |= origin->part.index >= origin->part.count || !origin->options;
    get_survey(in, origin->version, &header->survey);
    if (origin->version == 1) {
        get_plan_of_version_1(in, header);
        return;
    }
    origin->cutline_fingerprint = (uint32_t)sg_get_unsigned(in, UINT32_MAX);
    origin->zones_fingerprint = (uint32_t)sg_get_unsigned(in, UINT32_MAX);
    sg_plan_load(&header->plan, in);
}

static void add_entry(sg_stream *in, sg_legend *legend, int64_t value, const char *label,
                      const char *name)
{
    if (!in->damaged && !sg_legend_add(legend, value, label, name))
        in->damaged = in->out_of_memory = true;
}

void sg_counts_get_legend(sg_stream *in, sg_counts_header *header)
{
    sg_legend *legend = &header->survey.legend;
    if (header->origin.version == 1) {
        add_entry(in, legend, 0, NULL, NULL);
        return;
    }
    legend->mode = (sg_class_mode)sg_get_unsigned(in, SG_EVERY_CLASS);
    legend->named = sg_get_unsigned(in, 1);
    for (uint64_t count = sg_get_unsigned(in, SG_MAX_CLASSES); count > 0 && !in->damaged; count--) {
        const int64_t value = sg_get_signed(in);
        char *label = sg_get_string(in), *name = sg_get_string(in);
        add_entry(in, legend, value, legend->mode == SG_CLASS_GROUPS ? label : NULL, name);
        free(label);
        free(name);
    }
    in->damaged |= legend->mode != SG_EVERY_CLASS && legend->count == 0;
}

void sg_counts_header_free(sg_counts_header *header)
{
    CSLDestroy(header->origin.options);
    sg_survey_free(&header->survey);
    sg_plan_free(&header->plan);
    *header = (sg_counts_header){0};
}
