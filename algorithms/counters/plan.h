/* What to count in one pass over a map, and where each count is kept. */
#ifndef SG_PLAN_H
#define SG_PLAN_H

#include "counters/counts.h"
#include "kernels/kernels.h"

/* Starts as {0}, which counts only the observed and the foreground pixels. */
typedef struct {
    const sg_box *boxes; /* whose moments are wanted */
    int box_count;
    bool grey; /* box masses are sums of pixel values, and nothing else is counted */
    bool lags;
    int lag_x, lag_y; /* the longest, in pixels */
    bool pairs;
    bool classes; /* pixels and adjacencies by class, as keyed counts, and nothing else */
    const sg_distances *distances;
} sg_plan;

enum { SG_OBSERVED, SG_FOREGROUND, SG_PAIRS, SG_FIRST_BOX = SG_PAIRS + SG_PAIR_KINDS };
/* The second key of a class's own pixel count; for a pair it is the greater class. */
#define SG_CLASS_PIXELS INT64_MIN

typedef enum {
    SG_LAGS_XX, /* both pixels foreground */
    SG_LAGS_WW, /* both observed */
    SG_LAGS_WX  /* the first observed, and the one a lag further foreground */
} sg_lag_kind;

void sg_plan_want_lags(sg_plan *plan, int lag_x, int lag_y);
/* The word that counts lag (0, 0). Rows are sg_plan_lag_stride apart. XX and WW are symmetric, so
 * only their rows from 0 on are kept. */
int64_t sg_plan_lag_origin(const sg_plan *plan, sg_lag_kind kind);
int64_t sg_plan_contact_start(const sg_plan *plan);
int64_t sg_plan_word_count(const sg_plan *plan);

static inline ptrdiff_t sg_plan_lag_stride(const sg_plan *plan)
{
    return 2 * (ptrdiff_t)plan->lag_x + 1;
}

/* What `wanted` needs that `held` did not count, in words for a message; or NULL. */
const char *sg_plan_lacks(const sg_plan *held, const sg_plan *wanted);
/* Adds the counts that `wanted` needs, from those of a plan that lacks none of them. */
bool sg_plan_transfer(const sg_plan *held, const sg_counts *from, const sg_plan *wanted,
                      sg_counts *to);

/* An area's counts, with the plan that explains them. */
typedef struct {
    const sg_plan *plan;
    const sg_counts *counts;
    int grey_shift; /* masses are the values times 2 to this power */
} sg_tally;

static inline double sg_tally_coverage(const sg_tally *tally)
{
    return (double)tally->counts->words[SG_FOREGROUND] / (double)tally->counts->words[SG_OBSERVED];
}

#endif
