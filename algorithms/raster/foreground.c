#include "raster/foreground.h"

#include <math.h>
#include <string.h>

#include "base/number.h"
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

bool sg_foreground_parse(const char *text, sg_foreground *foreground)
{
    foreground->count = 0;
    foreground->saw = 0;
    for (const char *cursor = text; cursor; cursor = *cursor ? cursor + 1 : NULL) {
        if (foreground->count == SG_MAX_FOREGROUND_RANGES)
            return sg_fail_usage("-fg: the limit is %d values; write ranges such as 41..43",
                                 SG_MAX_FOREGROUND_RANGES);
        if (!scan_range(&cursor, &foreground->ranges[foreground->count++]))
            return sg_fail_usage("-fg: '%s' is not a list of values and ranges such as 1 or 4,5 "
                                 "or 41..43 or 0.3..",
                                 text);
    }
    return true;
}

bool sg_foreground_check(const char *text)
{
    sg_foreground foreground;
    return sg_foreground_parse(text, &foreground);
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
    enum { LISTED = 12 };
    double seen[LISTED + 1];
    int count = 0;
    for (int64_t i = 0; i < pixels->samples.words * 64 && count <= LISTED; i++) {
        double value = 0;
        sg_pixels_values(pixels, i, 1, &value);
        int at = 0;
        while (at < count && seen[at] < value)
            at++;
        if (isnan(value) || (at < count && seen[at] == value))
            continue;
        memmove(seen + at + 1, seen + at, (size_t)(count++ - at) * sizeof *seen);
        seen[at] = value;
    }
    sg_text list = {0};
    for (int i = 0; i < count; i++)
        sg_text_addf(&list, "%s%s", i ? ", " : "", SG_SHOW(seen[i]));
    (void)sg_fail("%s is not a binary map: its values include %s. Name the foreground with -fg, "
                  "as in -fg 4,5 or -fg 41..43, and any undeclared no-data value with -srcnodata",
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
