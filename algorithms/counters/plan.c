#include "counters/plan.h"

#include <string.h>

void sg_plan_want_lags(sg_plan *plan, int lag_x, int lag_y)
{
    plan->lags = true;
    plan->lag_x = SG_MAX(plan->lag_x, lag_x);
    plan->lag_y = SG_MAX(plan->lag_y, lag_y);
}

static int64_t box_start(int box)
{
    return SG_FIRST_BOX + (int64_t)box * SG_BOX_WORDS;
}

int64_t sg_plan_lag_origin(const sg_plan *plan, sg_lag_kind kind)
{
    const int64_t row = kind * ((int64_t)plan->lag_y + 1) + (kind == SG_LAGS_WX ? plan->lag_y : 0);
    return box_start(plan->box_count) + row * sg_plan_lag_stride(plan) + plan->lag_x;
}

int64_t sg_plan_contact_start(const sg_plan *plan)
{
    const int64_t rows = plan->lags ? 4 * (int64_t)plan->lag_y + 3 : 0;
    return box_start(plan->box_count) + rows * sg_plan_lag_stride(plan);
}

static int64_t contact_words(const sg_plan *plan)
{
    return plan->distances ? (int64_t)plan->distances->level_count * 2 * SG_CONTACT_KINDS : 0;
}

int64_t sg_plan_word_count(const sg_plan *plan)
{
    return sg_plan_contact_start(plan) + contact_words(plan);
}

static int find_box(const sg_plan *plan, const sg_box *box)
{
    for (int i = 0; i < plan->box_count; i++)
        if (plan->boxes[i].corner_count == box->corner_count &&
            memcmp(plan->boxes[i].corners, box->corners,
                   (size_t)box->corner_count * sizeof(sg_corner)) == 0)
            return i;
    return -1;
}

const char *sg_plan_lacks(const sg_plan *held, const sg_plan *wanted)
{
    if (held->grey != wanted->grey || held->classes != wanted->classes)
        return "counts of this kind of map";
    for (int i = 0; i < wanted->box_count; i++)
        if (find_box(held, &wanted->boxes[i]) < 0)
            return "the box moments that GBLemp needs at these widths";
    if (wanted->lags && (!held->lags || wanted->lag_x > held->lag_x || wanted->lag_y > held->lag_y))
        return held->lags ? "lags as long as these" : "the lag counts that this estimator needs";
    if (wanted->pairs && !held->pairs)
        return "adjacencies";
    const sg_distances *have = held->distances, *need = wanted->distances;
    if (need && (!have || have->level_count < need->level_count ||
                 have->weight_x != need->weight_x || have->weight_y != need->weight_y))
        return "contact distances as long as these radii";
    return NULL;
}

static void add_words(uint64_t *to, const uint64_t *from, int64_t count)
{
    for (int64_t i = 0; i < count; i++)
        to[i] += from[i];
}

bool sg_plan_transfer(const sg_plan *held, const sg_counts *from, const sg_plan *wanted,
                      sg_counts *to)
{
    add_words(to->words, from->words, SG_FIRST_BOX);
    for (int i = 0; i < wanted->box_count; i++)
        add_words(to->words + box_start(i),
                  from->words + box_start(find_box(held, &wanted->boxes[i])), SG_BOX_WORDS);
    for (sg_lag_kind kind = SG_LAGS_XX; wanted->lags && kind <= SG_LAGS_WX; kind++) {
        uint64_t *target = to->words + sg_plan_lag_origin(wanted, kind) - wanted->lag_x;
        const uint64_t *source = from->words + sg_plan_lag_origin(held, kind) - wanted->lag_x;
        for (int dy = kind == SG_LAGS_WX ? -wanted->lag_y : 0; dy <= wanted->lag_y; dy++)
            add_words(target + dy * sg_plan_lag_stride(wanted),
                      source + dy * sg_plan_lag_stride(held), sg_plan_lag_stride(wanted));
    }
    add_words(to->words + sg_plan_contact_start(wanted), from->words + sg_plan_contact_start(held),
              contact_words(wanted));
    for (int64_t i = 0; i < from->keyed_slots; i++)
        if (!sg_counts_add_keyed(to, from->keyed[i]))
            return false;
    return true;
}
