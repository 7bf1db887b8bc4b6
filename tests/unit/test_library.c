/* The public interface, as a host program uses it. */
#include <cpl_conv.h>
#include <gdal_alg.h>
#include <pthread.h>
#include <stdlib.h>
#include <string.h>

#include "base/path.h"
#include "brute_force.h"

static GDALDatasetH copy_in_memory(void)
{
    GDALDatasetH file = GDALOpen(MAP, GA_ReadOnly);
    GDALDatasetH copy =
        GDALCreateCopy(GDALGetDriverByName("MEM"), "", file, TRUE, NULL, NULL, NULL);
    GDALClose(file);
    return copy;
}

TEST(an_open_dataset_stands_for_the_source)
{
    test_map map = map_random(1500, 600, 2, 1);
    map_save(&map, MAP, GDT_Byte);
    GDALDatasetH datasets[] = {copy_in_memory(), GDALOpen(MAP, GA_ReadOnly)};
    sg_options *options = sg_options_new("gdal_coverage", (const char *[]){"-threads", "3", NULL});
    for (int i = 0; i < SG_COUNT(datasets); i++) {
        sg_table *table = sg_run(options, datasets[i], NULL, NULL);
        CU_ASSERT_PTR_NOT_NULL_FATAL(table);
        CHECK_NEAR(sg_table_number(table, 0, "coverage"), brute_coverage(&map), 0);
        CU_ASSERT(isnan(sg_table_number(table, 1, "coverage")) &&
                  isnan(sg_table_number(table, 0, "other")));
        CU_ASSERT(!sg_table_text(table, 0, "coverage") && !sg_table_column_name(table, 6));
        sg_table_free(table);
        GDALClose(datasets[i]);
    }
    sg_options_free(options);
    free(map.values);
}

static int checksum_of_output(void)
{
    GDALDatasetH output = GDALOpen(OUT, GA_ReadOnly);
    int sum = 0;
    for (int band = 1; output && band <= GDALGetRasterCount(output); band++)
        sum += GDALChecksumImage(GDALGetRasterBand(output, band), 0, 0, GDALGetRasterXSize(output),
                                 GDALGetRasterYSize(output));
    GDALClose(output);
    return sum;
}

/* Only a GeoTIFF is opened again, so here all bands and threads share its handle. */
TEST(the_bands_of_an_open_dataset_take_turns)
{
    const char *const bands = "/vsimem/bands.img";
    test_map map = map_random(2100, 1100, 2, 0);
    map_save(&map, MAP, GDT_Byte);
    GDALDatasetH view = GDALOpen("vrt://" MAP "?bands=1,1,1", GA_ReadOnly);
    GDALClose(GDALCreateCopy(GDALGetDriverByName("HFA"), bands, view, TRUE,
                             (char *[]){"COMPRESSED=YES", NULL}, NULL, NULL));
    GDALClose(view);
    sg_table_free(run("gdal_coverage -overwrite -b all -window 1px %s " OUT, bands));
    const int expected = checksum_of_output();

    GDALDatasetH dataset = GDALOpen(bands, GA_ReadOnly);
    sg_options *options =
        sg_options_new("gdal_coverage", (const char *[]){"-overwrite", "-b", "all", "-window",
                                                         "1px", "-threads", "4", OUT, NULL});
    sg_table *table = sg_run(options, dataset, NULL, NULL);
    CU_ASSERT(table && checksum_of_output() == expected);
    sg_table_free(table);
    sg_options_free(options);
    GDALClose(dataset);
    VSIUnlink(bands);
    VSIUnlink(OUT);
    free(map.values);
}

TEST(a_table_tells_its_types_and_members)
{
    test_map map = map_random(40, 30, 2, 0);
    map_save(&map, MAP, GDT_Byte);
    text_save("/vsimem/points.csv", "x,y\n9,-9\n10,-9\n20,-7\n");
    sg_table *fit = run("gdal_ppm fit -points /vsimem/points.csv -grid " MAP " /vsimem/m.json");
    CU_ASSERT(sg_table_column_type(fit, "term") == SG_TYPE_TEXT);
    CU_ASSERT(sg_table_column_type(fit, "estimate") == SG_TYPE_REAL);
    CU_ASSERT(sg_table_column_type(fit, "other") == SG_TYPE_NONE);
    const double log_intensity = log(3 / (40 * 30 * map.side_x * map.side_y));
    double value = 0;
    sg_table_column_numbers(fit, "estimate", &value);
    CHECK_NEAR(value, log_intensity, 1e-9);
    sg_table_column_numbers(fit, "term", &value);
    CU_ASSERT(isnan(value));
    CHECK_NEAR(sg_table_member_number(fit, "loglik"), 3 * log_intensity - 3, 1e-9);
    CU_ASSERT(sg_table_member_type(fit, "points_used") == SG_TYPE_WHOLE);
    CU_ASSERT(sg_table_member_type(fit, "valid") == SG_TYPE_FLAG);
    CU_ASSERT(sg_table_member_number(fit, "valid") == 1);
    CU_ASSERT_STRING_EQUAL(sg_table_member_text(fit, "stochgeo_version"), sg_version());
    CU_ASSERT(isnan(sg_table_member_number(fit, "unit")) && !sg_table_member_text(fit, "loglik"));
    CU_ASSERT(sg_table_member_type(fit, "other") == SG_TYPE_NONE);
    CU_ASSERT(sg_table_member_name(fit, 0) && !sg_table_member_name(fit, 99));
    CU_ASSERT(sg_table_is_complete(fit));
    sg_table_free(fit);
    free(map.values);
}

