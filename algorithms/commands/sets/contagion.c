#include "sets/contagion.h"

#include <math.h>
#include <stdlib.h>

#include "base/number.h"
#include "commands/commands.h"
#include "commands/statistics.h"
#include "commands/window_map.h"
#include "kernels/formulas.h"
#include "report/plot.h"

/* ---- Neighbouring pixels ---- */

static bool prepare_pixels(void *state, sg_study *study)
{
    (void)state;
    *(sg_options_has(study->options, "categorical") ? &study->plan.classes : &study->plan.pairs) =
        true;
    return true;
}

/* n11, n10 = n01 and n00 count ordered pairs. */
static void ordered_pairs(const sg_tally *tally, double *n11, double *n10, double *n00)
{
    const uint64_t *pairs = tally->counts->words + SG_PAIRS;
    *n11 = 2 * (double)pairs[SG_PAIRS_FOREGROUND];
    *n10 = (double)pairs[SG_PAIRS_MIXED];
    *n00 = 2 * (double)pairs[SG_PAIRS_BACKGROUND];
}

static bool add_binary_row(const void *state, const sg_tally *tally, sg_cells *rows)
{
    (void)state;
    double n11 = 0, n10 = 0, n00 = 0;
    ordered_pairs(tally, &n11, &n10, &n00);
    const double contagion = sg_contagion_binary(sg_tally_coverage(tally), n11, n10, n00);
    return SG_ADD_ROW(rows, {contagion}, {sg_contagion_normalised(contagion, 2)}, {n11}, {n10},
                      {n10}, {n00});
}

static bool add_classes_row(const void *state, const sg_tally *tally, sg_cells *rows)
{
    (void)state;
    double contagion = 0;
    int classes = 0;
    return sg_contagion_of_classes(tally->counts, &contagion, &classes) &&
           SG_ADD_ROW(rows, {contagion}, {sg_contagion_normalised(contagion, classes)}, {classes});
}

static bool add_adjacency_rows(const void *state, const sg_tally *tally, sg_cells *rows)
{
    (void)state;
    if (!tally->plan->classes) {
        double n11 = 0, n10 = 0, n00 = 0;
        ordered_pairs(tally, &n11, &n10, &n00);
        return SG_ADD_ROW(rows, {0}, {0}, {n00}, {0}, {1}, {n10}, {1}, {0}, {n10}, {1}, {1}, {n11});
    }
    sg_counts ordered = {0};
    bool ok = true;
    for (int64_t i = 0; ok && i < tally->counts->keyed_slots; i++) {
        const sg_keyed_count pair = tally->counts->keyed[i];
        ok = pair.second == SG_CLASS_PIXELS ||
             (sg_counts_add_keyed(&ordered, pair) &&
              sg_counts_add_keyed(&ordered, (sg_keyed_count){pair.second, pair.first, pair.count}));
    }
    sg_keyed_count *sorted = ok ? sg_counts_sorted(&ordered) : NULL;
    ok = sorted && (ordered.keyed_count > 0 || SG_ADD_ROW(rows, {NAN}, {NAN}, {0}));
    for (int64_t i = 0; ok && i < ordered.keyed_count; i++)
        ok = SG_ADD_ROW(rows, {(double)sorted[i].first}, {(double)sorted[i].second},
                        {(double)sorted[i].count});
    free(sorted);
    sg_counts_free(&ordered);
    return ok;
}

#define NO_NEIGHBOURS "no two observed pixels are neighbours"

const sg_statistic sg_pixel_contagion_statistic = {.columns = (const sg_column[]){{"contagion"},
                                                                                  {"normalised"},
                                                                                  {"n11", SG_WHOLE},
                                                                                  {"n10", SG_WHOLE},
                                                                                  {"n01", SG_WHOLE},
                                                                                  {"n00", SG_WHOLE},
                                                                                  {0}},
                                                   .prepare = prepare_pixels,
                                                   .add_rows = add_binary_row,
                                                   .value_column = "contagion",
                                                   .why_undefined = NO_NEIGHBOURS};

static const sg_statistic CLASSES = {
    .columns = (const sg_column[]){{"contagion"}, {"normalised"}, {"classes", SG_WHOLE}, {0}},
    .prepare = prepare_pixels,
    .add_rows = add_classes_row,
    .value_column = "contagion",
    .why_undefined = NO_NEIGHBOURS};

static const sg_statistic ADJACENCY = {.columns = (const sg_column[]){{"first", SG_WHOLE, SG_KEY},
                                                                      {"second", SG_WHOLE, SG_KEY},
                                                                      {"pairs", SG_WHOLE},
                                                                      {0}},
                                       .prepare = prepare_pixels,
                                       .add_rows = add_adjacency_rows};

/* ---- Discs ---- */

typedef struct {
    double length;
    int level;
} radius;

typedef struct {
    radius *radii; /* ascending */
    int count;
    sg_distances distances;
    sg_edge_correction correction;
} discs;

