#include <cpl_conv.h>
#include <stdlib.h>
#include <string.h>

#include "base/path.h"
#include "kernels/kernels.h"
#include "support.h"

#define POINTS "/vsimem/points.csv"
#define MODEL "/vsimem/model.json"

TEST(the_exponential_is_right_and_alike_on_every_instruction_set)
{

    enum { COUNT = 253 };
    double exponents[256] = {0, -INFINITY, -699.9, 699.9, NAN}, results[3][256];
    for (int i = 5; i < COUNT; i++)
        exponents[i] = (random_unit() - 0.5) * (i % 2 ? 3 : 300);
    for (int set = 0; set < INSTRUCTION_SETS && sg_kernels_named(SETS[set]); set++) {
        for (int i = 0; i < COUNT; i++)
            results[set][i] = 1;
        sg_kernels_named(SETS[set])->loglinear->intensities(&(sg_design_rows){.count = COUNT}, NULL,
                                                            exponents, results[set]);
        for (int i = 0; i < COUNT; i++) {
            CHECK_NEAR(i == 1 ? results[set][i] + 1 : results[set][i] / exp(exponents[i]),
                       i == 4 ? NAN : 1, 5e-16);
            CHECK_NEAR(results[set][i], results[0][i], 0);
        }
    }
}

enum { GIVEN = 3, COLUMNS = 5, PAIRS = 4, ROWS = 256, SUMS = 1 + COLUMNS + PAIRS };
static const sg_column_pair PARENTS[COLUMNS] = {[GIVEN] = {1, 2}, {3, 1}};
static const sg_column_pair PRODUCTS[PAIRS] = {{2, 0}, {2, 2}, {4, 1}, {4, 3}};
static const double COEFFICIENTS[COLUMNS] = {0.3, -0.7, 0.2, 1.1, -0.4};

static void plain_moments(const sg_moments_job *job, double sums[SUMS])
{
    for (int i = 0; i < job->rows.count; i++) {
        double t[COLUMNS], eta = job->offsets[i];
        for (int j = 0; j < COLUMNS; j++) {
            t[j] = j < GIVEN ? job->rows.columns[j][i] : t[PARENTS[j].first] * t[PARENTS[j].second];
            eta += COEFFICIENTS[j] * t[j];
        }
        const double mass = job->weights[i] * exp(eta);
        sums[0] += mass;
        for (int j = 0; j < COLUMNS; j++)
            sums[1 + j] += mass * t[j];
        for (int k = 0; k < PAIRS; k++)
            sums[1 + COLUMNS + k] += mass * t[PRODUCTS[k].first] * t[PRODUCTS[k].second];
    }
}

TEST(the_moments_are_plain_sums_and_alike_on_every_instruction_set)
{

    sg_scratch scratch = {0};
    for (int count = 1; count <= ROWS; count += 17) {
        double given[GIVEN][ROWS] = {0}, offsets[ROWS] = {0}, weights[ROWS], want[SUMS] = {0},
               got[3][SUMS];
        for (int i = 0; i < ROWS; i++)
            weights[i] = i % 7 == 3 ? 0 : random_unit();
        for (int i = 0; i < count; i++) {
            offsets[i] = random_unit();
            for (int j = 0; j < GIVEN; j++)
                given[j][i] = random_unit();
        }
        const double *columns[COLUMNS] = {given[0], given[1], given[2]};
        sg_moments_job job = {.rows = {.columns = columns, .column_count = COLUMNS, .count = count},
                              .parents = PARENTS,
                              .coefficients = COEFFICIENTS,
                              .offsets = offsets,
                              .weights = weights,
                              .pairs = PRODUCTS,
                              .pair_count = PAIRS};
        plain_moments(&job, want);
        for (int set = 0; set < INSTRUCTION_SETS && sg_kernels_named(SETS[set]); set++) {
            const sg_loglinear_kernels *kernels = sg_kernels_named(SETS[set])->loglinear;
            job.sums = got[set];
            kernels->moments(&job, sg_scratch_get(&scratch, kernels->moments(&job, NULL)));
            for (int i = 0; i < SUMS; i++) {
                CHECK_NEAR(got[set][i], want[i], 1e-14);
                CHECK_NEAR(got[set][i], got[0][i], 0);
            }
        }
    }
    sg_scratch_free(&scratch);
}

