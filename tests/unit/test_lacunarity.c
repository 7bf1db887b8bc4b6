#include <stdlib.h>

#include "brute_force.h"

/* The pixels whose centres are within d / 2 of the middle one's; or all, for d = 0. */
static test_map box_of(int nx, int ny, double d)
{
    test_map box = {nx, ny, 1, 1, sg_alloc((int64_t)nx * ny, sizeof(double))};
    for (int y = 0; y < ny; y++)
        for (int x = 0; x < nx; x++)
            box.values[y * nx + x] =
                d == 0 || hypot(x - (nx - 1) / 2.0, y - (ny - 1) / 2.0) <= d / 2;
    return box;
}

static void check_empirical(const sg_table *table, size_t row, const test_map *map,
                            const test_map *box)
{
    double want[3];
    brute_gblemp(map, box, want);
    CHECK_NEAR(sg_table_number(table, row, "gbl"), want[0], 1e-11);
    CHECK_NEAR(sg_table_number(table, row, "mean"), want[1], 1e-11);
    CHECK_NEAR(sg_table_number(table, row, "variance"), want[2], 1e-10);
}

/* The table has all ten estimators for this one box. */
static void check_all_estimators(sg_table *table, const test_map *map, test_map box)
{
    const double p = brute_coverage(map), area = brute_lag_counts(&box, 0, 0).xx;
    double want[10] = {0, 0, 1, 1, 1, 1};
    for (int dy = 1 - box.height; dy < box.height; dy++) {
        for (int dx = 1 - box.width; dx < box.width; dx++) {
            const double w = brute_lag_counts(&box, dx, dy).xx / (area * area);
            const brute_lag lag = brute_lag_counts(map, dx, dy);
            for (int e = 0; w > 0 && e < 4; e++) {
                want[1] += e == 0 ? w * brute_covariance(lag, 0, p) / (p * p) : 0;
                want[2 + e] += w * (brute_covariance(lag, e, p) - p * p) / (p * p);
                want[6 + e] += w * brute_paircorr(lag, e, p);
            }
        }
    }
    CU_ASSERT_EQUAL(sg_table_row_count(table), 10);
    check_empirical(table, 0, map, &box);
    for (size_t row = 1; row < 10; row++) {
        CHECK_NEAR(sg_table_number(table, row, "gbl"), want[row], 1e-11);
        CHECK_NEAR(sg_table_number(table, row, "gbl_normalised"), (want[row] - 1) / ((1 - p) / p),
                   1e-10);
        CHECK_NEAR(sg_table_number(table, row, "variance"), (want[row] - 1) * pow(p * area, 2),
                   1e-9);
    }
    sg_table_free(table);
    free(box.values);
}

TEST(rectangles_match_brute_force)
{
    for (int round = 0; round < 9; round++) {
        test_map map = map_random(random_between(1, 200), random_between(1, 90), 2, round % 3);
        const int nx = random_between(1, 14), ny = random_between(1, 14);
        map_save(&map, MAP, GDT_Byte);
        check_all_estimators(
            run_every_way("gdal_lacunarity -estimator all -box rect:%dx%d -widths %dpx " MAP, nx,
                          ny, nx),
            &map, box_of(nx, ny, 0));
        free(map.values);
    }
}

TEST(discs_match_brute_force)
{
    for (int round = 0; round < 6; round++) {
        test_map map = map_random(random_between(30, 150), random_between(30, 70), 2, round % 3);
        const double width = 2 + 2.25 * round;
        const int side = 2 * (int)(width / 2) + 1;
        map_save(&map, MAP, GDT_Byte);
        check_all_estimators(
            run_every_way("gdal_lacunarity -estimator all -box disc -widths %gpx " MAP, width),
            &map, box_of(side, side, width));
        free(map.values);
    }
}

TEST(a_polygon_box_keeps_its_hole_and_has_north_up)
{
    text_save("/vsimem/box.json",
              "{\"type\":\"Polygon\",\"coordinates\":[[[0,0],[5,0],[5,4],[3,4],[3,3],[0,3],[0,0]],"
              "[[1,1],[2,1],[2,2],[1,2],[1,1]]]}");
    test_map map = map_random(131, 57, 2, 2);
    map_save(&map, MAP, GDT_Byte);
    for (int scale = 1; scale <= 2; scale++) {
        test_map box = box_of(5 * scale, 4 * scale, 0);
        for (int i = 0; i < box.width * box.height; i++)
            box.values[i] = "00011"
                            "11111"
                            "10111"
                            "11111"[i / box.width / scale * 5 + i % box.width / scale] == '1';
        check_all_estimators(
            run_every_way("gdal_lacunarity -estimator all -box /vsimem/box.json %s " MAP,
                          scale == 1 ? "" : "-widths 10"),
            &map, box);
    }
    free(map.values);
}

