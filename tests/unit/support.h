/* What the suites share: seeded maps, running a utility in this process, and comparing. */
#ifndef TEST_SUPPORT_H
#define TEST_SUPPORT_H

#include <CUnit/CUnit.h>
#include <math.h>

#include "base/memory.h"
#include "base/text.h"

/* Registers a test in the suite of its file, TEST_SUITE. */
void test_register(const char *suite, const char *name, CU_TestFunc function);
#define TEST(name)                                                                                 \
    static void name(void);                                                                        \
    __attribute__((constructor)) static void register_##name(void)                                 \
    {                                                                                              \
        test_register(TEST_SUITE, #name, name);                                                    \
    }                                                                                              \
    static void name(void)

/* NaN equals NaN. The tolerance is relative, but absolute below 1. */
void check_near(double got, double want, double tolerance, const char *what, int line);
#define CHECK_NEAR(got, want, tolerance) check_near((got), (want), (tolerance), #got, __LINE__)

/* Each test starts the same stream. */
void random_seed(uint64_t seed);
uint64_t random_bits(void);
double random_unit(void);
/* From `least` to `most`, both included. */
int random_between(int least, int most);

enum { NODATA = 99 };

typedef struct {
    int width, height;
    double side_x, side_y;
    double *values;
} test_map;

/* Patches of the classes 0 to classes - 1. By `holes`: none, a ragged coast, or that and specks. */
test_map map_random(int width, int height, int classes, int holes);
/* NODATA outside the map. */
static inline double map_at(const test_map *map, int x, int y)
{
    return x < 0 || y < 0 || x >= map->width || y >= map->height ? NODATA
                                                                 : map->values[y * map->width + x];
}
/* Writes a GeoTIFF with its top left corner at (0, 0), in tiles or strips at random. */
void map_save(const test_map *map, const char *path, GDALDataType type);
void text_save(const char *path, const char *text);
/* A band as doubles, for free(). */
double *band_read(const char *path, int band, int *width, int *height);

enum { INSTRUCTION_SETS = 3 };
/* Their names, each needing more of the processor than the one before. */
extern const char *const SETS[INSTRUCTION_SETS];

/* Appends the table as JSON. */
void table_text(const sg_table *table, sg_text *text);
/* Checks the rows of `got` from `first` on against those of `want`, and returns how many they are.
 */
size_t check_rows(const sg_table *got, size_t first, const sg_table *want);

#define MAP "/vsimem/map.tif"
#define OUT "/vsimem/out.tif"

/* Runs a command line. NULL if it fails, with the reason in CPLGetLastErrorMsg. */
sg_table *try_run(const char *format, ...) __attribute__((format(printf, 1, 2)));
/* The same, ending the test if it fails. */
sg_table *run(const char *format, ...) __attribute__((format(printf, 1, 2)));
/* Runs it with each instruction set and lag method, and several tile sizes and thread counts, and
 * checks that the table, and OUT if the command writes it, are the same to the bit. */
sg_table *run_every_way(const char *format, ...) __attribute__((format(printf, 1, 2)));

#endif