/* A smooth covariate, and Poisson points with the log intensity -4 + 0.8 z - 0.3 z^2. */
static void simulate(int width, int height, int holes)
{
    test_map map = map_random(width, height, 1, holes);
    sg_text points = {0};
    sg_text_add(&points, "x,y,kind\n");
    for (int i = 0; i < width * height; i++) {
        const int x = i % width, y = i / width;
        const double z = 1.5 * sin(x / 23.0) + cos(y / 17.0 + x / 91.0);
        if (map.values[i] == NODATA)
            continue;
        map.values[i] = z;
        for (double left = exp(-4 + 0.8 * z - 0.3 * z * z); (left += log(random_unit())) > 0;)
            sg_text_addf(&points, "%.4f,%.4f,%c\n", x + 0.001 + 0.998 * random_unit(),
                         -y - 0.001 - 0.998 * random_unit(), "ab"[random_bits() & 1]);
    }
    map_save(&map, MAP, GDT_Float64);
    text_save(POINTS, points.data);
    sg_text_free(&points);
    free(map.values);
}

/* The raster is large enough for the start from a sample. */
TEST(known_parameters_are_recovered_and_a_poisson_pattern_shows_no_interaction)
{
    const double truth[] = {-4, 0.8, -0.3, 0};
    simulate(1100, 1000, 1);
    sg_table *table = run("gdal_ppm fit -points " POINTS " -cov z=" MAP
                          " -trend polynom(z,2) -interaction strauss:2.5 " MODEL);
    for (size_t row = 0; row < 4; row++) {
        CU_ASSERT(sg_table_number(table, row, "std_error") < 0.03);
        CU_ASSERT(fabs(sg_table_number(table, row, "estimate") - truth[row]) <
                  3 * sg_table_number(table, row, "std_error"));
    }
    sg_table_free(table);
}

static sg_text model_with(const char *isa, const char *tile_size, int threads)
{
    sg_text json = {0};
    CPLSetConfigOption("STOCHGEO_ISA", sg_kernels_named(isa) ? isa : NULL);
    CPLSetConfigOption("STOCHGEO_TILE_SIZE", tile_size);
    sg_table_free(run("gdal_ppm fit -points " POINTS " -marks kind -cov z=" MAP
                      " -trend marks*z+polynom(x,y,2) "
                      "-interaction multistrauss:3,4.5/4.5,NA -threads %d " MODEL,
                      threads));
    CPLSetConfigOption("STOCHGEO_ISA", NULL);
    CPLSetConfigOption("STOCHGEO_TILE_SIZE", NULL);
    CU_ASSERT(sg_file_read(MODEL, INT32_MAX, &json));
    return json;
}

static double loglik_of(const sg_text *json)
{
    return strtod(strstr(json->data, "\"loglik\": ") + strlen("\"loglik\": "), NULL);
}

TEST(threads_and_instruction_sets_change_no_bit_and_tiles_only_the_last)
{
    simulate(211, 150, 2);
    sg_text first = model_with("portable", "37", 1), whole = model_with("auto", NULL, 2);
    for (int threads = 2; threads <= 4; threads++) {
        sg_text other = model_with(threads % 2 ? "avx2" : "avx512", "37", threads);
        CU_ASSERT_STRING_EQUAL(other.data, first.data);
        sg_text_free(&other);
    }
    CHECK_NEAR(loglik_of(&whole), loglik_of(&first), 1e-13);
    sg_text_free(&first);
    sg_text_free(&whole);
    sg_table_free(run_every_way("gdal_ppm predict -type cif " MODEL " " OUT));
}
