#include <gdal_utils.h>
#include <stdlib.h>

#include "base/text.h"
#include "brute_force.h"

#define ZONES "/vsimem/zones.json"
enum { ZONE_COUNT = 7 };

static void add_star(sg_text *json, double x, double y, double least, double most)
{
    const double first = least + (most - least) * random_unit();
    for (int i = 0; i <= 11; i++) {
        const double radius = i % 11 ? least + (most - least) * random_unit() : first;
        sg_text_addf(json, "%s[%f,%f]", i ? "," : "[", x + radius * cos(i % 11 * 2 * M_PI / 11),
                     y + radius * sin(i % 11 * 2 * M_PI / 11));
    }
    sg_text_add(json, "]");
}

/* Overlapping zones, each of two stars, one with a hole; some reach past the map. */
static void save_zones(const test_map *map)
{
    sg_text json = {0};
    sg_text_add(&json, "{\"type\":\"FeatureCollection\",\"features\":[");
    for (int i = 0; i < ZONE_COUNT; i++) {
        const double x = map->width * random_unit(), y = -map->height * random_unit(),
                     size = 1 + 2.5 * i * i;
        sg_text_addf(&json,
                     "%s{\"type\":\"Feature\",\"properties\":{\"n\":%d},\"geometry\":{\"type\":"
                     "\"MultiPolygon\",\"coordinates\":[[",
                     i ? "," : "", i);
        add_star(&json, x, y, size / 2, size);
        sg_text_add(&json, ",");
        add_star(&json, x, y, size / 9, size / 4);
        sg_text_add(&json, "],[");
        add_star(&json, x + 2 * size, y, size / 3, size / 2);
        sg_text_add(&json, "]]}}");
    }
    sg_text_add(&json, "]}");
    text_save(ZONES, json.data);
    sg_text_free(&json);
}

/* Saves the map with all that gdal_rasterize puts outside the zone as nodata. */
static void save_masked(const test_map *map, int zone, const char *path)
{
    test_map masked = brute_cut(map, 0, 0, map->width, map->height);
    for (int i = 0; i < map->width * map->height; i++)
        masked.values[i] = 0;
    map_save(&masked, path, GDT_Byte);
    free(masked.values);
    char where[32];
    snprintf(where, sizeof where, "n=%d", zone);
    GDALDatasetH raster = GDALOpen(path, GA_Update),
                 zones = GDALOpenEx(ZONES, GDAL_OF_VECTOR, NULL, NULL, NULL);
    GDALRasterizeOptions *options =
        GDALRasterizeOptionsNew((char *[]){"-burn", "1", "-where", where, NULL}, NULL);
    CPLPushErrorHandler(CPLQuietErrorHandler);
    CU_ASSERT_PTR_NOT_NULL(GDALRasterize(NULL, raster, zones, options, NULL));
    CPLPopErrorHandler();
    GDALRasterizeOptionsFree(options);
    GDALClose(zones);
    GDALClose(raster);
    masked.values = band_read(path, 1, &masked.width, &masked.height);
    for (int i = 0; i < map->width * map->height; i++)
        masked.values[i] = masked.values[i] == 1 ? map->values[i] : NODATA;
    map_save(&masked, path, GDT_Byte);
    free(masked.values);
}

static const char *const COMMANDS[] = {
    "gdal_coverage",
    "gdal_lacunarity -estimator all -widths 1,4,9,30px",
    "gdal_lacunarity -estimator GBLemp,GBLc -box disc -widths 3,8px",
    "gdal_lacunarity -grey -widths 2,5px",
    "gdal_covariance -estimator all -maxlag 12px",
    "gdal_contagion",
    "gdal_contagion -categorical",
    "gdal_contagion -radii 1,3,20px"};

TEST(a_zone_or_cutline_equals_the_map_masked_by_gdal)
{
    test_map map = map_random(170, 110, 2, 2);
    map_save(&map, MAP, GDT_Float32);
    save_zones(&map);
    int compared = 0;
    for (int i = 0; i < SG_COUNT(COMMANDS); i++) {
        sg_table *zones = run_every_way("%s -zones " ZONES " -zone_field n " MAP, COMMANDS[i]);
        for (int zone = 0; zone < ZONE_COUNT; zone++) {
            save_masked(&map, zone, "/vsimem/masked.tif");
            sg_table *masked = try_run("%s /vsimem/masked.tif", COMMANDS[i]); /* refused if empty */
            sg_table *cut = try_run("%s -cutline " ZONES " -cwhere n=%d " MAP, COMMANDS[i], zone);
            CU_ASSERT_EQUAL(!masked, !cut);
            if (masked && cut) {
                CU_ASSERT_EQUAL(sg_table_row_count(zones), ZONE_COUNT * sg_table_row_count(masked));
                check_rows(zones, (size_t)zone * sg_table_row_count(masked), masked);
                check_rows(cut, 0, masked);
                compared++;
            }
            sg_table_free(masked);
            sg_table_free(cut);
        }
        sg_table_free(zones);
    }
    CU_ASSERT(compared >= 5 * SG_COUNT(COMMANDS));
    free(map.values);
}

TEST(parts_add_up_to_the_whole)
{
    test_map map = map_random(120, 95, 2, 2);
    map_save(&map, MAP, GDT_Float32);
    save_zones(&map);
    for (int i = 0; i < 2 * SG_COUNT(COMMANDS); i++) {
        const char *command = COMMANDS[i / 2], *zones = i % 2 ? "-zones " ZONES : "";
        const int parts = random_between(1, 5);
        VSIMkdir("/vsimem/parts", 0777);
        for (int part = 1; part <= parts; part++)
            sg_table_free(run("%s %s -part %d/%d -save_counts /vsimem/parts/%d.counts " MAP,
                              command, zones, part, parts, part));
        sg_table *finished = run("%s -counts /vsimem/parts", command),
                 *whole = run("%s %s " MAP, command, zones);
        CU_ASSERT_EQUAL(sg_table_row_count(finished), sg_table_row_count(whole));
        check_rows(finished, 0, whole);
        sg_table_free(finished);
        sg_table_free(whole);
        VSIRmdirRecursive("/vsimem/parts");
    }
    free(map.values);
}

TEST(zones_that_meet_on_pixel_centres_share_no_pixel)
{
    test_map map = map_random(9, 9, 2, 0);
    map_save(&map, MAP, GDT_Byte);
    text_save("/vsimem/halves.csv", "WKT,n\n\"POLYGON((0 0,9 0,9 -4.5,4.5 -4.5,0 0))\",0\n"
                                    "\"POLYGON((0 0,4.5 -4.5,4.5 -9,0 -9,0 0))\",1\n"
                                    "\"POLYGON((4.5 -4.5,9 -4.5,9 -9,4.5 -9,4.5 -4.5))\",2\n");
    sg_table *table = run("gdal_coverage -zones /vsimem/halves.csv " MAP);
    double total = 0;
    for (size_t row = 0; row < 3; row++)
        total += sg_table_number(table, row, "observed_px");
    CHECK_NEAR(total, 81, 0);
    sg_table_free(table);
    free(map.values);
}
