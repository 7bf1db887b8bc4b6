#include <string.h>

#include "report/plot_series.h"
#include "support.h"

/* Two rows for each of two maps, some zones and two estimators. */
static sg_table *table_of(int zones)
{
    static const char *const MAPS[] = {"maps/2006/cover.tif", "maps/2012/cover.tif"};
    static const char *const ZONES[] = {"7", "north", "c", "d", "e", "f", "g"};
    static const sg_column COLUMNS[] = {{"source", SG_WORDS, SG_GROUP},
                                        {"zone", SG_WORDS, SG_GROUP},
                                        {"estimator", SG_WORDS, SG_KEY},
                                        {"width", SG_REAL, SG_KEY},
                                        {"gbl"},
                                        {0}};
    sg_table *table = sg_table_new();
    sg_table_add_columns(table, COLUMNS);
    for (int map = 0; map < 2; map++)
        for (int zone = 0; zone < zones; zone++)
            for (int row = 0; row < 4; row++)
                SG_ADD_ROW(&table->cells, {.text = MAPS[map]}, {.text = ZONES[zone]},
                           {.text = row < 2 ? "GBLemp" : "GBLc"}, {1 + row % 2}, {1});
    return table;
}

static void check_name(const sg_series *series, const sg_curve_groups *groups, int index,
                       const char *want)
{
    sg_text name = {0};
    sg_series_name(series, groups, index, &name);
    CU_ASSERT_STRING_EQUAL(sg_text_string(&name), want);
    sg_text_free(&name);
}

TEST(maps_get_colours_and_the_rest_panels_while_they_are_few)
{
    const struct {
        int zones, colours, facets;
        const char *last_colour, *second_facet;
    } CASES[] = {{1, 2, 2, "2012/cover", "GBLc"},
                 {2, 2, 4, "2012/cover", "zone 7, GBLc"},
                 {7, 14, 2, "2012/cover, g", "GBLc"}};
    for (int i = 0; i < SG_COUNT(CASES); i++) {
        sg_table *table = table_of(CASES[i].zones);
        sg_series series = {.table = table, .x_column = 3};
        CU_ASSERT_FATAL(sg_series_find(&series) && sg_series_arrange(&series, 12));
        CU_ASSERT(series.compares && series.count == 4L * CASES[i].zones);
        CU_ASSERT_EQUAL_FATAL(series.colours.count, CASES[i].colours);
        CU_ASSERT_EQUAL_FATAL(series.facets.count, CASES[i].facets);
        CU_ASSERT(series.curves[1].colour == 0 && series.curves[1].facet == 1);
        check_name(&series, &series.colours, CASES[i].colours - 1, CASES[i].last_colour);
        check_name(&series, &series.facets, 1, CASES[i].second_facet);
        sg_series_free(&series);
        sg_table_free(table);
    }
}
