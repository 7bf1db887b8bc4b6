#include "study/sets/coverage.h"

static bool prepare(const void *request, sg_scope *scope, void *state)
{
    (void)request;
    *(double *)state = scope->survey->pixel_area;
    return true;
}

static bool add_rows(const void *state, const sg_tally *tally, sg_cells *rows)
{
    const double pixel_area = *(const double *)state;
    const double foreground = (double)tally->counts->words[SG_FOREGROUND];
    const double observed = (double)tally->counts->words[SG_OBSERVED];
    return SG_ADD_ROW(rows, {sg_tally_coverage(tally)}, {foreground}, {observed},
                      {foreground * pixel_area}, {observed * pixel_area});
}

static const sg_column COLUMNS[] = {
    {"coverage"},        {"foreground_px", SG_WHOLE}, {"observed_px", SG_WHOLE},
    {"foreground_area"}, {"observed_area"},           {0}};

const sg_statistic sg_coverage_statistic = {.columns = COLUMNS,
                                            .state_bytes = sizeof(double),
                                            .prepare = prepare,
                                            .add_rows = add_rows,
                                            .value_column = "coverage",
                                            .why_undefined = "a zone has no observed pixel"};
