#include "report/table.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

bool sg_cells_add(sg_cells *cells, const sg_cell *more, int count)
{
    if (!sg_reserve(&cells->items, &cells->capacity, cells->count + count, sizeof(sg_cell)))
        return false;
    for (int i = 0; i < count; i++)
        cells->items[cells->count++] = more[i];
    return true;
}

sg_table *sg_table_new(void)
{
    return sg_alloc(1, sizeof(sg_table));
}

void sg_table_free(sg_table *table)
{
    if (!table)
        return;
    for (int64_t i = 0; i < table->string_count; i++)
        free(table->strings[i]);
    for (int64_t i = 0; i < table->zone_count; i++)
        OGR_F_Destroy(table->zones[i].feature);
    free(table->strings);
    free(table->zones);
    free(table->cells.items);
    free(table->named_cells.items);
    sg_text_free(&table->facts);
    free(table);
}

void sg_table_add_columns(sg_table *table, const sg_column *columns)
{
    for (; columns->name && table->column_count < SG_MAX_COLUMNS; columns++)
        table->columns[table->column_count++] = *columns;
}

const char *sg_table_keep(sg_table *table, const char *text)
{
    if (!sg_reserve(&table->strings, &table->string_capacity, table->string_count + 1,
                    sizeof(char *)))
        return NULL;
    return table->strings[table->string_count++] = sg_strdup(text);
}

bool sg_table_start_zone(sg_table *table, OGRFeatureH feature)
{
    if (!sg_reserve(&table->zones, &table->zone_capacity, table->zone_count + 1,
                    sizeof(sg_table_zone)))
        return false;
    table->zones[table->zone_count++] =
        (sg_table_zone){(int64_t)sg_table_row_count(table), feature};
    return true;
}

int sg_table_find_column(const sg_table *table, const char *name)
{
    for (int i = 0; name && i < table->column_count; i++)
        if (strcmp(table->columns[i].name, name) == 0)
            return i;
    return -1;
}

void sg_table_fact_text(sg_table *table, const char *name, const char *text)
{
    sg_text_addf(&table->facts, "  \"%s\": ", name);
    sg_text_add_json(&table->facts, text);
    sg_text_add(&table->facts, ",\n");
}

void sg_table_fact_number(sg_table *table, const char *name, double value)
{
    sg_text_addf(&table->facts, "  \"%s\": ", name);
    sg_text_add_json_number(&table->facts, value);
    sg_text_add(&table->facts, ",\n");
}

void sg_table_fact_flag(sg_table *table, const char *name, bool value)
{
    sg_text_addf(&table->facts, "  \"%s\": %s,\n", name, value ? "true" : "false");
}

size_t sg_table_row_count(const sg_table *table)
{
    return table->column_count ? (size_t)(table->cells.count / table->column_count) : 0;
}

size_t sg_table_column_count(const sg_table *table)
{
    return (size_t)table->column_count;
}

const char *sg_table_column_name(const sg_table *table, size_t column)
{
    return column < sg_table_column_count(table) ? table->columns[column].name : NULL;
}

static const sg_cell *find_cell(const sg_table *table, size_t row, const char *name, bool text)
{
    const int column = sg_table_find_column(table, name);
    if (column < 0 || row >= sg_table_row_count(table) ||
        (table->columns[column].type == SG_WORDS) != text)
        return NULL;
    return &sg_table_row(table, (int64_t)row)[column];
}

double sg_table_number(const sg_table *table, size_t row, const char *column)
{
    const sg_cell *cell = find_cell(table, row, column, false);
    return cell && isfinite(cell->number) ? cell->number : NAN;
}

const char *sg_table_text(const sg_table *table, size_t row, const char *column)
{
    const sg_cell *cell = find_cell(table, row, column, true);
    return cell ? cell->text : NULL;
}
