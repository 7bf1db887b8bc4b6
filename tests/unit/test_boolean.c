#include <ogr_api.h>
#include <stdlib.h>

#include "boolean/theory.h"
#include "brute_force.h"

#define LIBRARY "/vsimem/grains.csv"
static const char *const POLYGONS[] = {
    "POLYGON((-6 -5,7 -4,1 0,6 6,-5 4,-6 -5),(-4 -2,-1 -2,-3 2,-4 -2))",
    "MULTIPOLYGON(((100 100,100 103,109 103,100 100)),((103 104,105 104,104 108,103 104)))"};
static const char *const GRAINS[] = {
    "disc:5",          "rect:13x4",
    "lognormal:1,0.6", "rect:2x3 -pareto 2,1.5 -scales 1:12:0.5",
    LIBRARY,           "lognormal:0.5,0.3 -pareto 1,2 -scales 1,2,5"};

static void save_library(void)
{
    char text[512];
    snprintf(text, sizeof text, "WKT,weight\n\"%s\",1\n\"%s\",3\n", POLYGONS[0], POLYGONS[1]);
    text_save(LIBRARY, text);
}

TEST(a_seed_gives_one_map_however_it_is_cut)
{
    save_library();
    for (int i = 0; i < SG_COUNT(GRAINS); i++)
        sg_table_free(run_every_way("gdal_booleanmodel simulate -grain %s -coverage 0.4 -te 0 0 "
                                    "301 200 -tr 1 1.3 -seed 7 " OUT,
                                    GRAINS[i]));
    test_map map = map_random(130, 90, 2, 2);
    map_save(&map, MAP, GDT_Byte);
    sg_table_free(run_every_way(
        "gdal_lacunarity -widths 3,9px -envelope 3 -grain lognormal:1,0.5 -seed 7 " MAP));
    free(map.values);
}

TEST(grains_on_given_germs_cover_the_centres_within_them)
{
    const double germs[][2] = {{10.3, 20.9}, {-2.2, 3.5}, {39.5, 12.5}};
    text_save("/vsimem/germs.csv", "x,y\n10.3,20.9\n-2.2,3.5\n39.5,12.5\n");
    for (int disc = 0; disc < 2; disc++) {
        sg_table_free(run_every_way("gdal_booleanmodel simulate -grain %s -germs /vsimem/germs.csv "
                                    "-te 0 0 42 30 -tr 1 0.5 -seed 1 " OUT,
                                    disc ? "disc:6.1" : "rect:9x3.2"));
        int width = 0, height = 0;
        double *got = band_read(OUT, 1, &width, &height);
        for (int i = 0; i < width * height; i++) {
            const int row = i / width;
            bool covered = false;
            for (int k = 0; k < SG_COUNT(germs); k++) {
                const double east = i % width + 0.5 - germs[k][0],
                             north = 30 - (row + 0.5) / 2 - germs[k][1];
                covered |= disc ? hypot(east, north) <= 6.1 : fabs(east) < 4.5 && fabs(north) < 1.6;
            }
            CHECK_NEAR(got[i], covered, 0);
        }
        free(got);
    }
}

/* The coverage of a map of area S has the variance (integral of C - p^2) / S, and so at most has a
 * covariance twice that. The bounds are four standard errors. */
TEST(simulated_coverage_and_covariance_match_theory)
{
    enum { SIDE = 2500, LAG = 14 };
    save_library();
    for (int i = 0; i < SG_COUNT(GRAINS); i++) {
        sg_table_free(run("gdal_booleanmodel theory -grain %s -coverage 0.45 -stat cencov -tr 1 1 "
                          "-maxlag 60 /vsimem/theory.tif",
                          GRAINS[i]));
        sg_table_free(run("gdal_booleanmodel simulate -grain %s -coverage 0.45 -te 0 0 %d %d -tr 1 "
                          "1 -seed %d " MAP,
                          GRAINS[i], SIDE, SIDE, i));
        sg_table_free(run("gdal_covariance -stat cencov -maxlag %d " MAP " " OUT, LAG));
        int width = 0, theory_width = 0, height = 0;
        double *theory = band_read("/vsimem/theory.tif", 1, &theory_width, &height),
               *got = band_read(OUT, 1, &width, &height), integral = 0;
        for (int k = 0; k < theory_width * theory_width; k++)
            integral += theory[k];
        const double error = sqrt(integral) / SIDE;
        sg_table *table = run("gdal_coverage " MAP);
        CHECK_NEAR(sg_table_number(table, 0, "coverage"), 0.45, 4 * error);
        for (int k = 0; k < width * height; k++)
            CHECK_NEAR(got[k], theory[(k / width + 60 - LAG) * theory_width + k % width + 60 - LAG],
                       4 * 0.5 * error);
        sg_table_free(table);
        free(theory);
        free(got);
    }
}

/* A raster one pixel thick is all edge. Its coverage has the variance (integral along it) / length.
 */
TEST(there_is_no_edge_bias)
{
    enum { LENGTH = 60000 };
    save_library();
    for (int i = 0; i < 2 * SG_COUNT(GRAINS); i++) {
        const bool upright = i % 2;
        sg_table_free(run("gdal_booleanmodel theory -grain %s -coverage 0.45 -stat cencov -tr 1 1 "
                          "-maxlag 40 " OUT,
                          GRAINS[i / 2]));
        sg_table_free(run("gdal_booleanmodel simulate -grain %s -coverage 0.45 -te 0 0 %d %d -tr 1 "
                          "1 -seed %d " MAP,
                          GRAINS[i / 2], upright ? 1 : LENGTH, upright ? LENGTH : 1, i));
        int width = 0, height = 0;
        double *theory = band_read(OUT, 1, &width, &height), integral = 0;
        for (int k = 0; k < width; k++)
            integral += theory[upright ? k * width + 40 : 40 * width + k];
        sg_table *table = run("gdal_coverage " MAP);
        CHECK_NEAR(sg_table_number(table, 0, "coverage"), 0.45, 4 * sqrt(integral / LENGTH));
        sg_table_free(table);
        free(theory);
    }
}

