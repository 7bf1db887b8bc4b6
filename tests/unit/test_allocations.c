/* Makes each of our own allocations fail in turn. The linker sends them through here. */
#include <cpl_string.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>

#include "support.h"

static atomic_long until_failure = -1;

static bool fails(void)
{
    return until_failure >= 0 && until_failure-- == 0;
}

#define WRAP(name, parameters, arguments)                                                          \
    void *real_##name parameters __asm__("__real_" #name);                                         \
    void *wrap_##name parameters __asm__("__wrap_" #name);                                         \
    void *wrap_##name parameters                                                                   \
    {                                                                                              \
        return fails() ? NULL : real_##name arguments;                                             \
    }
/* NOLINTBEGIN(bugprone-macro-parentheses) */
WRAP(calloc, (size_t count, size_t size), (count, size))
WRAP(realloc, (void *memory, size_t size), (memory, size))
WRAP(aligned_alloc, (size_t alignment, size_t size), (alignment, size))
/* NOLINTEND(bugprone-macro-parentheses) */

#define FOLDER "/vsimem/results"
#define NESTS "-points /vsimem/points.csv -cov z=" MAP

/* Each run must fail with a message and leave no file, or else give its whole result. */
TEST(every_failed_allocation_is_a_clean_error)
{
    static const char *const COMMANDS[] = {
        "gdal_lacunarity -estimator GBLemp,GBLc -box disc -widths 5px -zones /vsimem/zones.csv "
        "-o " FOLDER "/t.json " MAP,
        "gdal_lacunarity -widths 3px -envelope 1 -grain rect:3x2 -seed 1 -cutline "
        "/vsimem/zones.csv " MAP,
        "gdal_lacunarity -grey -widths 3px -save_counts " FOLDER "/a.counts " MAP,
        "gdal_covariance -counts /vsimem/saved.counts " FOLDER "/c.tif",
        "gdal_contagion -radii 2px " MAP,
        "gdal_contagion -categorical -window 3px " MAP " " FOLDER "/w.tif",
        "gdal_coverage -window 3px " MAP " " FOLDER "/w.vrt",
        "gdal_ppm fit " NESTS " -marks k -trend z+marks -interaction strauss:3 -emend " FOLDER
        "/m.json",
        "gdal_ppm predict -type cif /vsimem/saved.json " FOLDER "/p.tif",
        "gdal_rhohat " NESTS " -cov x -bins 4 -predict " FOLDER "/r.vrt"};
    test_map map = map_random(40, 30, 2, 0);
    map_save(&map, MAP, GDT_Float32);
    text_save("/vsimem/zones.csv", "WKT,n\n\"POLYGON((1 -1,30 -2,20 -25,1 -1))\",1\n");
    text_save("/vsimem/points.csv",
              "x,y,k\n9,-9,a\n10,-9,b\n20,-7,a\n30,-20,b\n14,-22,a\n21,-15,b\n");
    sg_table_free(run("gdal_covariance -maxlag 3px -save_counts /vsimem/saved.counts " MAP));
    sg_table_free(run("gdal_ppm fit " NESTS " -trend x -interaction strauss:2 /vsimem/saved.json"));
    for (int i = 0; i < SG_COUNT(COMMANDS); i++) {
        long failures = 0;
        for (long nth = 0, left = -1; left < 0; nth++) {
            VSIRmdirRecursive(FOLDER);
            VSIMkdir(FOLDER, 0777);
            until_failure = nth;
            sg_table *table = try_run("%s -threads 1", COMMANDS[i]);
            left = atomic_exchange(&until_failure, -1);
            char **files = VSIReadDir(FOLDER);
            const bool clean =
                table || (left < 0 && !files && strstr(CPLGetLastErrorMsg(), "out of memory"));
            if (!clean)
                printf("\nallocation %ld of %s: %s", nth, COMMANDS[i], CPLGetLastErrorMsg());
            CU_ASSERT_FATAL(clean);
            failures += !table;
            CSLDestroy(files);
            sg_table_free(table);
        }
        CU_ASSERT(failures > 20);
    }
    free(map.values);
}