/* The mass of a disc up to 127 pixels wide moves by bytes. Below a straight edge it moves most. */
TEST(wide_discs_match_brute_force)
{
    for (int side = 127; side <= 129; side += 2) {
        test_map map = map_random(side + 6, 2 * side, 2, 0), box = box_of(side, side, side);
        for (int i = 0; i < map.width * side; i++)
            map.values[i] = 1;
        for (int i = map.width * side; i < map.width * (map.height - 9); i++)
            map.values[i] = 0;
        map.values[3] = NODATA;
        map_save(&map, MAP, GDT_Byte);
        sg_table *table =
            run_every_way("gdal_lacunarity -estimator GBLemp -box disc -widths %dpx " MAP, side);
        check_empirical(table, 0, &map, &box);
        sg_table_free(table);
        free(map.values);
        free(box.values);
    }
}

/* 181 and 182 pixels a side are the last box with a 16-bit table, and the first without. */
TEST(large_boxes_match_brute_force)
{
    for (int holes = 0; holes < 2; holes++) {
        test_map map = map_random(holes ? 250 : 231, 190, 2, holes);
        for (int i = 0; i < map.width * map.height; i++) /* nearly full, to test the sums' bounds */
            map.values[i] = map.values[i] == 0 && i % 97 ? 1 : map.values[i];
        map_save(&map, MAP, GDT_Byte);
        sg_table *table = run_every_way("gdal_lacunarity -estimator GBLemp -widths 181,182px " MAP);
        for (int row = 0; row < 2; row++) {
            test_map box = box_of(181 + row, 181 + row, 0);
            check_empirical(table, (size_t)row, &map, &box);
            free(box.values);
        }
        sg_table_free(table);
        free(map.values);
    }
}

TEST(a_sum_of_squares_past_2_to_the_64_is_exact)
{
    enum { SIDE = 5000, BOX = 2500, FULL_COLUMNS = 3000 };
    text_save(
        "/vsimem/wide.vrt",
        "<VRTDataset rasterXSize='5000' rasterYSize='5000'><VRTRasterBand dataType='Byte' band='1'>"
        "<SimpleSource><SourceFilename>" MAP
        "</SourceFilename><SrcRect xOff='0' yOff='0' xSize='1' ySize='1'/>"
        "<DstRect xOff='0' yOff='0' xSize='3000' "
        "ySize='5000'/></SimpleSource></VRTRasterBand></VRTDataset>");
    map_save(&(test_map){1, 1, 1, 1, (double[]){1}}, MAP, GDT_Byte);
    const long double rows = SIDE - BOX + 1;
    long double sum = 0, squares = 0;
    for (int x = 0; x <= SIDE - BOX; x++) {
        const long double mass = (long double)BOX * SG_MIN(BOX, FULL_COLUMNS - x);
        sum += rows * mass;
        squares += rows * mass * mass;
    }
    CU_ASSERT(squares > 0x1p64L);
    sg_table *table = run("gdal_lacunarity -estimator GBLemp -widths %dpx /vsimem/wide.vrt", BOX);
    CHECK_NEAR(sg_table_number(table, 0, "gbl"), (double)(rows * rows * squares / (sum * sum)),
               1e-15);
    sg_table_free(table);
}

TEST(grey_scale_matches_brute_force)
{
    const GDALDataType types[] = {GDT_Byte, GDT_UInt32, GDT_Float32, GDT_Float64};
    const double scales[] = {1, 5e8, 0x1.234p-10, 1e7 / 3};
    for (int round = 0; round < 4; round++) {
        test_map map = map_random(random_between(40, 150), random_between(20, 70), 8, round % 3);
        for (int i = 0; i < map.width * map.height; i++)
            map.values[i] *= map.values[i] == NODATA ? 1 : scales[round];
        map_save(&map, MAP, types[round]);
        test_map box = box_of(7, 7, round % 2 ? 7 : 0);
        sg_table *table = run_every_way("gdal_lacunarity -grey -box %s -widths 1,7px " MAP,
                                        round % 2 ? "disc" : "square");
        check_empirical(table, 1, &map, &box);
        CHECK_NEAR(sg_table_number(table, 0, "gbl_normalised"), 1, 1e-14);
        sg_table_free(table);
        free(box.values);
        free(map.values);
    }
}

TEST(every_data_type_gives_the_same_map)
{
    test_map map = map_random(83, 41, 6, 2), binary = brute_cut(&map, 0, 0, 83, 41),
             box = box_of(3, 3, 0);
    for (int i = 0; i < 83 * 41; i++)
        binary.values[i] =
            map.values[i] == NODATA ? NODATA : map.values[i] == 1 || map.values[i] >= 4;
    for (GDALDataType type = GDT_Byte; type <= GDT_Int64; type++) {
        map_save(&map, MAP, type);
        sg_table *table =
            run_every_way("gdal_lacunarity -estimator GBLemp -widths 3px -fg 0.5..1,3.2.. " MAP);
        check_empirical(table, 0, &binary, &box);
        sg_table_free(table);
    }
    free(map.values);
    free(binary.values);
    free(box.values);
}