static OGRGeometryH moved(const char *wkt, double east, double north)
{
    OGRGeometryH geometry = NULL;
    OGR_G_CreateFromWkt(&(char *){(char *)wkt}, NULL, &geometry);
    geometry = OGR_G_ForceToMultiPolygon(geometry);
    for (int part = 0; part < OGR_G_GetGeometryCount(geometry); part++) {
        OGRGeometryH polygon = OGR_G_GetGeometryRef(geometry, part);
        for (int k = 0; k < OGR_G_GetGeometryCount(polygon); k++) {
            OGRGeometryH ring = OGR_G_GetGeometryRef(polygon, k);
            for (int i = 0; i < OGR_G_GetPointCount(ring); i++)
                OGR_G_SetPoint_2D(ring, i, OGR_G_GetX(ring, i) + east, OGR_G_GetY(ring, i) + north);
        }
    }
    return geometry;
}

TEST(the_set_covariance_of_polygons_is_that_of_geos)
{
    save_library();
    sg_grain grain = {0};
    CU_ASSERT_FATAL(sg_grain_parse(&(sg_grain_request){LIBRARY}, &(sg_ground){1, 1, 1}, &grain));
    for (int i = 0; i < 200; i++) {
        const double east = i ? 28 * random_unit() - 14 : 0,
                     north = i % 5 ? 24 * random_unit() - 12 : 0;
        double want = 0;
        for (int k = 0; k < 2; k++) {
            OGRGeometryH here = moved(POLYGONS[k], 0, 0), there = moved(POLYGONS[k], east, north),
                         both = OGR_G_Intersection(here, there);
            want += (k ? 0.75 : 0.25) * (OGR_G_IsEmpty(both) ? 0 : OGR_G_Area(both));
            OGR_G_DestroyGeometry(here);
            OGR_G_DestroyGeometry(there);
            OGR_G_DestroyGeometry(both);
        }
        CHECK_NEAR(sg_grain_set_covariance(&grain, east, north), want, 1e-11);
        if (i == 0)
            CHECK_NEAR(sg_grain_mean_area(&grain), want, 1e-13);
    }
    sg_grain_free(&grain);
}

TEST(the_log_normal_set_covariance_is_the_mean_of_the_discs)
{
    const double sigmas[] = {0.05, 0.4, 1.9}, distances[] = {0, 0.01, 1.9, 2.05, 7, 300};
    for (int i = 0; i < SG_COUNT(sigmas) * SG_COUNT(distances); i++) {
        const double sigma = sigmas[i % 3], d = distances[i / 3], step = 1e-4;
        const sg_grain grain = {&(sg_grain_shape){.reach = 1, M_PI, 1}, 1, &(sg_grain_scale){1, 1},
                                1, sigma};
        double want = 0;
        for (int k = -90000; k < 130000; k++) {
            const double z = k * step, r = exp(sigma * z), angle = 2 * acos(fmin(d / (2 * r), 1));
            want += r * r * (angle - sin(angle)) * exp(-z * z / 2) * step / sqrt(2 * M_PI);
        }
        CHECK_NEAR(sg_grain_set_covariance(&grain, 0, d), want, 1e-9);
    }
}

TEST(the_fit_recovers_known_parameters)
{
    sg_table_free(run("gdal_booleanmodel simulate -grain disc:3.5 -intensity 0.02 -te 0 0 1500 "
                      "1500 -tr 0.5 0.5 -seed 1 " MAP));
    sg_table *table = run("gdal_booleanmodel fit -maxlag 12 " MAP);
    CHECK_NEAR(sg_table_number(table, 0, "radius"), 3.5, 0.015);
    CHECK_NEAR(sg_table_number(table, 0, "intensity") / 0.02, 1, 0.03);
    sg_table_free(table);
    sg_table_free(run("gdal_booleanmodel simulate -grain lognormal:1.5,0.4 -coverage 0.3 -te 0 0 "
                      "4000 4000 -tr 1 1 -seed 1 " MAP));
    table = run("gdal_booleanmodel fit -grain lognormal -maxlag 40 " MAP);
    CHECK_NEAR(sg_table_number(table, 0, "mu"), 1.5, 0.04);
    CHECK_NEAR(sg_table_number(table, 0, "sigma"), 0.4, 0.04);
    sg_table_free(table);
}

/* With 9 simulations a Boolean map is outside 2 times in 10: 60 of 300, with a standard deviation
 * of 7. */
TEST(boolean_maps_leave_their_envelope_as_often_as_they_should)
{
    int outside = 0, clumped_above = 0;
    for (int i = 0; i < 320; i++) {
        sg_table_free(run("gdal_booleanmodel simulate -grain disc:%d -coverage 0.5 -te 0 0 128 128 "
                          "-tr 1 1 -seed %d " MAP,
                          i < 300 ? 2 : 5, i));
        sg_table *table = run(
            "gdal_covariance -stat cencov -maxlag 3 -envelope 9 -grain disc:2 -seed %d " MAP, i);
        const double value = sg_table_number(table, 3, "value");
        const bool above = value > sg_table_number(table, 3, "upper");
        if (i < 300)
            outside += above || value < sg_table_number(table, 3, "lower");
        else
            clumped_above += above;
        sg_table_free(table);
    }
    CU_ASSERT(outside >= 60 - 3 * 7 && outside <= 60 + 3 * 7);
    CU_ASSERT_EQUAL(clumped_above, 20);
}
