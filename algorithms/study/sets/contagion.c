#include "study/sets/contagion.h"

#include <stdlib.h>

#include "counters/adjacency.h"
#include "counters/pairs.h"
#include "kernels/formulas.h"
#include "sets/contagion.h"

static bool prepare(const void *request, sg_scope *scope, void *state)
{
    (void)request, (void)state;
    return sg_plan_want(scope->plan,
                        scope->survey->of_values ? &sg_adjacency_counter : &sg_pairs_counter);
}

/* n11, n10 = n01 and n00 count ordered pairs. */
static void ordered_pairs(const sg_tally *tally, double *n11, double *n10, double *n00)
{
    const uint64_t *pairs = sg_tally_words(tally, &sg_pairs_counter);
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
    if (sg_plan_spec(tally->plan, &sg_pairs_counter)) {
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

static const char NO_NEIGHBOURS[] = "no two observed pixels are neighbours";
static const char *const ESTIMATED[] = {"contagion", "normalised", NULL};

static const sg_column BINARY_COLUMNS[] = {{"contagion"},
                                           {"normalised"},
                                           {"n11", SG_WHOLE},
                                           {"n10", SG_WHOLE},
                                           {"n01", SG_WHOLE},
                                           {"n00", SG_WHOLE},
                                           {0}};

const sg_statistic sg_binary_contagion_statistic = {.columns = BINARY_COLUMNS,
                                                    .prepare = prepare,
                                                    .add_rows = add_binary_row,
                                                    .value_column = "contagion",
                                                    .why_undefined = NO_NEIGHBOURS,
                                                    .estimated = ESTIMATED};

static const sg_column CATEGORICAL_COLUMNS[] = {
    {"contagion"}, {"normalised"}, {"classes", SG_WHOLE}, {0}};

const sg_statistic sg_categorical_contagion_statistic = {.columns = CATEGORICAL_COLUMNS,
                                                         .prepare = prepare,
                                                         .add_rows = add_classes_row,
                                                         .value_column = "contagion",
                                                         .why_undefined = NO_NEIGHBOURS,
                                                         .estimated = ESTIMATED};

static sg_row_choice row_choice(const void *request)
{
    (void)request;
    return SG_ROWS_BY_AREA;
}

static const sg_column ADJACENCY_COLUMNS[] = {
    {"first", SG_WHOLE, SG_KEY}, {"second", SG_WHOLE, SG_KEY}, {"pairs", SG_WHOLE}, {0}};

const sg_statistic sg_adjacency_statistic = {.columns = ADJACENCY_COLUMNS,
                                             .prepare = prepare,
                                             .add_rows = add_adjacency_rows,
                                             .row_choice = row_choice};
