#include "sets/contagion.h"

#include <math.h>
#include <stdlib.h>

#include "kernels/formulas.h"
#include "sets/classes.h"

typedef struct {
    int64_t value;
    double pixels, pairs; /* the ordered pairs in which it is first */
} class_total;

static int compare_class(const void *value, const void *total)
{
    const int64_t a = *(const int64_t *)value, b = ((const class_total *)total)->value;
    return (a > b) - (a < b);
}

bool sg_contagion_of_classes(const sg_counts *counts, double *contagion, int *classes)
{
    sg_keyed_count *sorted = sg_counts_sorted(counts);
    class_total *totals = sorted ? sg_alloc(counts->keyed_count, sizeof *totals) : NULL;
    const int64_t count = totals ? counts->keyed_count : 0;
    const double observed = (double)counts->words[SG_OBSERVED];
    *classes = 0;
    *contagion = 0;
    for (int64_t i = 0; i < count; i++)
        if (sorted[i].second == SG_CLASS_PIXELS)
            totals[(*classes)++] = (class_total){sorted[i].first, (double)sorted[i].count};
    /* An unordered pair is two ordered ones. The first round adds them up, the second uses them. */
    for (int64_t k = 0; k < 4 * count; k++) {
        const sg_keyed_count *pair = &sorted[k / 2 % count];
        class_total *first = bsearch(k % 2 ? &pair->second : &pair->first, totals, (size_t)*classes,
                                     sizeof *totals, compare_class);
        if (pair->second == SG_CLASS_PIXELS || !first || (pair->first == pair->second && k % 2))
            continue;
        const double n = (double)pair->count * (1 + (pair->first == pair->second));
        if (k < 2 * count)
            first->pairs += n;
        else
            *contagion += sg_q_ln_q(sg_contagion_q(first->pixels / observed, n, first->pairs));
    }
    if (*classes == 0 || (*classes > 1 && count == *classes)) /* no pixel, or no pair */
        *contagion = NAN;
    const bool ok = totals != NULL;
    free(sorted);
    free(totals);
    return ok &&
           (*classes <= SG_MAX_CLASSES ||
            sg_fail("the map has more than %d classes, the limit of -categorical", SG_MAX_CLASSES));
}

double sg_contact_at(sg_contact_curve *curve, int level)
{
    const uint64_t *words = curve->tally->counts->words;
    const uint64_t *levels = words + sg_plan_contact_start(curve->tally->plan);
    const double pixels =
        (double)(curve->from_foreground ? words[SG_FOREGROUND]
                                        : words[SG_OBSERVED] - words[SG_FOREGROUND]);
    for (; curve->next_level <= level; curve->next_level++) {
        const uint64_t *counts =
            levels + (2 * (ptrdiff_t)curve->next_level + curve->from_foreground) * SG_CONTACT_KINDS;
        const double seen = (double)counts[SG_CONTACT_SEEN];
        curve->censored += (double)counts[SG_CONTACT_CENSORED];
        curve->passed += (double)counts[SG_CONTACT_PASSED];
        const double at_risk = pixels - curve->seen - curve->censored; /* d >= t and b > t */
        if (seen > 0)
            curve->hit = seen == at_risk ? 1 : curve->hit + (1 - curve->hit) * seen / at_risk;
        curve->seen += seen;
    }
    if (curve->correction == SG_KAPLAN_MEIER)
        return pixels > 0 ? curve->hit : NAN;
    return (curve->seen - curve->passed) / (pixels - curve->censored - curve->passed);
}
