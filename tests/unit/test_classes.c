/* Every class at once gives what each gives alone. */
#include <cpl_string.h>
#include <pthread.h>
#include <stdlib.h>
#include <string.h>

#include "brute_force.h"
#include "raster/map.h"

static const char *const STATISTICS[] = {
    "gdal_coverage",
    "gdal_contagion",
    "gdal_contagion -radii 1,3px",
    "gdal_lacunarity -estimator GBLemp,GBLcc.pickaH -widths 2,7px",
    "gdal_lacunarity -estimator GBLemp -box disc -widths 5px",
    "gdal_covariance -maxlag 3px"};

/* Five classes everywhere, and one only in the last corner, which the first tiles never see. */
static test_map with_a_late_class(int holes)
{
    test_map map = map_random(random_between(90, 170), random_between(80, 140), 5, holes);
    for (int y = map.height - 9; y < map.height; y++)
        for (int x = map.width - 12; x < map.width - 2; x++)
            map.values[y * map.width + x] = 5;
    return map;
}

TEST(each_class_has_the_rows_of_its_own_foreground)
{
    static const GDALDataType TYPES[] = {GDT_Byte, GDT_Int16, GDT_Float32};
    for (int i = 0; i < SG_COUNT(STATISTICS); i++) {
        test_map map = with_a_late_class(i % 3);
        map_save(&map, MAP, TYPES[i % SG_COUNT(TYPES)]);
        sg_table *all = run_every_way("%s -errors -block 40px -class all " MAP, STATISTICS[i]);
        size_t row = 0;
        for (int value = 0; value <= 5; value++) {
            sg_table *alone = run("%s -errors -block 40px -fg %d " MAP, STATISTICS[i], value);
            CHECK_NEAR(sg_table_number(all, row, "class"), value, 0);
            row += check_rows(all, row, alone);
            sg_table_free(alone);
        }
        CU_ASSERT_EQUAL(row, sg_table_row_count(all));
        sg_table_free(all);
        free(map.values);
    }
}

TEST(groups_may_overlap_and_keep_their_order)
{
    static const char *const VALUES[] = {"3..", "0,3", "77"};
    test_map map = with_a_late_class(2);
    map_save(&map, MAP, GDT_Byte);
    for (int i = 0; i < SG_COUNT(STATISTICS); i += 3) {
        sg_table *all = run_every_way("%s -class z=%s -class a=%s -class none=%s " MAP,
                                      STATISTICS[i], VALUES[0], VALUES[1], VALUES[2]);
        CU_ASSERT_STRING_EQUAL(sg_table_text(all, 0, "class"), "z");
        size_t row = 0;
        for (int k = 0; k < SG_COUNT(VALUES); k++) {
            sg_table *alone = run("%s -fg %s " MAP, STATISTICS[i], VALUES[k]);
            row += check_rows(all, row, alone);
            sg_table_free(alone);
        }
        CU_ASSERT_EQUAL(row, sg_table_row_count(all));
        sg_table_free(all);
    }
    free(map.values);
}

TEST(classes_that_do_not_fit_the_memory_at_once_are_counted_in_rounds)
{
    test_map map = map_random(130, 120, 70, 1); /* 70 times 0.5 MB of lags */
    map_save(&map, MAP, GDT_Byte);
    sg_table *roomy = run("gdal_lacunarity -class all -widths 90px " MAP);
    sg_table *tight = run("gdal_lacunarity -class all -widths 90px -mem 24 -threads 2 " MAP);
    CU_ASSERT_EQUAL(sg_table_row_count(tight), 70);
    CU_ASSERT_EQUAL(check_rows(tight, 0, roomy), 70);
    sg_table_free(roomy);
    sg_table_free(tight);
    free(map.values);
}

TEST(a_thousand_classes_are_counted_and_more_are_refused)
{
    test_map map = map_random(64, 33, 2, 0);
    for (int i = 0; i < 64 * 33; i++)
        map.values[i] = 100 + i % SG_MAX_CLASSES;
    map_save(&map, MAP, GDT_Int16);
    sg_table *table = run("gdal_coverage -class all " MAP);
    for (size_t row = 0; row < SG_MAX_CLASSES; row++)
        CHECK_NEAR(sg_table_number(table, row, "foreground_px"), row < 64 ? 3 : 2, 0);
    sg_table_free(table);
    map.values[0] = -5;
    map_save(&map, MAP, GDT_Int16);
    CU_ASSERT(!try_run("gdal_coverage -class all " MAP) && strstr(CPLGetLastErrorMsg(), "1024"));
    map.values[0] = 0.5;
    map_save(&map, MAP, GDT_Float32);
    CU_ASSERT(!try_run("gdal_coverage -class all " MAP) && strstr(CPLGetLastErrorMsg(), "0.5"));
    free(map.values);
}

/* ---- The cache, when it has room for nothing and every new chunk drives out the others ---- */

enum { WIDTH = 1536, HEIGHT = 512, READS = 150 };

typedef struct {
    const sg_map *map;
    int64_t foreground[WIDTH / 512];
    atomic_int wrong, seed;
} reading;

static void *read_again_and_again(void *data)
{
    reading *r = data;
    sg_tile_buffers buffers = {0};
    const int own = r->seed++;
    for (int i = 0; i < READS; i++) {
        const int64_t third = (own + i * (own + 1)) % (WIDTH / 512);
        sg_tile tile;
        if (!sg_map_read(r->map, (sg_rect){third * 512, 0, 512, HEIGHT}, NULL, &buffers, &tile) ||
            r->map->source->kernels->count_pixels(&tile.foreground) != r->foreground[third])
            r->wrong++;
    }
    sg_tile_buffers_free(&buffers);
    return NULL;
}

TEST(the_cache_keeps_a_chunk_while_it_is_read)
{
    test_map map = map_random(WIDTH, HEIGHT, 2, 0);
    char *options[] = {"TILED=YES", NULL};
    GDALDatasetH dataset =
        GDALCreate(GDALGetDriverByName("GTiff"), MAP, WIDTH, HEIGHT, 1, GDT_Byte, options);
    CU_ASSERT(GDALRasterIO(GDALGetRasterBand(dataset, 1), GF_Write, 0, 0, WIDTH, HEIGHT, map.values,
                           WIDTH, HEIGHT, GDT_Float64, 0, 0) == CE_None);
    GDALClose(dataset);
    sg_map *opened = sg_map_open(&(sg_map_request){.source.name = MAP});
    CU_ASSERT_PTR_NOT_NULL_FATAL(opened);
    reading r = {.map = opened};
    for (int i = 0; i < WIDTH * HEIGHT; i++)
        r.foreground[i % WIDTH / 512] += (int64_t)map.values[i];
    sg_bit_cache_limit(opened->cache, 0);
    pthread_t threads[8];
    for (int i = 0; i < SG_COUNT(threads); i++)
        CU_ASSERT_FATAL(pthread_create(&threads[i], NULL, read_again_and_again, &r) == 0);
    for (int i = 0; i < SG_COUNT(threads); i++)
        pthread_join(threads[i], NULL);
    CU_ASSERT_EQUAL(r.wrong, 0);
    sg_map_close(opened);
    free(map.values);
}
