#include "study/sets/disc_contagion.h"

#include <stdlib.h>

#include "base/number.h"
#include "counters/contact.h"
#include "kernels/formulas.h"
#include "report/plot.h"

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

static bool list_radii(discs *d, const sg_lengths *given, const sg_ground *ground)
{
    d->radii = sg_alloc(given->count, sizeof *d->radii);
    for (; d->radii && d->count < given->count; d->count++) {
        double length = 0;
        if (!sg_ground_length(ground, given->items[d->count], "radii", &length))
            return false;
        int at = d->count;
        for (; at > 0 && d->radii[at - 1].length > length; at--)
            d->radii[at] = d->radii[at - 1];
        d->radii[at].length = sg_number_tidy(length);
    }
    return d->radii != NULL;
}

static bool prepare(const void *own, sg_scope *scope, void *state)
{
    const sg_disc_request *request = own;
    const sg_ground *ground = scope->ground;
    discs *d = state;
    d->correction = request->correction;
    /* No pixel is farther than this from the window's edge, so longer radii add nothing. */
    const double deepest = fmin((double)(scope->survey->width + 2) * ground->side_x,
                                (double)(scope->survey->height + 2) * ground->side_y) /
                           2;
    if (!list_radii(d, &request->radii, ground) ||
        !sg_distances_list(ground, fmin(d->radii[d->count - 1].length, deepest), &d->distances))
        return false;
    for (int i = 0; i < d->count; i++)
        d->radii[i].level =
            sg_distances_level(&d->distances, ground, fmin(d->radii[i].length, deepest));
    sg_distances *counted = sg_plan_want(scope->plan, &sg_contact_counter);
    if (counted)
        *counted = d->distances;
    const double bytes_of_a_level = 40; /* its keys, before and after sorting, and its buckets */
    scope->kept_bytes += bytes_of_a_level * d->distances.level_count;
    return counted != NULL;
}

static bool add_disc_rows(const void *state, const sg_tally *tally, sg_cells *rows)
{
    const discs *d = state;
    sg_contact_curve outside = {.tally = tally, .correction = d->correction};
    sg_contact_curve inside = {
        .tally = tally, .from_foreground = true, .correction = d->correction};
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

static void release_request(void *request)
{
    free(((sg_disc_request *)request)->radii.items);
}

static bool plot(const sg_table *table, const char *unit, const sg_output *output)
{
    static const sg_plot_label LABELS[] = {{"contagion", "Contagion"},
                                           {"contact", "Contact distribution"},
                                           {"core_contact", "Core contact distribution"},
                                           {0}};
    const sg_curve_plot curves = {.title = "Disc-state contagion",
                                  .x_column = "radius",
                                  .x_label = "Disc radius",
                                  .x_unit = unit,
                                  .labels = LABELS,
                                  .y_columns = {"normalised", "contact", "core_contact"},
                                  .y_label = "Normalised contagion",
                                  .reference = NAN};
    return sg_plot_curves(&curves, table, output);
}

static const sg_column COLUMNS[] = {
    {"radius", SG_REAL, SG_KEY}, {"contagion"}, {"normalised"}, {"contact"}, {"core_contact"}, {0}};

const sg_statistic sg_disc_contagion_statistic = {
    .columns = COLUMNS,
    .request_bytes = sizeof(sg_disc_request),
    .release_request = release_request,
    .state_bytes = sizeof(discs),
    .prepare = prepare,
    .add_rows = add_disc_rows,
    .release = release_discs,
    .plot = plot,
    .value_column = "contagion",
    .why_undefined = "no disc of that radius (see -radii) lies wholly on observed pixels",
    .estimated = (const char *const[]){"contagion", "normalised", "contact", "core_contact", NULL}};
