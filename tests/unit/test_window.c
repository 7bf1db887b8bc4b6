#include <stdlib.h>

#include "brute_force.h"

typedef enum { COVERAGE, CONTAGION, CLASSES, SQUARE_BOX, DISC_BOX, KINDS } kind;

static double statistic_of(const test_map *window, kind what)
{
    double result[3] = {brute_coverage(window)};
    if (what == CONTAGION || what == CLASSES) {
        brute_contagion(window, what == CLASSES, result);
        return result[1];
    }
    if (what == SQUARE_BOX)
        brute_gblemp(window, &(test_map){2, 2, 1, 1, (double[]){1, 1, 1, 1}}, result);
    if (what == DISC_BOX)
        brute_gblemp(window, &(test_map){3, 3, 1, 1, (double[]){0, 1, 0, 1, 1, 1, 0, 1, 0}},
                     result);
    return result[0];
}

static void check_window(const test_map *map, kind what, int size, int step, double min_valid)
{
    static const char *const COMMANDS[] = {
        "gdal_coverage", "gdal_contagion", "gdal_contagion -categorical",
        "gdal_lacunarity -widths 2px", "gdal_lacunarity -widths 2px -box disc"};
    map_save(map, MAP, GDT_Byte);
    sg_table_free(run_every_way("%s -window %dpx -step %dpx -min_valid %g " MAP " " OUT,
                                COMMANDS[what], size, step, min_valid));
    int width = 0, height = 0;
    double *got = band_read(OUT, 1, &width, &height);
    CU_ASSERT_EQUAL(width, (map->width - step / 2 + step - 1) / step);
    for (int i = 0; i < width * height; i++) {
        const int x = i % width * step + step / 2, y = i / width * step + step / 2;
        test_map window = brute_cut(map, x - size / 2, y - size / 2, size, size);
        const bool defined =
            map_at(map, x, y) != NODATA && brute_observed(&window) >= min_valid * size * size;
        CHECK_NEAR(got[i], defined ? statistic_of(&window, what) : NAN, 1e-7);
        free(window.values);
    }
    free(got);
}

TEST(every_pixel_matches_brute_force)
{
    for (int round = 0; round < 3 * KINDS; round++) {
        test_map map = map_random(random_between(60, 150), random_between(40, 60),
                                  round % KINDS == CLASSES ? 7 : 2, round % 3);
        check_window(&map, round % KINDS, 2 * random_between(1, 6) + 1, 1, round % 2 * 0.7);
        free(map.values);
    }
}

TEST(steps_shorter_and_longer_than_the_window_match_brute_force)
{
    for (int round = 0; round < 3 * KINDS; round++) {
        test_map map = map_random(random_between(100, 300), random_between(40, 90),
                                  round % KINDS == CLASSES ? 4 : 2, round % 3);
        check_window(&map, round % KINDS, 2 * random_between(0, 8) + 1, random_between(2, 13),
                     round % 2 * 0.4);
        free(map.values);
    }
}

TEST(a_window_wider_than_the_map_gives_the_whole_map)
{
    for (kind what = 0; what < KINDS; what++) {
        test_map map = map_random(21, 12, 2, 1);
        check_window(&map, what, 45, 3, 0);
        free(map.values);
    }
}
