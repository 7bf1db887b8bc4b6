#include "raster/foreground.h"

#include <math.h>
#include <string.h>
#include <strings.h>

#include "base/number.h"
#include "base/sorted.h"
#include "base/text.h"

static bool scan_range(const char **cursor, sg_range *range)
{
    *range = (sg_range){-INFINITY, INFINITY};
    *cursor += strspn(*cursor, " ");
    bool has_low = strncmp(*cursor, "..", 2) != 0;
    if (has_low && !sg_number_scan(cursor, &range->low))
        return false;
    if (strncmp(*cursor, "..", 2) != 0) {
        range->high = range->low;
    } else {
        *cursor += 2;
        bool has_high = **cursor && **cursor != ',';
        if (has_high ? **cursor == '.' || !sg_number_scan(cursor, &range->high) : !has_low)
            return false;
    }
    *cursor += strspn(*cursor, " ");
    return range->low <= range->high && (!**cursor || **cursor == ',');
}

static bool add_range(sg_foreground *foreground, sg_range range, const char *option)
{
    if (foreground->count == SG_MAX_FOREGROUND_RANGES)
        return sg_fail_usage("-%s: the limit is %d values; write ranges such as 41..43", option,
                             SG_MAX_FOREGROUND_RANGES);
    foreground->ranges[foreground->count++] = range;
    return true;
}

/* The length of the name if the text starts with it, as a whole item of a list; else 0. */
static size_t spelt_length(const char *name, const char *text)
{
    const size_t length = strlen(name);
    if (strncasecmp(name, text, length) != 0)
        return 0;
    const char after = text[length + strspn(text + length, " ")];
    return !after || after == ',' ? length : 0;
}

/* `names` is NULL before there is a map. */
static bool refuse_item(const char *text, const sg_class_names *names, const char *option)
{
    const char *of_names = "";
    if (names && names->count > 0)
        of_names = ", nor of the map's class names, which gdal_coverage -class all shows";
    else if (names)
        of_names = ", and the map has no class names";
    return sg_fail_usage(
        "-%s: '%s' is not a list of values and ranges such as 1 or 4,5 or 41..43 or 0.3..%s",
        option, text, of_names);
}

/* Adds each class of the longest name at *cursor, since a name may hold commas. */
static bool scan_name(const char **cursor, const sg_class_names *names, sg_foreground *foreground,
                      const char *option)
{
    const char *start = *cursor + strspn(*cursor, " ");
    size_t longest = 0;
    for (int64_t i = 0; names && i < names->count; i++)
        longest = SG_MAX(longest, spelt_length(names->items[i].name, start));
    if (longest == 0)
        return refuse_item(start, names, option);
    for (const sg_class_name *item = names->items; item < names->items + names->count; item++)
        if (spelt_length(item->name, start) == longest &&
            !add_range(foreground, (sg_range){item->value, item->value}, option))
            return false;
    *cursor = start + longest + strspn(start + longest, " ");
    return true;
}

bool sg_foreground_parse_named(const char *text, const sg_class_names *names, const char *option,
                               sg_foreground *foreground)
{
    foreground->count = 0;
    foreground->saw = 0;
    for (const char *cursor = text; cursor; cursor = *cursor ? cursor + 1 : NULL) {
        const char *end = cursor;
        sg_range range;
        const bool is_range = scan_range(&end, &range);
        if (!(is_range ? add_range(foreground, range, option)
                       : scan_name(&cursor, names, foreground, option)))
            return false;
        if (is_range)
            cursor = end;
    }
    return true;
}

bool sg_foreground_parse(const char *text, sg_foreground *foreground)
{
    return sg_foreground_parse_named(text, NULL, "fg", foreground);
}

bool sg_foreground_may_name(const char *text)
{
    return text[strspn(text, "0123456789.,+- ")] != '\0';
}

bool sg_foreground_check(const char *text)
{
    sg_foreground foreground;
    return sg_foreground_parse(text, &foreground);
}

