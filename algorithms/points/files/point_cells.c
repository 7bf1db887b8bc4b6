#include "points/files/point_reader.h"

#include <ctype.h>
#include <string.h>

#include "base/decode.h"
#include "base/number.h"

static const char DIGITS[] = "0123456789";

size_t sg_line_end_length(const char *at)
{
    const size_t returns = strspn(at, "\r");
    return at[returns] == '\n' ? returns + 1 : *at == '\r';
}

/* Copies what stands between quotes, and returns the place after them. */
static const char *take_quoted(sg_record *record, const char *at, int64_t *line)
{
    for (at++; *at && (*at != '"' || at[1] == '"');) {
        const size_t line_end = sg_line_end_length(at);
        *line += line_end > 0;
        sg_text_add_bytes(&record->store, line_end ? "\n" : at, 1);
        at += line_end ? line_end : (size_t)1 + (*at == '"');
    }
    record->unclosed |= !*at;
    return at + (*at != '\0');
}

bool sg_record_split(sg_record *record, const char **cursor, char separator, int64_t *line)
{
    const char ends[] = {'\r', '\n', separator, separator == ' ' ? '\t' : '\0', '\0'};
    const char *blanks = separator == '\t' ? " " : " \t", *at = *cursor;
    record->store.length = record->count = 0;
    record->unclosed = false;
    for (bool more = true; more; record->count++) {
        at += strspn(at, blanks);
        at += at[0] == '=' && at[1] == '"'; /* a spreadsheet's way to keep a cell as text */
        if (*at == '"')
            at = take_quoted(record, at, line);
        const size_t length = strcspn(at, ends);
        sg_text_add_bytes(&record->store, at, length);
        sg_text_add_bytes(&record->store, "", 1);
        at += length;
        const char *next = separator == ' ' ? at + strspn(at, blanks) : at;
        more = *next && *next != '\r' && *next != '\n';
        at = next + (more && separator != ' ');
    }
    *cursor = at + sg_line_end_length(at);
    ++*line;
    if (record->store.failed)
        return false;
    record->count = SG_MIN(record->count, SG_MAX_CELLS);
    record->blank = true;
    char *cell = record->store.data;
    for (int i = 0; i < record->count; i++) {
        char *next = cell + strlen(cell) + 1;
        record->cells[i] = sg_trim(cell);
        record->blank &= !record->cells[i][0];
        cell = next;
    }
    return true;
}

char sg_decimal_evidence(const char *cell)
{
    const char *first = strpbrk(cell, ".,"), *last = first;
    for (const char *next = first; next; next = strpbrk(next + 1, ".,"))
        last = next;
    if (!first)
        return 0;
    if (first != last && *first == *last) /* then it groups */
        return *last == '.' ? ',' : '.';
    const char *start = cell + strcspn(cell, DIGITS);
    const size_t before = strspn(start, DIGITS);
    const bool could_group = start + before == last && before <= 3 && *start != '0' &&
                             strspn(last + 1, DIGITS) == 3 && !strpbrk(last, "eE");
    return (char)(could_group ? '?' : *last);
}

static size_t length_among(const char *at, const char *const *marks)
{
    for (; *marks; marks++)
        if (strncmp(at, *marks, strlen(*marks)) == 0)
            return strlen(*marks);
    return 0;
}

/* Copies the digits before the decimal mark; a group mark must have just three after it. */
static const char *take_whole_part(const char *at, char decimal_mark, char *out, size_t room)
{
    const char *const GROUPS[] = {decimal_mark == ',' ? "." : ",",
                                  " ",
                                  "'",
                                  "\xC2\xA0",
                                  "\xE2\x80\xAF",
                                  "\xE2\x80\x89",
                                  "\xE2\x80\x99",
                                  NULL};
    for (size_t length = 0;;) {
        const size_t digits = strspn(at, DIGITS), mark = length_among(at + digits, GROUPS);
        if (length + digits >= room)
            return NULL;
        memcpy(out + length, at, digits);
        length += digits;
        out[length] = '\0';
        if (!mark || digits == 0 || digits > 3 || strspn(at + digits + mark, DIGITS) != 3)
            return at + digits;
        at += digits + mark;
    }
}

bool sg_coordinate_parse(const char *cell, char decimal_mark, double *value)
{
    static const char *const MINUSES[] = {"-", "\xE2\x88\x92", "\xE2\x80\x93", NULL};
    static const char *const DEGREES[] = {"\xC2\xB0", "\xC2\xBA", NULL};
    char plain[160] = "";
    cell += *cell == '\''; /* a spreadsheet's mark for text */
    const size_t minus = length_among(cell, MINUSES);
    cell = take_whole_part(cell + (minus ? minus : *cell == '+'), decimal_mark, plain,
                           sizeof plain / 2);
    if (!cell)
        return false;
    const bool has_fraction = *cell == decimal_mark;
    size_t length = strlen(plain), rest = has_fraction + strspn(cell + has_fraction, DIGITS);
    if (tolower((unsigned char)cell[rest]) == 'e' && cell[rest + 1])
        rest += 1 + strspn(cell + rest + 1, "+-0123456789");
    if (length + rest >= sizeof plain)
        return false;
    memcpy(plain + length, cell, rest);
    plain[length + rest] = '\0';
    if (has_fraction)
        plain[length] = '.';
    cell += rest;
    cell += length_among(cell, DEGREES);
    cell += strspn(cell, " ");
    const bool has_compass = *cell && strchr("NSEW", *cell) && !minus;
    if (cell[has_compass] || !sg_number_parse(plain, value))
        return false;
    if (minus || *cell == 'S' || *cell == 'W')
        *value = -*value;
    return true;
}