static bool read_radii(discs *d, const sg_study *study)
{
    sg_lengths given;
    bool ok = sg_lengths_parse(sg_options_text(study->options, "radii"), "radii", &given);
    d->radii = ok ? sg_alloc(given.count, sizeof *d->radii) : NULL;
    for (ok = d->radii != NULL; ok && d->count < given.count; d->count++) {
        double length = 0;
        ok = sg_ground_length(&study->ground, given.items[d->count], "radii", &length);
        int at = d->count;
        for (; at > 0 && d->radii[at - 1].length > length; at--)
            d->radii[at] = d->radii[at - 1];
        d->radii[at].length = sg_number_tidy(length);
    }
    free(given.items);
    return ok;
}

static bool prepare_discs(void *state, sg_study *study)
{
    discs *d = state;
    const sg_ground *ground = &study->ground;
    d->correction = (sg_edge_correction)sg_options_choice(study->options, "correction");
    /* No pixel is farther than this from the window's edge, so longer radii add nothing. */
    const double deepest = fmin((double)(study->width + 2) * ground->side_x,
                                (double)(study->height + 2) * ground->side_y) /
                           2;
    if (!read_radii(d, study) ||
        !sg_distances_list(ground, fmin(d->radii[d->count - 1].length, deepest), &d->distances))
        return false;
    for (int i = 0; i < d->count; i++)
        d->radii[i].level =
            sg_distances_level(&d->distances, ground, fmin(d->radii[i].length, deepest));
    study->plan.distances = &d->distances;
    return true;
}

static bool add_disc_rows(const void *state, const sg_tally *tally, sg_cells *rows)
{
    const discs *d = state;
    sg_contact_curve outside = {tally, false, d->correction}, inside = {tally, true, d->correction};
    for (const radius *r = d->radii; r < d->radii + d->count; r++) {
        const double h = sg_contact_at(&outside, r->level), hc = sg_contact_at(&inside, r->level);
        const double contagion = sg_contagion_disc(sg_tally_coverage(tally), h, hc);
        if (!SG_ADD_ROW(rows, {r->length}, {contagion}, {sg_contagion_normalised(contagion, 2)},
                        {h}, {hc}))
            return false;
    }
    return true;
}

static void release_discs(void *state)
{
    discs *d = state;
    free(d->radii);
    sg_distances_free(&d->distances);
}

static const sg_statistic DISCS = {
    .columns = (const sg_column[]){{"radius", SG_REAL, SG_KEY},
                                   {"contagion"},
                                   {"normalised"},
                                   {"contact"},
                                   {"core_contact"},
                                   {0}},
    .state_bytes = sizeof(discs),
    .prepare = prepare_discs,
    .add_rows = add_disc_rows,
    .release = release_discs,
    .value_column = "contagion",
    .why_undefined = "no disc of that radius (see -radii) lies wholly on observed pixels"};

static const sg_statistic *choose_statistic(const sg_options *options)
{
    if (sg_options_has(options, "radii"))
        return &DISCS;
    if (sg_options_has(options, "adjacency"))
        return &ADJACENCY;
    return sg_options_has(options, "categorical") ? &CLASSES : &sg_pixel_contagion_statistic;
}

static bool run(sg_context *context)
{
    if (sg_options_has(context->options, "window"))
        return sg_window_map_run(context);
    sg_report report = {1, .tables = {context->job.table}, .choose = choose_statistic};
    const sg_curve_plot plot = {"Disc-state contagion",
                                "radius",
                                "Disc radius",
                                report.unit,
                                {"normalised", "contact", "core_contact"},
                                "Normalised contagion and contact distributions",
                                .reference = NAN};
    sg_output output;
    return sg_study_run(context, &report) && (!sg_options_has(context->options, "plot") ||
                                              (sg_context_output(context, "plot", &output) &&
                                               sg_plot_curves(&plot, context->job.table, &output)));
}

static const sg_option OWN_OPTIONS[] = {
    {"categorical", SG_FLAG, "", "Take each value for a class, as FRAGSTATS' CONTAG does",
     SG_SHAPES_COUNTS | SG_DRIVER_KEY, .excludes = "fg|radii"},
    {"adjacency", SG_FLAG, "", "Give the adjacency matrix, a row for each pair of classes",
     .excludes = "radii"},
    {"radii", SG_LENGTHS, "LIST", "Give disc-state contagion at these radii, such as 1:20:1px"},
    {"correction", SG_CHOICE, "km|rs",
     "Edge correction of the contact distributions: Kaplan-Meier or reduced sample", 0, "km",
     .needs = "radii|counts"},
    {"plot", SG_FILE_OUT, "FILE", "Plot the curves of -radii: .png, .svg or .pdf", SG_UNRECORDED,
     .needs = "radii", .check = sg_plot_check},
    {0}};

const sg_command sg_contagion_command = {
    .name = "gdal_contagion",
    .summary = "Contagion: how little a map's classes mix, between pixels or in discs",
    .example = "-fg 4,5 -radii 1:10:1px data/gorillas_vegetation.tif",
    .groups = (const sg_option *const[]){OWN_OPTIONS, sg_foreground_options, sg_region_options,
                                         sg_band_options, sg_source_options, sg_open_options,
                                         sg_zone_options, sg_window_options, sg_inputs_options,
                                         sg_counts_options, sg_table_options, sg_format_options,
                                         sg_general_options, NULL},
    .run = run};
