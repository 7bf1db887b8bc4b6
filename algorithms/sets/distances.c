/* The distinct distances between pixel centres, as whole-number keys. */
#include "sets/contagion.h"

#include <math.h>
#include <stdlib.h>

#include "base/number.h"

/* Sides in a simple ratio give small weights, and so exact ties. */
static bool choose_weights(const sg_ground *ground, sg_distances *distances)
{
    enum { SIMPLEST = 12, MOST_OBLONG = 1024 };
    const double ratio = fmax(ground->side_x / ground->side_y, ground->side_y / ground->side_x);
    if (ratio > MOST_OBLONG)
        return sg_fail("pixels that are %s times as long as wide are past the limit of %d",
                       SG_SHOW(ratio), MOST_OBLONG);
    int64_t shorter = (int64_t)1 << 36, longer = llround(ldexp(ratio * ratio, 36));
    for (int64_t parts = SIMPLEST; parts > 0; parts--) {
        const int64_t whole = llround(ratio * (double)parts);
        if (fabs((double)whole / (double)parts - ratio) <= 1e-6 * ratio) {
            shorter = parts * parts;
            longer = whole * whole;
        }
    }
    distances->weight_x = ground->side_x < ground->side_y ? shorter : longer;
    distances->weight_y = ground->side_x < ground->side_y ? longer : shorter;
    return true;
}

static int64_t key_within(const sg_distances *distances, const sg_ground *ground, double radius)
{
    const double steps[2] = {radius / ground->side_x, radius / ground->side_y};
    const double weights[2] = {(double)distances->weight_x, (double)distances->weight_y};
    const int finer = steps[1] > steps[0];
    double key = weights[finer] * steps[finer] * steps[finer];
    for (int axis = 0; axis < 2;
         axis++) /* a radius meant as a whole number of sides is just that */
        if (fabs(round(steps[axis]) - steps[axis]) <= 1e-6 * steps[axis])
            key = fmax(key, weights[axis] * round(steps[axis]) * round(steps[axis]));
    return (int64_t)fmin(key * (1 + 1e-13), 0x1p62);
}

static int compare_keys(const void *a, const void *b)
{
    return (*(const int64_t *)a > *(const int64_t *)b) -
           (*(const int64_t *)a < *(const int64_t *)b);
}

static bool index_levels(sg_distances *distances)
{
    const int64_t largest = distances->keys[distances->level_count - 1];
    while (largest >> distances->bucket_shift > 4 * (int64_t)distances->level_count)
        distances->bucket_shift++;
    const int64_t buckets = (largest >> distances->bucket_shift) + 1;
    distances->first_level = sg_alloc(buckets, sizeof *distances->first_level);
    int32_t level = 0;
    for (int64_t bucket = 0; distances->first_level && bucket < buckets; bucket++) {
        while (distances->keys[level] < bucket << distances->bucket_shift)
            level++;
        distances->first_level[bucket] = level;
    }
    return distances->first_level != NULL;
}

bool sg_distances_list(const sg_ground *ground, double radius, sg_distances *distances)
{
    const double radius_px = radius / fmin(ground->side_x, ground->side_y);
    *distances = (sg_distances){0};
    if (radius_px > SG_MAX_RADIUS_PX + 0.5)
        return sg_fail_usage("-radii: %.0f pixels is past the limit of %d", radius_px,
                             SG_MAX_RADIUS_PX);
    if (!choose_weights(ground, distances))
        return false;
    const int64_t largest = key_within(distances, ground, radius);
    int64_t count = 0, capacity = 0;
    for (int64_t j = 0; distances->weight_y * j * j <= largest; j++) {
        for (int64_t i = 0, key = 0;
             (key = distances->weight_x * i * i + distances->weight_y * j * j) <= largest; i++) {
            if (!sg_reserve(&distances->keys, &capacity, count + 1, sizeof key))
                return false;
            distances->keys[count++] = key;
            distances->reach_x = SG_MAX(distances->reach_x, (int)i);
        }
        distances->reach_y = (int)j;
    }
    if (!distances->keys)
        return sg_fail_usage("-radii: a radius cannot be negative");
    qsort(distances->keys, (size_t)count, sizeof *distances->keys, compare_keys);
    for (int64_t i = 0; i < count; i++)
        if (i == 0 || distances->keys[i] != distances->keys[i - 1])
            distances->keys[distances->level_count++] = distances->keys[i];
    return index_levels(distances);
}

int sg_distances_level(const sg_distances *distances, const sg_ground *ground, double radius)
{
    const int64_t key =
        SG_MIN(key_within(distances, ground, radius), distances->keys[distances->level_count - 1]);
    int level = distances->first_level[key >> distances->bucket_shift];
    while (distances->keys[level] < key)
        level++;
    return level - (distances->keys[level] > key);
}

void sg_distances_free(sg_distances *distances)
{
    free(distances->keys);
    free(distances->first_level);
    *distances = (sg_distances){0};
}
