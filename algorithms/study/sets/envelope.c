#include "study/sets/envelope.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "boolean/rank_test.h"
#include "study/sets/measure.h"
#include "study/sets/simulated_maps.h"

const sg_column sg_envelope_columns[] = {{"lower"}, {"upper"}, {"envelope_p"}, {0}};

typedef struct {
    const sg_study_request *request;
    sg_simulated_maps maps;
    int curves; /* the observed one and the simulated */
    uint32_t replicate;
    /* For each model, each report with an envelope and each of its rows: the value of every curve.
     */
    double *values;
    int64_t *first_row; /* of each model */
} envelope;

static int64_t row_count(const sg_statistic *statistic, const sg_cells *rows)
{
    return statistic->has_envelope ? rows->count / sg_statistic_width(statistic) : 0;
}

/* Notes a curve's values, and returns where the next report's start. */
static double *note_values(const envelope *e, const sg_statistic *statistic, const sg_cells *rows,
                           uint32_t curve, double *values)
{
    const int64_t count = row_count(statistic, rows);
    if (count == 0)
        return values;
    const int width = sg_statistic_width(statistic),
              column = sg_statistic_column(statistic, statistic->value_column);
    for (int64_t row = 0; row < count; row++)
        values[row * e->curves + curve] = rows->items[row * width + column].number;
    return values + count * e->curves;
}

static double *values_of(const envelope *e, int64_t area, int slot)
{
    return e->values + e->first_row[e->maps.first_model[area] + slot] * e->curves;
}

static bool take_simulation(void *data, const sg_counted *counted, const sg_resources *resources)
{
    (void)resources;
    const envelope *e = data;
    const sg_prepared *prepared = e->maps.batch->prepared[counted->area->index];
    double *values = values_of(e, counted->area->index, counted->slot);
    sg_counts total;
    sg_cells rows = {0};
    bool ok = sg_counted_total(counted, &total);
    for (int i = 0; ok && i < e->request->report_count; i++) {
        const sg_statistic *statistic = e->request->reports[i].statistic;
        if (!statistic->has_envelope)
            continue;
        rows.count = 0;
        ok = statistic->add_rows(prepared->states[i], &(sg_tally){&prepared->plan, &total}, &rows);
        if (ok)
            values = note_values(e, statistic, &rows, e->replicate, values);
    }
    free(rows.items);
    sg_counts_free(&total);
    return ok;
}

/* A curve is a run of rows with the same text, such as the estimator. */
static bool same_curve(const sg_statistic *statistic, const sg_cell *a, const sg_cell *b)
{
    for (int i = 0; statistic->columns[i].name; i++)
        if (statistic->columns[i].type == SG_WORDS && strcmp(a[i].text, b[i].text) != 0)
            return false;
    return true;
}

/* Adds the cells of one curve's rows. The test's points are moved to the front of `values`. */
static bool add_curve(const envelope *e, const sg_statistic *statistic, const sg_cell *rows,
                      int64_t count, double *values, sg_cells *cells)
{
    const int width = sg_statistic_width(statistic),
              cells_in_a_row = SG_COUNT(sg_envelope_columns) - 1;
    int64_t points = 0;
    for (int64_t row = 0; row < count; row++) {
        const double *point = values + row * e->curves;
        double least = NAN, most = NAN;
        bool testable = isfinite(point[0]) && !statistic->follows_from_coverage(rows + row * width);
        for (int i = 1; i < e->curves; i++) {
            least = fmin(least, point[i]);
            most = fmax(most, point[i]);
            testable &= isfinite(point[i]) != 0;
        }
        if (!SG_ADD_ROW(cells, {least}, {most}, {NAN}))
            return false;
        if (testable)
            memmove(values + points++ * e->curves, point, (size_t)e->curves * sizeof *point);
    }
    double p = NAN;
    if (!sg_rank_test(values, points, e->curves, &p))
        return false;
    for (int64_t row = 0; row < count; row++)
        cells->items[cells->count - 1 - row * cells_in_a_row].number = p;
    return true;
}

static bool add_cells(const envelope *e, sg_finding *finding, double *values)
{
    for (int i = 0; i < e->request->report_count; i++) {
        const sg_statistic *statistic = e->request->reports[i].statistic;
        sg_finding_rows *rows = &finding->rows[i];
        const int64_t count = row_count(statistic, &rows->own),
                      width = count ? rows->own.count / count : 0;
        note_values(e, statistic, &rows->own, 0, values);
        for (int64_t first = 0, end = 0; first < count; first = end) {
            const sg_cell *start = rows->own.items + first * width;
            while (end < count && same_curve(statistic, start, rows->own.items + end * width))
                end++;
            if (!add_curve(e, statistic, start, end - first, values + first * e->curves,
                           &rows->envelope))
                return false;
        }
        values += count * e->curves;
    }
    return true;
}

static bool make_room(envelope *e, sg_resources *resources)
{
    const sg_batch_of_areas *batch = e->maps.batch;
    e->first_row = sg_alloc(e->maps.model_count, sizeof *e->first_row);
    if (!e->first_row)
        return false;
    int64_t rows = 0, model = 0;
    for (int64_t i = 0; i < batch->count; i++) {
        const sg_findings *findings = &batch->subject->findings[batch->areas[i]->index];
        for (int slot = 0; slot < findings->count; slot++) {
            e->first_row[model++] = rows;
            for (int k = 0; k < e->request->report_count; k++)
                rows +=
                    row_count(e->request->reports[k].statistic, &findings->items[slot].rows[k].own);
        }
    }
    const double bytes = (double)rows * e->curves * sizeof *e->values;
    if (sg_resources_threads(resources, 2 * bytes, 0, "keeping the curves of -envelope") == 0)
        return false;
    resources->memory_bytes -= (int64_t)bytes;
    e->values = sg_alloc(rows * e->curves, sizeof *e->values);
    return e->values != NULL;
}

bool sg_envelope_add(const sg_batch_of_areas *batch, const sg_resources *resources)
{
    const sg_study_request *request = batch->subject->request;
    const int count = request->envelope.count;
    envelope e = {.request = request, .curves = count + 1};
    sg_resources left = *resources;
    bool ok = sg_simulated_maps_start(&e.maps, batch) && make_room(&e, &left);
    for (int i = 0; ok && i < count; i++) {
        const sg_resources share =
            sg_resources_part(&left, (double)i / count, (double)(i + 1) / count);
        e.replicate = (uint32_t)i + 1;
        ok = sg_simulated_maps_count(&e.maps, e.replicate, (sg_receiver){&e, take_simulation},
                                     &share);
    }
    for (int64_t i = 0; ok && i < batch->count; i++) {
        const int64_t area = batch->areas[i]->index;
        sg_findings *findings = &batch->subject->findings[area];
        for (int slot = 0; ok && slot < findings->count; slot++)
            ok = add_cells(&e, &findings->items[slot], values_of(&e, area, slot));
    }
    sg_simulated_maps_free(&e.maps);
    free(e.values);
    free(e.first_row);
    return ok;
}
