#include "points/fit/active_set.h"

#include <math.h>

#include "points/fit/cholesky.h"

/* A slope must pass the weight by this share of G's diagonal. Rounding then cannot bring in the
 * copy of a column that is in already. */
static const double NO_EXCESS = 1e-9;
enum { MOST_STEPS_FOR_ENTRY = 50 };

typedef struct {
    const sg_lasso_problem *problem;
    double *x;
    int members[SG_MAX_COEFFICIENTS], count; /* the free entries, and those that are not 0 */
    double signs[SG_MAX_COEFFICIENTS];       /* by entry; 0 for those outside */
} active_set;

static double gram(const sg_lasso_problem *p, ptrdiff_t j, ptrdiff_t k)
{
    return p->gram[j * p->size + k];
}

/* The least if each member kept its sign. */
static bool find_target(active_set *a, double *target)
{
    const sg_lasso_problem *p = a->problem;
    a->count = 0;
    for (int j = 0; j < p->size; j++)
        if (a->signs[j] != 0)
            a->members[a->count++] = j;
    for (int i = 0; i < a->count; i++) {
        const int j = a->members[i];
        target[i] = p->linear[j] - p->weights[j] * a->signs[j];
        for (int k = 0; k <= i; k++)
            p->work[sg_triangle(i, k)] = gram(p, j, a->members[k]);
    }
    sg_cholesky(p->work, a->count);
    for (int i = 0; i < a->count; i++)
        if (sg_cholesky_skipped(p->work, i) && gram(p, a->members[i], a->members[i]) != 0)
            return false;
    sg_cholesky_solve(p->work, a->count, target);
    return true;
}

/* Goes towards the target until an entry comes to 0, and returns that entry; or else -1. */
static int approach(active_set *a, const double *target)
{
    double share = 1;
    int leaving = -1;
    for (int i = 0; i < a->count; i++) {
        const int j = a->members[i];
        if (a->problem->weights[j] == 0 || target[i] * a->signs[j] > 0)
            continue;
        const double at_zero = a->x[j] == 0 ? 0 : a->x[j] / (a->x[j] - target[i]);
        if (at_zero <= share) {
            share = at_zero;
            leaving = j;
        }
    }
    for (int i = 0; i < a->count; i++)
        a->x[a->members[i]] += share * (target[i] - a->x[a->members[i]]);
    if (leaving >= 0)
        a->x[leaving] = a->signs[leaving] = 0;
    return leaving;
}

/* Brings in the entry whose slope passes its weight by most, and returns it; or else -1. */
static int admit(active_set *a)
{
    const sg_lasso_problem *p = a->problem;
    double most = 0, sign = 0;
    int entering = -1;
    for (int j = 0; j < p->size; j++) {
        if (a->signs[j] != 0)
            continue;
        double slope = p->linear[j];
        for (int i = 0; i < a->count; i++)
            slope -= gram(p, j, a->members[i]) * a->x[a->members[i]];
        const double excess = fabs(slope) - p->weights[j] - NO_EXCESS * gram(p, j, j);
        if (excess > most) {
            most = excess;
            sign = copysign(1, slope);
            entering = j;
        }
    }
    if (entering >= 0)
        a->signs[entering] = sign;
    return entering;
}

bool sg_active_set_solve(const sg_lasso_problem *problem, double *x)
{
    active_set a = {.problem = problem, .x = x};
    for (int j = 0; j < problem->size; j++)
        if (x[j] != 0 || problem->weights[j] == 0)
            a.signs[j] = copysign(1, x[j]);
    double target[SG_MAX_COEFFICIENTS] = {0};
    for (int step = 0; step < MOST_STEPS_FOR_ENTRY * (problem->size + 1); step++) {
        if (!find_target(&a, target))
            return false;
        if (approach(&a, target) < 0 && admit(&a) < 0)
            return true;
    }
    return false;
}
