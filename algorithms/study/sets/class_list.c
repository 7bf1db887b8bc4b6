#include "study/sets/class_list.h"

#include <string.h>

static bool insert_by_value(sg_class_list *list, const sg_legend_entry *entry)
{
    int at = 0;
    while (at < list->count && list->items[at]->value < entry->value)
        at++;
    if (at < list->count && list->items[at]->value == entry->value)
        return true;
    if (list->count == SG_MAX_CLASSES)
        return sg_fail("the maps have more than %d classes between them, which is the limit",
                       SG_MAX_CLASSES);
    memmove(list->items + at + 1, list->items + at,
            (size_t)(list->count - at) * sizeof(sg_legend_entry *));
    list->items[at] = entry;
    list->count++;
    return true;
}

bool sg_class_list_add(sg_class_list *list, const sg_subject *subject)
{
    const sg_legend *legend = &subject->survey.legend;
    if (legend->mode != SG_EVERY_CLASS) {
        for (; list->count < legend->count; list->count++)
            list->items[list->count] = &legend->items[list->count];
        return true;
    }
    for (int slot = 0; slot < legend->count; slot++)
        if (sg_subject_holds(subject, slot) && !insert_by_value(list, &legend->items[slot]))
            return false;
    return true;
}

int sg_class_list_slot(const sg_class_list *list, int position, const sg_subject *subject)
{
    const sg_legend *legend = &subject->survey.legend;
    return legend->mode == SG_EVERY_CLASS ? sg_legend_find(legend, list->items[position]->value)
                                          : position;
}
