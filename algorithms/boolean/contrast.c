/* The method of minimum contrast (Diggle, 1981), on the covariance. */
#include "boolean/theory.h"

typedef struct {
    const sg_covariance_curve *curve;
    double sigma;
    double log_size, spread; /* where the search for the size starts, and how far it looks */
    sg_disc_fit last;
} search;

/* Disc and scale must outlive it. */
static sg_grain grain_of(double mu, double sigma, sg_grain_shape *disc, sg_grain_scale *scale)
{
    const double median = exp(mu);
    *disc = (sg_grain_shape){.reach = median, .area = M_PI * median * median, .probability = 1};
    *scale = (sg_grain_scale){.factor = 1, .probability = 1};
    return (sg_grain){
        .shapes = disc, .shape_count = 1, .scales = scale, .scale_count = 1, .sigma = sigma};
}

double sg_disc_fit_covariance(const sg_disc_fit *fit, double distance)
{
    if (isnan(fit->mu))
        return NAN;
    sg_grain_shape disc;
    sg_grain_scale scale;
    const sg_grain grain = grain_of(fit->mu, fit->sigma, &disc, &scale);
    return sg_boolean_centred_covariance(fit->intensity, fit->mean_area,
                                         sg_grain_set_covariance(&grain, distance, 0));
}

/* The size is E[R^2] / E[R], which fixes the covariance's slope at 0 whatever sigma is. So the best
 * size hardly moves as sigma does. */
static double contrast_at(search *s, double log_size)
{
    const double mu = log_size - 1.5 * s->sigma * s->sigma;
    sg_grain_shape disc;
    sg_grain_scale scale;
    const sg_grain grain = grain_of(mu, s->sigma, &disc, &scale);
    const double area = sg_grain_mean_area(&grain),
                 intensity = sg_boolean_intensity(s->curve->coverage, area);
    double sum = 0, count = 0;
    for (int i = 0; i < s->curve->count; i++) {
        if (isnan(s->curve->values[i]))
            continue;
        const double model = sg_boolean_centred_covariance(
            intensity, area, sg_grain_set_covariance(&grain, s->curve->distances[i], 0));
        sum += (model - s->curve->values[i]) * (model - s->curve->values[i]);
        count++;
    }
    s->last = (sg_disc_fit){.mu = mu,
                            .sigma = s->sigma,
                            .mean_area = area,
                            .intensity = intensity,
                            .contrast = sqrt(sum / count)};
    return s->last.contrast;
}

/* Golden-section search, which leaves the function evaluated at the minimum. */
static double minimise(search *s, double (*function)(search *, double), double low, double high)
{
    enum { STEPS = 22 };
    const double share = (sqrt(5) - 1) / 2;
    double left = high - share * (high - low), right = low + share * (high - low);
    double at_left = function(s, left), at_right = function(s, right);
    for (int step = 0; step < STEPS; step++) {
        if (at_left > at_right) {
            low = left;
            left = right;
            at_left = at_right;
            right = low + share * (high - low);
            at_right = function(s, right);
        } else {
            high = right;
            right = left;
            at_right = at_left;
            left = high - share * (high - low);
            at_left = function(s, left);
        }
    }
    return function(s, (low + high) / 2);
}

static double best_for_sigma(search *s, double sigma)
{
    s->sigma = sigma;
    return minimise(s, contrast_at, s->log_size - s->spread, s->log_size + s->spread);
}

sg_disc_fit sg_fit_discs(const sg_covariance_curve *curve, bool lognormal)
{
    enum { GRID = 100 };
    const sg_disc_fit none = {
        .mu = NAN, .sigma = NAN, .mean_area = NAN, .intensity = NAN, .contrast = NAN};
    double least = INFINITY, most = 0, best = INFINITY;
    for (int i = 0; i < curve->count; i++) {
        if (!isnan(curve->values[i]) && curve->distances[i] > 0) {
            least = fmin(least, curve->distances[i]);
            most = fmax(most, curve->distances[i]);
        }
    }
    if (!(curve->coverage > 0 && curve->coverage < 1 && most > least))
        return none;
    /* Discs under half the shortest lag, or far over the longest, all look alike. */
    search s = {.curve = curve, .spread = log(8 * most / least) / GRID};
    int found = 0;
    for (int i = 0; i <= GRID; i++) {
        if (contrast_at(&s, log(least / 2) + i * s.spread) < best) {
            best = s.last.contrast;
            found = i;
        }
    }
    if (found == 0 || found == GRID)
        return none;
    s.log_size = log(least / 2) + found * s.spread;
    if (lognormal) {
        s.spread = 2;
        minimise(&s, best_for_sigma, 0, SG_MAX_SIGMA);
    } else {
        best_for_sigma(&s, 0);
    }
    return s.last;
}
