/* A host may have set a locale with a decimal comma. */
#include <cpl_conv.h>
#include <locale.h>
#include <stdlib.h>
#include <string.h>

#include "base/path.h"
#include "support.h"

static sg_text all_results(void)
{
    static const char *const COMMANDS[] = {
        "gdal_lacunarity -fg 0.5..1.5 -widths 0.15:0.75:0.3 -o /vsimem/r.csv "
        "data/heather_coarse.tif",
        "gdal_booleanmodel theory -grain lognormal:-14.5,0.25 -coverage 0.125 -o /vsimem/r.json",
        "gdal_ppm fit -points data/bei.csv -cov z=data/bei_elev.tif -trend I(z*1.5) -interaction "
        "strauss:2.5 /vsimem/m.json",
        "gdal_ppm emend /vsimem/m.json /vsimem/e.json",
        "gdal_ppm predict /vsimem/m.json /vsimem/p.vrt"};
    static const char *const FILES[] = {"/vsimem/r.csv", "/vsimem/r.json", "/vsimem/m.json",
                                        "/vsimem/e.json", "/vsimem/p.vrt"};
    sg_text results = {0};
    for (int i = 0; i < SG_COUNT(COMMANDS); i++) {
        sg_table_free(run("%s", COMMANDS[i]));
        CU_ASSERT(sg_file_read(FILES[i], INT32_MAX, &results));
    }
    return results;
}

TEST(numbers_read_and_print_the_same_with_a_decimal_comma)
{
    sg_text plain = all_results();
    setenv("LOCPATH", TEST_LOCALES, 1);
    CU_ASSERT_PTR_NOT_NULL_FATAL(setlocale(LC_ALL, "de_DE.UTF-8"));
    unsetenv("LOCPATH");
    CU_ASSERT_STRING_EQUAL(localeconv()->decimal_point, ",");
    sg_text german = all_results();
    setlocale(LC_ALL, "C");
    CU_ASSERT_STRING_EQUAL(german.data, plain.data);
    sg_text_free(&plain);
    sg_text_free(&german);
}
