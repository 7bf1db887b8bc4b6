#include "raster/class_names.h"

#include <cpl_string.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/decode.h"
#include "base/number.h"

enum { MOST_ROWS = 1 << 16 }; /* a longer table is one of objects, not of classes */

static bool add_name(sg_class_names *names, double value, const char *name)
{
    if (!sg_reserve(&names->items, &names->capacity, names->count + 1, sizeof *names->items))
        return false;
    char *copy = sg_strdup(name);
    if (!copy)
        return false;
    const char *trimmed = sg_trim(copy);
    memmove(copy, trimmed, strlen(trimmed) + 1);
    if (copy[0])
        names->items[names->count++] = (sg_class_name){value, copy};
    else
        free(copy);
    return true;
}

static int find_column(GDALRasterAttributeTableH table, const char *name)
{
    for (int i = 0; i < GDALRATGetColumnCount(table); i++)
        if (EQUAL(GDALRATGetNameOfCol(table, i), name))
            return i;
    return -1;
}

/* Text that is not just a number, a code or a colour spelt out. */
static bool holds_words(GDALRasterAttributeTableH table, int column)
{
    if (GDALRATGetTypeOfCol(table, column) != GFT_String)
        return false;
    for (int row = 0; row < GDALRATGetRowCount(table); row++) {
        const char *text = GDALRATGetValueAsString(table, row, column);
        double number = 0;
        if (text[0] && text[0] != '#' && !sg_number_parse(text, &number))
            return true;
    }
    return false;
}

/* Most tables leave every column's usage generic, so their first one of words must serve. */
static int column_of_names(GDALRasterAttributeTableH table)
{
    const int declared = GDALRATGetColOfUsage(table, GFU_Name);
    if (declared >= 0 && holds_words(table, declared))
        return declared;
    for (int i = 0; i < GDALRATGetColumnCount(table); i++)
        if (holds_words(table, i))
            return i;
    return -1;
}

static bool read_table(GDALRasterAttributeTableH table, sg_class_names *names)
{
    if (GDALRATGetRowCount(table) > MOST_ROWS || GDALRATGetColOfUsage(table, GFU_Max) >= 0)
        return true;
    const int of_names = column_of_names(table);
    int of_values = GDALRATGetColOfUsage(table, GFU_MinMax);
    if (of_values < 0)
        of_values = find_column(table, "value");
    double first = 0, step = 1;
    if (!GDALRATGetLinearBinning(table, &first, &step)) {
        first = 0;
        step = 1;
    }
    for (int row = 0; of_names >= 0 && row < GDALRATGetRowCount(table); row++) {
        const double value = of_values >= 0 ? GDALRATGetValueAsDouble(table, row, of_values)
                                            : ceil(first + row * step);
        if (!add_name(names, value, GDALRATGetValueAsString(table, row, of_names)))
            return false;
    }
    return true;
}

static int compare_values(const void *left, const void *right)
{
    const sg_class_name *a = left, *b = right;
    return (a->value > b->value) - (a->value < b->value);
}

bool sg_class_names_read(const sg_source *source, sg_class_names *names)
{
    GDALRasterBandH band = GDALGetRasterBand(source->dataset, source->band);
    char **categories = GDALGetRasterCategoryNames(band);
    for (int value = 0; categories && categories[value]; value++)
        if (!add_name(names, value, categories[value]))
            return false;
    GDALRasterAttributeTableH table = names->count == 0 ? GDALGetDefaultRAT(band) : NULL;
    if (table && !read_table(table, names))
        return false;
    if (names->count > 1)
        qsort(names->items, (size_t)names->count, sizeof *names->items, compare_values);
    return true;
}

const char *sg_class_names_find(const sg_class_names *names, double value)
{
    if (names->count == 0)
        return NULL;
    const sg_class_name *found =
        bsearch(&(sg_class_name){value}, names->items, (size_t)names->count, sizeof *names->items,
                compare_values);
    return found ? found->name : NULL;
}

void sg_class_names_free(sg_class_names *names)
{
    for (int64_t i = 0; i < names->count; i++)
        free(names->items[i].name);
    free(names->items);
    *names = (sg_class_names){0};
}