typedef struct {
    double last, stop_at;
    pthread_t caller;
    int calls;
} watcher;

static int CPL_STDCALL watch(double fraction, const char *message, void *data)
{
    watcher *w = data;
    (void)message;
    CU_ASSERT(fraction >= w->last && fraction <= 1 && pthread_equal(pthread_self(), w->caller));
    w->last = fraction;
    w->calls++;
    return fraction < w->stop_at;
}

TEST(progress_rises_to_one_and_can_cancel)
{
    test_map map = map_random(300, 1500, 2, 0);
    map_save(&map, MAP, GDT_Byte);
    VSIUnlink(OUT);
    sg_options *options = sg_options_new(
        "gdal_coverage", (const char *[]){"-window", "5px", "-threads", "1", MAP, OUT, NULL});
    watcher cancelling = {0, 0.3, pthread_self()}, patient = {0, 2, pthread_self()};
    CPLPushErrorHandler(CPLQuietErrorHandler);
    CU_ASSERT_PTR_NULL(sg_run(options, NULL, watch, &cancelling));
    CPLPopErrorHandler();
    CU_ASSERT(CPLGetLastErrorNo() == CPLE_UserInterrupt && cancelling.last < 0.6 &&
              !sg_path_exists(OUT));
    sg_table_free(sg_run(options, NULL, watch, &patient));
    CU_ASSERT(patient.last == 1 && patient.calls > 5 && sg_path_exists(OUT));
    sg_options_free(options);
    free(map.values);
}

static void *run_several(void *result)
{
    static const char *const COMMANDS[] = {"gdal_lacunarity -estimator all -widths 3,150px",
                                           "gdal_contagion -radii 2px"};
    for (int i = 0; i < 4; i++) {
        sg_table *table = try_run("%s -threads 2 " MAP, COMMANDS[i % 2]);
        *(double *)result +=
            table ? sg_table_number(table, i % 2 ? 0 : 11, i % 2 ? "contact" : "gbl") : NAN;
        sg_table_free(table);
    }
    return NULL;
}

TEST(several_threads_may_call_at_once)
{
    test_map map = map_random(1100, 600, 2, 1);
    map_save(&map, MAP, GDT_Byte);
    double results[4] = {0};
    pthread_t threads[3];
    for (int i = 0; i < 3; i++)
        CU_ASSERT_FATAL(pthread_create(&threads[i], NULL, run_several, &results[i]) == 0);
    for (int i = 0; i < 3; i++)
        pthread_join(threads[i], NULL);
    run_several(&results[3]);
    for (int i = 0; i < 3; i++)
        CU_ASSERT(results[i] == results[3]);
    free(map.values);
}

static size_t bytes_read;

static void *open_counted(void *data, const char *name, const char *access)
{
    (void)data;
    return VSIFOpenL(name, access);
}

static size_t read_counted(void *file, void *buffer, size_t size, size_t count)
{
    __atomic_add_fetch(&bytes_read, size * count, __ATOMIC_RELAXED);
    return VSIFReadL(buffer, size, count, file);
}

static int seek_counted(void *file, vsi_l_offset offset, int whence)
{
    return VSIFSeekL(file, offset, whence);
}

static vsi_l_offset tell_counted(void *file)
{
    return VSIFTellL(file);
}

static int close_counted(void *file)
{
    return VSIFCloseL(file);
}

/* Eight tiles across, with halos, must not read the strips eight times. */
TEST(compressed_strips_are_decoded_once)
{
    test_map map = map_random(4000, 700, 2, 1);
    map_save(&map, MAP, GDT_Byte);
    GDALDatasetH tiles = GDALOpen(MAP, GA_ReadOnly);
    GDALClose(GDALCreateCopy(GDALGetDriverByName("GTiff"), "/vsimem/strips.tif", tiles, TRUE,
                             (char *[]){"COMPRESS=DEFLATE", "BLOCKYSIZE=1", NULL}, NULL, NULL));
    GDALClose(tiles);
    VSIFilesystemPluginCallbacksStruct *callbacks = VSIAllocFilesystemPluginCallbacksStruct();
    *callbacks = (VSIFilesystemPluginCallbacksStruct){.open = open_counted,
                                                      .read = read_counted,
                                                      .seek = seek_counted,
                                                      .tell = tell_counted,
                                                      .close = close_counted};
    VSIInstallPluginHandler("/vsicounted/", callbacks);
    VSIFreeFilesystemPluginCallbacksStruct(callbacks);
    CPLSetConfigOption("STOCHGEO_TILE_SIZE", "500");
    CPLSetConfigOption("GDAL_DISABLE_READDIR_ON_OPEN", "EMPTY_DIR");
    sg_table_free(run("gdal_lacunarity -estimator GBLemp -widths 200px -threads 3 -mem 32 "
                      "/vsicounted//vsimem/strips.tif"));
    CPLSetConfigOption("STOCHGEO_TILE_SIZE", NULL);
    CPLSetConfigOption("GDAL_DISABLE_READDIR_ON_OPEN", NULL);
    VSIStatBufL file;
    CU_ASSERT(VSIStatL("/vsimem/strips.tif", &file) == 0);
    CU_ASSERT((double)bytes_read > 0.9 * (double)file.st_size &&
              (double)bytes_read < 1.3 * (double)file.st_size);
    free(map.values);
}
