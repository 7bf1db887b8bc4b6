#include <stdlib.h>

#include "brute_force.h"

TEST(pixel_contagion_matches_brute_force)
{
    for (int round = 0; round < 12; round++) {
        const bool categorical = round % 2;
        test_map map = map_random(random_between(1, 700), random_between(1, 50),
                                  categorical ? round : 2, round % 3);
        map_save(&map, MAP, GDT_Int16);
        sg_table *table =
            run_every_way("gdal_contagion %s " MAP, categorical ? "-categorical" : "");
        double want[2];
        brute_contagion(&map, categorical, want);
        CHECK_NEAR(sg_table_number(table, 0, "contagion"), want[0], 1e-13);
        CHECK_NEAR(sg_table_number(table, 0, "normalised"), want[1], 1e-13);
        sg_table_free(table);
        free(map.values);
    }
}

TEST(the_adjacency_matrix_counts_ordered_pairs)
{
    const double want[][3] = {{-3, 7, 2},  {-3, 500, 1}, {7, -3, 2}, {7, 7, 2},
                              {7, 500, 1}, {500, -3, 1}, {500, 7, 1}};
    map_save(&(test_map){3, 2, 1, 1, (double[]){7, 7, NODATA, 500, -3, 7}}, MAP, GDT_Int16);
    sg_table *table = run("gdal_contagion -categorical -adjacency " MAP);
    CU_ASSERT_EQUAL(sg_table_row_count(table), SG_COUNT(want));
    for (size_t row = 0; row < SG_COUNT(want); row++)
        for (size_t column = 0; column < 3; column++)
            CHECK_NEAR(sg_table_number(table, row, sg_table_column_name(table, column)),
                       want[row][column], 0);
    sg_table_free(table);
}

static void check_discs(const test_map *map, const double radii[3], bool kaplan_meier)
{
    map_save(map, MAP, GDT_Byte);
    sg_table *table = run_every_way("gdal_contagion -correction %s -radii %g,%g,%g " MAP,
                                    kaplan_meier ? "km" : "rs", radii[0], radii[1], radii[2]);
    const double p = brute_coverage(map);
    for (size_t row = 0; row < 3; row++) {
        const double h = brute_contact(map, 0, radii[row], kaplan_meier),
                     hc = brute_contact(map, 1, radii[row], kaplan_meier);
        const double states[] = {p * (1 - hc), p * hc, (1 - p) * h, (1 - p) * (1 - h)};
        double contagion = 0;
        for (int i = 0; i < 4; i++)
            contagion += states[i] == 0 ? 0 : states[i] * log(states[i]);
        CHECK_NEAR(sg_table_number(table, row, "contact"), h, 1e-13);
        CHECK_NEAR(sg_table_number(table, row, "core_contact"), hc, 1e-13);
        CHECK_NEAR(sg_table_number(table, row, "normalised"), 1 + contagion / (2 * log(2)), 1e-12);
    }
    sg_table_free(table);
}

/* Square pixels, sides in a simple ratio, and in none; the last needs 64-bit keys. */
TEST(disc_state_contagion_matches_brute_force)
{
    const double sides[][2] = {{1, 1}, {1, 1.5}, {2, 1}, {1.0390625, 1}};
    for (int round = 0; round < 12; round++) {
        test_map map = map_random(random_between(30, 120), random_between(25, 50), 2, round % 3);
        map.side_x = sides[round % 4][0];
        map.side_y = sides[round % 4][1];
        for (int i = 0; round > 5 && i < map.width * map.height; i++) /* leave wide gaps */
            if (map.values[i] == 1 && (i % map.width / 19 + i / map.width / 17) % 3)
                map.values[i] = 0;
        check_discs(&map, (double[]){1, 2.5 + round % 2, 5 + round}, round / 2 % 2);
        free(map.values);
    }
}

TEST(radii_past_the_map_are_censored)
{
    test_map map = map_random(23, 14, 2, 0);
    check_discs(&map, (double[]){0, 7, 40}, true);
    check_discs(&map, (double[]){0, 7, 40}, false);
    free(map.values);
}

/* Around one foreground pixel, the contact distribution counts the lattice points in a circle. */
TEST(a_long_radius_is_exact)
{
    enum { RADIUS = 190, SIDE = 4 * RADIUS + 3 };
    test_map map = {SIDE, SIDE, 1, 1, sg_alloc((int64_t)SIDE * SIDE, sizeof(double))};
    map.values[SIDE * SIDE / 2] = 1;
    map_save(&map, MAP, GDT_Byte);
    double within = -1;
    for (int y = -RADIUS; y <= RADIUS; y++)
        for (int x = -RADIUS; x <= RADIUS; x++)
            within += x * x + y * y <= RADIUS * RADIUS;
    sg_table *table = run("gdal_contagion -correction rs -radii %dpx " MAP, RADIUS);
    CHECK_NEAR(sg_table_number(table, 0, "contact"), within / (pow(SIDE - 2 * RADIUS, 2) - 1),
               1e-15);
    sg_table_free(table);
    free(map.values);
}
