#include "raster/labels.h"

#include <math.h>
#include <string.h>

#include "base/number.h"

enum { SLOTS = 4 * SG_MAX_CLASSES, UNOBSERVED = SG_MAX_CLASSES };

typedef struct {
    double values[SLOTS];
    int16_t labels[SLOTS]; /* in the order of first sight, from 1; 0 is a free slot */
} class_index;

/* The label of a value in the order of first sight, or -1 after an error. */
static int label_of(class_index *index, double value, sg_labels *labels, int limit,
                    const char *name)
{
    if (!(fabs(value) <= 0x1p53) || value != floor(value)) {
        (void)sg_fail("%s holds %s, which is no class number; -categorical needs whole numbers, "
                      "and -fg can make a binary map of any values",
                      name, SG_SHOW(value));
        return -1;
    }
    uint64_t slot = (uint64_t)(int64_t)value * 0x9E3779B97F4A7C15 >> 52;
    while (index->labels[slot] && index->values[slot] != value)
        slot = (slot + 1) % SLOTS;
    if (index->labels[slot])
        return index->labels[slot] - 1;
    if (labels->count == limit) {
        (void)sg_fail("%s has more than %d classes, the limit of -categorical here", name, limit);
        return -1;
    }
    labels->values[labels->count] = (int64_t)value;
    index->values[slot] = value;
    index->labels[slot] = (int16_t)(labels->count + 1);
    return labels->count++;
}

static void sort_labels(sg_labels *labels)
{
    uint16_t rank[UNOBSERVED + 1] = {0};
    int64_t seen[SG_MAX_CLASSES];
    memcpy(seen, labels->values, (size_t)labels->count * sizeof *seen);
    for (int i = 0; i < labels->count; i++) {
        for (int j = 0; j < labels->count; j++)
            rank[i] += seen[j] < seen[i];
        labels->values[rank[i]] = seen[i];
    }
    rank[UNOBSERVED] = (uint16_t)labels->count;
    for (int64_t i = 0; i < (int64_t)labels->width * labels->height; i++)
        labels->labels[i] = rank[labels->labels[i]];
}

bool sg_labels_find(const sg_tile *tile, const char *name, int limit, sg_scratch *scratch,
                    sg_labels *labels)
{
    const int width = tile->observed.width, height = tile->observed.height;
    class_index *index =
        sg_scratch_get(scratch, sizeof *index + (size_t)width * (size_t)height * 2);
    if (!index)
        return false;
    memset(index->labels, 0, sizeof index->labels);
    labels->count = 0;
    labels->labels = (uint16_t *)(index + 1);
    labels->width = width;
    labels->height = height;
    double last = NAN;
    int label = 0;
    for (int y = 0; y < height; y++) {
        const double *values = tile->values + (ptrdiff_t)y * width;
        for (int x = 0; x < width; x++) {
            const bool observed = sg_plane_pixel(&tile->observed, x, y);
            if (observed && values[x] != last) {
                last = values[x];
                label = label_of(index, last, labels, limit, name);
                if (label < 0)
                    return false;
            }
            labels->labels[(ptrdiff_t)y * width + x] = (uint16_t)(observed ? label : UNOBSERVED);
        }
    }
    sort_labels(labels);
    return true;
}
