/* The keys by which the fields of a zone's rows are named. */
#include <stdlib.h>

#include "base/number.h"
#include "base/sorted.h"
#include "report/table.h"

const sg_cell *sg_table_naming_row(const sg_table *table, int64_t row)
{
    return table->named_cells.count > 0 ? table->named_cells.items + row * table->column_count
                                        : sg_table_row(table, row);
}

/* Different numbers in rising order, up to a limit. */
typedef struct {
    double *items;
    int count, most;
} ladder;

static bool add_rung(ladder *l, double value)
{
    return sg_sorted_insert(l->items, &l->count, l->most, value);
}

/* A true length rises with the one asked for, so in one unit their orders agree. */
static bool match(const sg_table *table, int column, const sg_lengths *asked, ladder *wishes,
                  ladder *keys)
{
    for (int i = 0; i < asked->count; i++)
        if (asked->items[i].unit != asked->items[0].unit ||
            !add_rung(wishes, asked->items[i].value))
            return false;
    for (int64_t row = 0; row < (int64_t)sg_table_row_count(table); row++)
        if (!add_rung(keys, sg_table_naming_row(table, row)[column].number))
            return false;
    return keys->count == wishes->count;
}

static bool add_label(sg_table *table, int column, double key, sg_length asked)
{
    static const char *const UNITS[] = {
        [SG_UNIT_MAP] = "", [SG_UNIT_PIXEL] = "px", [SG_UNIT_METRE] = "m"};
    char text[2 * SG_NUMBER_SIZE];
    snprintf(text, sizeof text, "%s%s", SG_SHOW(asked.value), UNITS[asked.unit]);
    const sg_key_label label = {
        .column = column, .value = key, .label = sg_table_keep(table, text)};
    if (!label.label || !sg_reserve(&table->key_labels, &table->key_label_capacity,
                                    table->key_label_count + 1, sizeof label))
        return false;
    table->key_labels[table->key_label_count++] = label;
    return true;
}

bool sg_table_label_keys(sg_table *table, const char *column, const sg_lengths *asked)
{
    const int index = sg_table_find_column(table, column);
    if (index < 0 || table->columns[index].role != SG_KEY || table->zone_count == 0)
        return true;
    double *numbers = sg_alloc(asked->count, 2 * sizeof *numbers);
    if (!numbers)
        return false;
    ladder wishes = {.items = numbers, .most = asked->count},
           keys = {.items = numbers + asked->count, .most = asked->count};
    const bool matched = match(table, index, asked, &wishes, &keys);
    if (!matched)
        sg_warn("the fields are named by each true %s, since those asked for are in several units, "
                "or two give the same pixels",
                column);
    bool ok = true;
    for (int i = 0; ok && matched && i < keys.count; i++)
        ok = add_label(table, index, keys.items[i],
                       (sg_length){.value = wishes.items[i], .unit = asked->items[0].unit});
    free(numbers);
    return ok;
}