bool sg_foreground_check_named(const char *text)
{
    return sg_foreground_may_name(text) || sg_foreground_check(text);
}

bool sg_foreground_holds(const sg_foreground *foreground, double value)
{
    for (int i = 0; i < foreground->count; i++)
        if (value >= foreground->ranges[i].low && value <= foreground->ranges[i].high)
            return true;
    return false;
}

bool sg_foreground_check_seen(unsigned saw, const char *name)
{
    return saw != (SG_SAW_1 | SG_SAW_255) ||
           sg_fail("%s holds 1 and 255. If 255 means no data, add -srcnodata 255; otherwise name "
                   "the foreground with -fg",
                   name);
}

static bool refuse_classes(const sg_source *source, const sg_pixels *pixels)
{
    enum { LISTED = 13 };
    double seen[LISTED];
    int count = 0;
    for (int64_t i = 0; i < pixels->samples.words * 64 && count < LISTED; i++) {
        double value = 0;
        sg_pixels_values(pixels, i, 1, &value);
        if (!isnan(value))
            sg_sorted_insert(seen, &count, LISTED, value);
    }
    sg_text list = {0};
    for (int i = 0; i < count; i++)
        sg_text_addf(&list, "%s%s", i ? ", " : "", SG_SHOW(seen[i]));
    (void)sg_fail("%s is not a binary map: its values include %s. Name the foreground with -fg, as "
                  "in -fg 4,5 or -fg 41..43, and any undeclared no-data value with -srcnodata; "
                  "gdal_coverage -class all shows what the map holds",
                  source->name, sg_text_string(&list));
    sg_text_free(&list);
    return false;
}

/* Marks the observed pixels of one value in `bits`, and says whether there were any. */
static bool mark_value(const sg_source *source, const sg_pixels *pixels, double value,
                       uint64_t *bits)
{
    const int64_t words = pixels->samples.words;
    memset(bits, 0, (size_t)words * sizeof *bits);
    source->kernels->mark_range(&pixels->samples, (sg_range){value, value}, bits);
    uint64_t any = 0;
    for (int64_t i = 0; i < words; i++)
        any |= bits[i] &= pixels->observed[i];
    return any != 0;
}

static bool mark_binary(sg_foreground *foreground, const sg_source *source, const sg_pixels *pixels)
{
    const int64_t words = pixels->samples.words;
    uint64_t *marks = pixels->spare[0], *others = pixels->spare[1];
    unsigned saw = mark_value(source, pixels, 1, marks) ? SG_SAW_1 : 0;
    if (!saw && mark_value(source, pixels, 255, marks))
        saw = SG_SAW_255;
    mark_value(source, pixels, 0, others);
    uint64_t unexplained = 0;
    for (int64_t i = 0; i < words; i++)
        unexplained |= pixels->observed[i] & ~(others[i] |= marks[i]);
    if (unexplained) {
        source->kernels->mark_range(&pixels->samples, (sg_range){255, 255}, others);
        for (int64_t i = 0; i < words; i++)
            if (pixels->observed[i] & ~others[i])
                return refuse_classes(source, pixels);
        saw |= SG_SAW_255;
    }
    return sg_foreground_check_seen(atomic_fetch_or(&foreground->saw, saw) | saw, source->name);
}

bool sg_foreground_mark(sg_foreground *foreground, const sg_source *source, const sg_pixels *pixels)
{
    if (foreground->count == 0)
        return mark_binary(foreground, source, pixels);
    const int64_t words = pixels->samples.words;
    uint64_t *marks = pixels->spare[0];
    memset(marks, 0, (size_t)words * sizeof *marks);
    for (int i = 0; i < foreground->count; i++)
        source->kernels->mark_range(&pixels->samples, foreground->ranges[i], marks);
    for (int64_t i = 0; i < words; i++)
        marks[i] &= pixels->observed[i];
    return true;
}
