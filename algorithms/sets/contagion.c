#include "sets/contagion.h"

#include <math.h>
#include <stdlib.h>

#include "counters/adjacency.h"
#include "counters/contact.h"
#include "kernels/formulas.h"

typedef struct {
    int64_t value;
    double pixels, pairs; /* the ordered pairs in which it is first */
} class_total;

static int compare_class(const void *value, const void *total)
{
    const int64_t a = *(const int64_t *)value, b = ((const class_total *)total)->value;
    return (a > b) - (a < b);
}

/* The ordered pairs of one class with another. */
typedef struct {
    class_total *first;
    double count;
} ordered_pairs;

/* An unordered pair is two ordered ones. A class may lack a total, where its only pixels are in a
 * block that is left out. Returns how many there are. */
static int64_t order_pairs(const sg_keyed_count *sorted, int64_t count, class_total *totals,
                           int classes, ordered_pairs *pairs)
{
    int64_t listed = 0;
    for (const sg_keyed_count *pair = sorted; pair < sorted + count; pair++) {
        if (pair->second == SG_CLASS_PIXELS)
            continue;
        class_total *lesser =
            bsearch(&pair->first, totals, (size_t)classes, sizeof *totals, compare_class);
        class_total *greater =
            bsearch(&pair->second, totals, (size_t)classes, sizeof *totals, compare_class);
        const bool alike = pair->first == pair->second;
        if (lesser)
            pairs[listed++] = (ordered_pairs){lesser, (double)pair->count * (alike ? 2 : 1)};
        if (greater && !alike)
            pairs[listed++] = (ordered_pairs){greater, (double)pair->count};
    }
    return listed;
}

static double sum_q_ln_q(const ordered_pairs *pairs, int64_t count, double observed)
{
    for (int64_t i = 0; i < count; i++)
        pairs[i].first->pairs += pairs[i].count;
    double sum = 0;
    for (int64_t i = 0; i < count; i++)
        sum += sg_q_ln_q(sg_contagion_q(pairs[i].first->pixels / observed, pairs[i].count,
                                        pairs[i].first->pairs));
    return sum;
}

bool sg_contagion_of_classes(const sg_counts *counts, double *contagion, int *classes)
{
    const int64_t count = counts->keyed_count;
    sg_keyed_count *sorted = sg_counts_sorted(counts);
    class_total *totals = sorted ? sg_alloc(count, sizeof *totals) : NULL;
    ordered_pairs *pairs = totals ? sg_alloc(2 * count, sizeof *pairs) : NULL;
    const bool ok = pairs != NULL;
    *classes = 0;
    for (int64_t i = 0; ok && i < count; i++)
        if (sorted[i].second == SG_CLASS_PIXELS)
            totals[(*classes)++] = (class_total){sorted[i].first, (double)sorted[i].count};
    const int64_t listed = ok ? order_pairs(sorted, count, totals, *classes, pairs) : 0;
    *contagion = sum_q_ln_q(pairs, listed, (double)counts->words[SG_OBSERVED]);
    if (*classes == 0 || (*classes > 1 && listed == 0))
        *contagion = NAN;
    free(sorted);
    free(totals);
    free(pairs);
    return ok &&
           (*classes <= SG_MAX_CLASSES ||
            sg_fail("the map has more than %d classes, the limit of -categorical", SG_MAX_CLASSES));
}

double sg_contact_at(sg_contact_curve *curve, int level)
{
    const uint64_t *words = curve->tally->counts->words;
    const uint64_t *levels = sg_tally_words(curve->tally, &sg_contact_counter);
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
