#include "study/sets/joint.h"

#include <string.h>

#include "counters/mosaic.h"

void sg_joint_classes_list(const sg_subject *subject, sg_tally *tally, sg_joint_classes *classes)
{
    const sg_legend *legend = &subject->survey.legend;
    const sg_classes *live = subject->map ? &subject->map->classes : NULL;
    const bool by_value = (live ? live->mode : legend->mode) == SG_EVERY_CLASS;
    const int known = live ? live->count : legend->count;
    classes->count = 0;
    for (int slot = 0; slot < known; slot++) {
        int64_t key = slot;
        if (by_value)
            key = live ? live->values[slot] : legend->items[slot].value;
        if (by_value && sg_counts_keyed(tally->counts, key, SG_MOSAIC_PIXELS) == 0)
            continue;
        classes->slots[classes->count] = slot;
        classes->keys[classes->count++] = key;
    }
    classes->slots[classes->count] = SG_ABSENT;
    classes->keys[classes->count++] = 0;
    tally->slots = classes->slots;
    tally->keys = classes->keys;
    tally->class_count = classes->count;
}

/* Some rows of cells, which may have none. */
static bool copy_rows(const sg_cells *from, int64_t first, int64_t count, int width, sg_cells *to)
{
    if (from->count == 0 || count == 0)
        return true;
    if (!sg_reserve(&to->items, &to->capacity, count * width, sizeof(sg_cell)))
        return false;
    to->count = count * width;
    memcpy(to->items, from->items + first * width, (size_t)to->count * sizeof(sg_cell));
    return true;
}

static bool copy_replicates(const sg_replicates *from, int64_t first, int64_t size,
                            sg_replicates *to)
{
    if (!from->values)
        return true;
    *to = (sg_replicates){.count = from->count,
                          .size = size,
                          .blocks = sg_alloc(from->count, sizeof *to->blocks),
                          .values = sg_alloc(from->count * size, sizeof *to->values)};
    for (int64_t b = 0; to->blocks && to->values && b < from->count; b++) {
        to->blocks[b] = from->blocks[b];
        memcpy(to->values + b * size, from->values + b * from->size + first,
               (size_t)size * sizeof *to->values);
    }
    return to->blocks && to->values;
}

bool sg_joint_share_out(const sg_subject *subject, const void *state, const sg_tally *tally,
                        const sg_finding *whole)
{
    const sg_statistic *statistic = subject->request->reports->statistic;
    const int width = sg_statistic_width(statistic),
              estimated = sg_statistic_estimated_count(statistic);
    int64_t first = 0;
    for (int i = 0; i < tally->class_count; i++) {
        const int64_t count = statistic->class_rows ? statistic->class_rows(state, tally, i) : 1;
        sg_finding *finding = sg_subject_add_finding(subject, tally->area, tally->slots[i]);
        if (!finding)
            return false;
        finding->observed = whole->observed;
        finding->blocks = whole->blocks;
        if (finding->slot != SG_ABSENT)
            finding->foreground = sg_counts_keyed(tally->counts, tally->keys[i], SG_MOSAIC_PIXELS);
        const sg_finding_rows *from = whole->rows;
        if (!copy_rows(&from->own, first, count, width, &finding->rows->own) ||
            !copy_rows(&from->errors, first, count, estimated + 1, &finding->rows->errors))
            return false;
        if (!copy_replicates(&from->replicates, first * estimated, count * estimated,
                             &finding->rows->replicates))
            return false;
        first += count;
    }
    return true;
}
