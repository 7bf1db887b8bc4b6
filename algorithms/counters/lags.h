/* Pairs of pixels at each lag. */
#ifndef SG_COUNTERS_LAGS_H
#define SG_COUNTERS_LAGS_H

#include "counters/plan.h"

typedef struct {
    int lag_x, lag_y; /* the longest, in pixels */
} sg_lag_plan;

typedef enum {
    SG_LAGS_XX, /* both pixels foreground */
    SG_LAGS_WW, /* both observed */
    SG_LAGS_WX  /* the first observed, and the one a lag further foreground */
} sg_lag_kind;

static inline ptrdiff_t sg_lag_stride(const sg_lag_plan *plan)
{
    return 2 * (ptrdiff_t)plan->lag_x + 1;
}

/* The word that counts lag (0, 0). Rows are sg_lag_stride apart. XX and WW are symmetric, so only
 * their rows from 0 on are kept. */
static inline int64_t sg_lag_origin(const sg_lag_plan *plan, sg_lag_kind kind)
{
    const int64_t row = kind * ((int64_t)plan->lag_y + 1) + (kind == SG_LAGS_WX ? plan->lag_y : 0);
    return row * sg_lag_stride(plan) + plan->lag_x;
}

/* Makes the plan count lags at least this long. */
bool sg_plan_want_lags(sg_plan *plan, int lag_x, int lag_y);

extern const sg_counter sg_lags_counter;

#endif
