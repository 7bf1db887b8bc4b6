#include <stdlib.h>

#include "brute_force.h"

/* The rows of a north-up lag raster run the way the map's do. */
static void check_band(const test_map *map, const char *stat, int estimator, double min_overlap)
{
    int width = 0, height = 0;
    double *got = band_read(OUT, estimator + 1, &width, &height);
    const double p = brute_coverage(map), least = min_overlap * brute_observed(map);
    for (int i = 0; i < width * height; i++) {
        const brute_lag lag = brute_lag_counts(map, i % width - width / 2, i / width - height / 2);
        double want = brute_covariance(lag, estimator, p) - (stat[1] == 'e' ? p * p : 0);
        if (stat[0] == 'p')
            want = brute_paircorr(lag, estimator, p);
        if (stat[1] == 'p')
            want = lag.xw / lag.ww;
        CHECK_NEAR(got[i], lag.ww < least ? NAN : want, 1e-12);
    }
    free(got);
}

TEST(lag_rasters_match_brute_force)
{
    static const char *const STATS[] = {"cov", "cencov", "paircorr", "cppicka"};
    for (int round = 0; round < 8; round++) {
        test_map map = map_random(random_between(3, 140), random_between(3, 40), 2, round % 3);
        map_save(&map, MAP, GDT_Byte);
        sg_table_free(run_every_way(
            "gdal_covariance -stat %s -estimator all -min_overlap %g -maxlag %dpx " MAP " " OUT,
            STATS[round % 4], round * 0.1, random_between(0, 9)));
        for (int estimator = 0; estimator < (round % 4 == 3 ? 1 : 4); estimator++)
            check_band(&map, STATS[round % 4], estimator, round * 0.1);
        free(map.values);
    }
}

TEST(every_lag_of_a_small_map_matches_brute_force)
{
    test_map map = map_random(71, 19, 2, 2);
    map_save(&map, MAP, GDT_Byte);
    sg_table_free(
        run_every_way("gdal_covariance -estimator plugin -min_overlap 0 -maxlag all " MAP " " OUT));
    int width = 0, height = 0;
    free(band_read(OUT, 1, &width, &height));
    CU_ASSERT(width == 141 && height == 37);
    check_band(&map, "cov", 0, 0);
    free(map.values);
}

TEST(the_identities_hold_on_a_masked_map)
{
    test_map map = map_random(120, 77, 2, 2);
    const double p = brute_coverage(&map);
    map_save(&map, MAP, GDT_Byte);
    sg_table_free(run("gdal_covariance -estimator all -maxlag 20px " MAP " " OUT));
    sg_table_free(
        run("gdal_covariance -estimator all -maxlag 20px -fg 0 " MAP " /vsimem/complement.tif"));
    for (int band = 1, width = 0, height = 0; band <= 4; band++) {
        double *c = band_read(OUT, band, &width, &height);
        double *complement = band_read("/vsimem/complement.tif", band, &width, &height);
        const int last = width * height - 1;
        CHECK_NEAR(c[last / 2], p, 1e-15);
        for (int i = 0; i <= last; i++) {
            CHECK_NEAR(c[i], c[last - i], 0);
            if (band > 1)
                CHECK_NEAR(c[i] - complement[i], 2 * p - 1, 1e-14);
        }
        free(c);
        free(complement);
    }
    free(map.values);
}

TEST(lacunarity_from_a_saved_raster_equals_that_from_the_map)
{
    static const char *const WAYS[][3] = {
        {"cov -estimator plugin", "covariance", "GBLc"},
        {"cov", "covariance", "GBLcc.pickaH"},
        {"cencov -estimator pickaint", "covariance", "GBLcc.pickaint"},
        {"paircorr -estimator mattfeldt", "paircorr", "GBLg.mattfeldt"}};
    test_map map = map_random(90, 66, 2, 2);
    map.side_x = 0.5;
    map.side_y = 0.75;
    map_save(&map, MAP, GDT_Byte);
    for (int way = 0; way < SG_COUNT(WAYS); way++) {
        const char *box = way % 2 ? "disc" : "square";
        sg_table_free(run("gdal_covariance -stat %s -maxlag 10 " MAP " " OUT, WAYS[way][0]));
        sg_table *saved = run("gdal_lacunarity -box %s -widths 1,4,9 -%s " OUT, box, WAYS[way][1]);
        sg_table *direct =
            run("gdal_lacunarity -box %s -widths 1,4,9 -estimator %s " MAP, box, WAYS[way][2]);
        for (size_t row = 0; row < 3; row++) {
            CU_ASSERT_STRING_EQUAL(sg_table_text(saved, row, "estimator"), WAYS[way][2]);
            CU_ASSERT(sg_table_number(direct, row, "gbl") > 1);
            for (size_t column = 1; column < sg_table_column_count(direct); column++) {
                const char *name = sg_table_column_name(direct, column);
                CHECK_NEAR(sg_table_number(saved, row, name), sg_table_number(direct, row, name),
                           1e-12);
            }
        }
        sg_table_free(saved);
        sg_table_free(direct);
    }
    free(map.values);
}

TEST(the_radial_curve_is_the_mean_of_each_ring)
{
    test_map map = map_random(75, 50, 2, 1);
    map.side_y = 1.7;
    map_save(&map, MAP, GDT_Byte);
    sg_table *table = run_every_way("gdal_covariance -stat paircorr -maxlag 8 " MAP);
    double sums[30] = {0}, lags[30] = {0};
    for (int dy = -10; dy <= 10; dy++) {
        for (int dx = -10; dx <= 10; dx++) {
            const long ring = lround(hypot(dx, 1.7 * dy));
            sums[ring] += brute_paircorr(brute_lag_counts(&map, dx, dy), 3, brute_coverage(&map));
            lags[ring]++;
        }
    }
    CU_ASSERT_EQUAL(sg_table_row_count(table), 9);
    for (size_t ring = 0; ring <= 8; ring++) {
        CHECK_NEAR(sg_table_number(table, ring, "value"), sums[ring] / lags[ring], 1e-12);
        CHECK_NEAR(sg_table_number(table, ring, "lags"), lags[ring], 0);
    }
    sg_table_free(table);
    free(map.values);
}
