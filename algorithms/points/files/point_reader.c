#include "points/files/point_reader.h"

#include <math.h>

#include "points/files/point_types.h"

bool sg_reader_reject(sg_point_reader *reader, int64_t row, const char *value, const char *problem)
{
    enum { LISTED = 20 };
    if (!reader->request->skip_bad_rows)
        return sg_fail(
            "%s, %s %lld: %s%.60s%s%s. Mend it, or leave such rows out with -skip_bad_rows",
            reader->request->path, reader->row_word, (long long)row, value ? "'" : "",
            value ? value : "", value ? "' " : "", problem);
    if (reader->bad_rows++ <= LISTED)
        sg_text_addf(&reader->bad_list, reader->bad_rows > LISTED ? " and more" : " %lld",
                     (long long)row);
    return true;
}

bool sg_reader_add(sg_point_reader *reader, int64_t row, double x, double y, const char *mark)
{
    sg_pattern *pattern = reader->pattern;
    if (!isfinite(x + y))
        return sg_reader_reject(reader, row, NULL, "a coordinate is not a number");
    if (mark && !mark[0])
        return sg_reader_reject(reader, row, NULL, "its mark is missing");
    int type = mark ? sg_types_find(pattern, mark) : 0;
    if (type < 0) {
        if (reader->request->types)
            return sg_reader_reject(reader, row, mark, "is not among -types");
        type = pattern->type_count;
        if (!sg_types_add(pattern, mark, reader->request->path))
            return false;
    }
    return sg_pattern_add(pattern, (sg_point){.x = x, .y = y, .type = type});
}
