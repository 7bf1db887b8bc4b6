#include <cpl_conv.h>
#include <stdlib.h>
#include <string.h>

#include "base/checksum.h"
#include "base/length.h"
#include "base/number.h"
#include "base/text.h"
#include "raster/foreground.h"
#include "support.h"

static int significant_digits(const char *text)
{
    int count = 0, zeros = 0;
    for (text += strspn(text, "-0."); *text && *text != 'e'; text++) {
        count += *text != '.';
        if (*text != '.')
            zeros = *text == '0' ? zeros + 1 : 0;
    }
    return count - zeros;
}

TEST(numbers_read_back_exactly_and_are_the_shortest_that_do)
{
    for (int i = 0; i < 60000; i++) {
        double value = ldexp(random_unit() - 0.5, random_between(-45, 60));
        if (i % 3 == 1)
            value = ldexp(1, random_between(-45, 60));
        if (i % 3 == 2)
            value = random_between(1, 99999) / pow(10, random_between(0, 12));
        char text[SG_NUMBER_SIZE];
        const int length = sg_number_format(value, text), digits = significant_digits(text);
        CU_ASSERT_EQUAL((size_t)length, strlen(text));
        CHECK_NEAR(strtod(text, NULL), value, 0);
        if (digits > 1)
            CU_ASSERT(strtod(sg_digits_rounded(value, digits - 1).text, NULL) != value);
    }
    CU_ASSERT_STRING_EQUAL(SG_EXACT(0.0), "0");
    CU_ASSERT_STRING_EQUAL(SG_EXACT(-0.00025), "-0.00025");
    CU_ASSERT_STRING_EQUAL(SG_EXACT(1200), "1200");
}

TEST(lists_of_lengths)
{
    const struct {
        const char *text;
        int count;
        sg_length last;
    } GOOD[] = {
        {"3px,5px", 2, {5, SG_UNIT_PIXEL}},      {"3,5px", 2, {5, SG_UNIT_PIXEL}},
        {"3:41:2px", 20, {41, SG_UNIT_PIXEL}},   {"0.1:0.3:0.1", 3, {0.3, SG_UNIT_MAP}},
        {"30m, 2 KM", 2, {2000, SG_UNIT_METRE}}, {"1px:4px,100ft", 5, {30.48, SG_UNIT_METRE}}};
    const char *const BAD[] = {"",      "3,",    "px",     "5pz", "-1",    "9:3",    "1:5:0",
                               "3px,5", "1:1e9", "1m:5px", "nan", "1e999", "1:2:3:4"};
    sg_lengths list;
    for (int i = 0; i < SG_COUNT(GOOD); i++) {
        CU_ASSERT_FATAL(sg_lengths_parse(GOOD[i].text, "widths", &list));
        CU_ASSERT_EQUAL(list.count, GOOD[i].count);
        CHECK_NEAR(list.items[list.count - 1].value, GOOD[i].last.value, 0);
        CU_ASSERT(list.items[list.count - 1].unit == GOOD[i].last.unit &&
                  (i != 1 || list.items[0].unit == SG_UNIT_PIXEL));
        free(list.items);
    }
    CPLPushErrorHandler(CPLQuietErrorHandler);
    for (int i = 0; i < SG_COUNT(BAD); i++)
        CU_ASSERT(!sg_lengths_parse(BAD[i], "widths", &list) &&
                  strstr(CPLGetLastErrorMsg(), "-widths"));
    CPLPopErrorHandler();
}

TEST(foreground_values)
{
    const char *const BAD[] = {"", "..", "a", "1,", "3..1", "1...2", "1-3", "1..2..3"};
    const double IN[] = {-9, -5, 4, 41, 43, 99.5, 1e30}, OUT_OF[] = {-4.9, 0, 40.9, 43.1, 99, NAN};
    sg_foreground foreground;
    CU_ASSERT_FATAL(sg_foreground_parse("..-5,4, 41..43,99.5..", &foreground));
    for (int i = 0; i < SG_COUNT(IN); i++)
        CU_ASSERT(sg_foreground_holds(&foreground, IN[i]));
    for (int i = 0; i < SG_COUNT(OUT_OF); i++)
        CU_ASSERT(!sg_foreground_holds(&foreground, OUT_OF[i]));
    CPLPushErrorHandler(CPLQuietErrorHandler);
    for (int i = 0; i < SG_COUNT(BAD); i++)
        CU_ASSERT(!sg_foreground_check(BAD[i]));
    CPLPopErrorHandler();
}

TEST(text_stays_text)
{
    const struct {
        void (*add)(sg_text *, const char *);
        const char *given, *want;
    } CASES[] = {{sg_text_add_csv, "São", "São"},
                 {sg_text_add_csv, "a,\"b\"", "\"a,\"\"b\"\"\""},
                 {sg_text_add_csv, "=1+1", "\"'=1+1\""},
                 {sg_text_add_csv, " @x", "\"' @x\""},
                 {sg_text_add_csv, "-5", "-5"},
                 {sg_text_add_json, "\"\\\n\xE9", "\"\\\"\\\\\\u000aé\""},
                 {sg_text_add_xml, "<a&\x01>", "&#60;a&#38;?&#62;"},
                 {sg_text_add_shell, "it's $x", "'it'\\''s $x'"}};
    for (int i = 0; i < SG_COUNT(CASES); i++) {
        sg_text text = {0};
        CASES[i].add(&text, CASES[i].given);
        CU_ASSERT_STRING_EQUAL(sg_text_string(&text), CASES[i].want);
        sg_text_free(&text);
    }
    CU_ASSERT_EQUAL(sg_crc32(0, "123456789", 9), 0xCBF43926);
}
