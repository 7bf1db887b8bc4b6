/* Points from delimited text. OGR's CSV driver is not used: it fails on UTF-16, and silently takes
 * a title or a comment for the header. */
#include "points/files/point_reader.h"

#include <ctype.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "base/number.h"

enum { MOST_LINES_BEFORE_HEADER = 200, NONE = -1, SEVERAL = -2, NAME_SIZE = 64 };

/* By preference. Names are compared without case, punctuation and units in brackets. */
static const struct {
    const char *x, *y;
    bool degrees;
} USUAL_NAMES[] = {
    {"x", "y", false},
    {"xcoord|xcoordinate|coordx|pointx|xpos|posx|xm",
     "ycoord|ycoordinate|coordy|pointy|ypos|posy|ym", false},
    {"easting|eastings|east|utmx|xutm|utme|utmeasting|eastingm|rechtswert",
     "northing|northings|north|utmy|yutm|utmn|utmnorthing|northingm|hochwert", false},
    {"longitude|decimallongitude|lon|long|lng|londd|longdd|ddlon|ddlong|longitudedd|locationlong|"
     "longitud",
     "latitude|decimallatitude|lat|latdd|ddlat|latitudedd|locationlat|latitud", true},
    {"wkt|geometry|geom|thegeom|wktgeom", "wkt|geometry|geom|thegeom|wktgeom", false}};

typedef struct {
    char separator;
    int x, y, marks,
        count; /* columns; x is y where they are one of WKT; count is 0 without a header */
    bool degrees, has_twins;
    const char *header, *rows;
    int64_t first_line;
} layout;

static void plain_name(const char *cell, char name[NAME_SIZE])
{
    size_t length = 0;
    for (; *cell && !(length && strchr("([", *cell)) && length + 1 < NAME_SIZE; cell++)
        if (*cell & 0x80 || isalnum((unsigned char)*cell))
            name[length++] = (char)(*cell >= 'A' && *cell <= 'Z' ? *cell + 32 : *cell);
    name[length] = '\0';
}

static int find_usual(const sg_record *header, const char *names)
{
    int found = NONE;
    for (int i = 0; i < header->count; i++) {
        char name[NAME_SIZE];
        plain_name(header->cells[i], name);
        if (sg_choice_find(names, name, strlen(name)) >= 0)
            found = found == NONE ? i : SEVERAL;
    }
    return found;
}

/* A column by its exact name, its name loosely, or its number from 1. */
static int find_given(const sg_record *header, const char *given)
{
    char name[NAME_SIZE];
    double number = 0;
    if (sg_number_parse(given, &number))
        return number >= 1 && number <= header->count && number == floor(number) ? (int)number - 1
                                                                                 : NONE;
    int found = NONE;
    for (int i = 0; i < header->count; i++)
        if (strcmp(header->cells[i], given) == 0)
            found = found == NONE ? i : SEVERAL;
    plain_name(given, name);
    return found == NONE ? find_usual(header, name) : found;
}

static bool find_columns(const sg_pattern_request *request, const sg_record *header, layout *l)
{
    l->marks = request->marks ? find_given(header, request->marks) : NONE;
    l->count = header->count;
    for (int i = 0; i < SG_COUNT(USUAL_NAMES); i++) {
        const int x = find_usual(header, USUAL_NAMES[i].x),
                  y = find_usual(header, USUAL_NAMES[i].y);
        l->x = request->x_column ? find_given(header, request->x_column) : x;
        l->y = request->y_column ? find_given(header, request->y_column) : y;
        l->degrees = USUAL_NAMES[i].degrees && l->x == x && l->y == y;
        l->has_twins = l->x == SEVERAL || l->y == SEVERAL;
        if (l->x != NONE && l->y != NONE && (!request->x_column || l->degrees))
            return true;
    }
    return l->x != NONE && l->y != NONE;
}

static bool read_position(const layout *l, const sg_record *row, char decimal_mark, double at[2],
                          const char **culprit)
{
    *culprit = "";
    if (l->has_twins || l->x >= row->count || l->y >= row->count)
        return false;
    *culprit = row->cells[l->x];
    if (l->x == l->y) {
        const char *inside = strncasecmp(*culprit, "POINT", 5) == 0 ? strchr(*culprit, '(') : NULL;
        for (int axis = 0; inside && axis < 2; axis++) {
            inside += 1 + strspn(inside + 1, " ");
            inside = sg_number_scan(&inside, &at[axis]) && *inside ? inside : NULL;
        }
        return inside != NULL;
    }
    if (!sg_coordinate_parse(*culprit, decimal_mark, &at[0]))
        return false;
    *culprit = row->cells[l->y];
    return sg_coordinate_parse(*culprit, decimal_mark, &at[1]);
}

static bool holds_position(const layout *l, const sg_record *row)
{
    double at[2];
    const char *culprit = NULL;
    return read_position(l, row, '.', at, &culprit) || read_position(l, row, ',', at, &culprit);
}

/* 0 if the line is no header; 1 or 2 if it names the columns, 2 unless it is a comment; 3 if
 * numbers follow in those columns, as many cells as it has. */
static int rate_header(const sg_pattern_request *request, sg_record *record, layout *l)
{
    const bool comment = *l->header == '#';
    int64_t line = l->first_line;
    l->rows = l->header + (comment && l->separator == ' ');
    if (!sg_record_split(record, &l->rows, l->separator, &l->first_line) ||
        !find_columns(request, record, l))
        return 0;
    if (holds_position(l, record)) { /* columns were given by number, and there is no header */
        *l = (layout){l->separator, l->x, l->y, l->marks, .rows = l->header, .first_line = line};
        return comment ? 0 : 3;
    }
    for (const char *next = l->rows; *next;) {
        const bool skipped = *next == '#';
        if (!sg_record_split(record, &next, l->separator, &line))
            return 0;
        if (!record->blank && !skipped)
            return holds_position(l, record) && record->count <= l->count + 1 ? 3 : 2 - comment;
    }
    return 2 - comment;
}

static bool find_layout(const sg_pattern_request *request, const char *text, sg_record *record,
                        layout *best)
{
    char separators[] = "\t;,| ";
    if (strncasecmp(text + (*text == '"'), "sep=", 4) == 0 && text[4 + (*text == '"')]) {
        separators[0] = text[4 + (*text == '"')];
        separators[1] = '\0';
    }
    int best_rating = 0;
    for (int64_t line = 1; *text && line <= MOST_LINES_BEFORE_HEADER && best_rating < 3; line++) {
        for (const char *separator = separators; *separator; separator++) {
            layout l = {*separator, .header = text, .first_line = line};
            const int rating = rate_header(request, record, &l);
            if (rating > best_rating) {
                best_rating = rating;
                *best = l;
            }
            if (rating > 0 &&
                !request->x_column) /* any later separator only finds the same names */
                break;
        }
        /* Rows of data may follow a header whose first row is bad; none of them is a header. */
        if (best_rating == 2 && request->x_column &&
            isdigit((unsigned char)*request->x_column) == 0)
            break;
        text += strcspn(text, "\r\n");
        text += sg_line_end_length(text);
    }
    if (record->store.failed)
        return false;
    if (best_rating == 0)
        return sg_fail(
            "%s has no header with %s. Name the columns with -xcol and -ycol, or without "
            "a header give their numbers, as in -xcol 1 -ycol 2",
            request->path,
            request->x_column ? "the columns of -xcol and -ycol"
                              : "x and y, easting and northing, or longitude and latitude");
    if (best->has_twins)
        return sg_fail("%s, line %lld: two columns could be the same coordinate; choose by number "
                       "with -xcol and -ycol",
                       request->path, (long long)best->first_line - 1);
    if (request->marks && best->marks < 0)
        return sg_fail("%s has %s column '%s' (-marks); its header is: %.*s", request->path,
                       best->marks == NONE ? "no" : "more than one", request->marks,
                       best->header ? (int)SG_MIN(strcspn(best->header, "\r\n"), 200) : 0,
                       best->header ? best->header : "");
    return true;
}

/* One decimal mark holds for the whole file: the first that a coordinate proves. */
static bool find_decimal_mark(const sg_pattern_request *request, const layout *l, sg_record *row,
                              char *mark)
{
    char doubtful[NAME_SIZE] = "";
    int64_t line = l->first_line, doubtful_line = 0;
    *mark = (char)(l->x == l->y ? '.' : request->decimal_mark);
    for (const char *cursor = l->rows; *cursor && !*mark;) {
        const int64_t start = line;
        if (!sg_record_split(row, &cursor, l->separator, &line))
            return false;
        for (int axis = 0; axis < 2 && !*mark && holds_position(l, row); axis++) {
            const char *cell = row->cells[axis ? l->y : l->x], evidence = sg_decimal_evidence(cell);
            if (evidence != '?') {
                *mark = evidence;
            } else if (!doubtful_line && (l->separator == ';' || strchr(cell, ','))) {
                snprintf(doubtful, sizeof doubtful, "%s", cell);
                doubtful_line = start;
            }
        }
    }
    if (!*mark && doubtful_line)
        return sg_fail("%s, line %lld: '%s' is ambiguous, as its mark may be decimal or group "
                       "thousands; add -decimal point or -decimal comma",
                       request->path, (long long)doubtful_line, doubtful);
    *mark = (char)(*mark ? *mark : '.');
    return true;
}

static bool repeats_header(const layout *l, const char *row)
{
    const size_t length = l->header ? strcspn(l->header, "\r\n") : 0;
    return length && strcspn(row, "\r\n") == length && strncmp(row, l->header, length) == 0;
}

static bool is_disabled_row(const sg_record *row)
{
    return isdigit((unsigned char)row->cells[0][strspn(row->cells[0], "# -")]);
}

/* For a line that starts with #, as also an id such as #12 and a spreadsheet's #N/A do. */
static bool is_comment(const layout *l, const sg_record *row)
{
    const char *first = row->cells[0];
    const bool is_error = first[0] && first[1] && row->count > 1 &&
                          !first[strspn(first, "#ABCDEFGHIJKLMNOPQRSTUVWXYZ/0!?")];
    return !holds_position(l, row) && !is_error;
}

static bool read_row(sg_point_reader *reader, layout *l, const sg_record *row, char decimal_mark,
                     int64_t line)
{
    int used = row->count;
    while (used > 0 && !row->cells[used - 1][0])
        used--;
    if (l->count == 0)
        l->count = row->count;
    double at[2];
    const char *culprit = NULL;
    if (row->unclosed)
        return sg_reader_reject(reader, line, NULL, "a quote is never closed");
    if (used > l->count || (l->separator == ' ' && used < l->count))
        return sg_reader_reject(reader, line, NULL,
                                used > l->count ? "it has more cells than the header"
                                                : "it has fewer cells than the header");
    if (!read_position(l, row, decimal_mark, at, &culprit))
        return sg_reader_reject(reader, line, culprit[0] ? culprit : NULL,
                                !culprit[0] ? "a coordinate is missing"
                                : decimal_mark == ','
                                    ? "is not a coordinate with a decimal comma, like the others"
                                    : "is not a coordinate");
    if (reader->degrees && (fabs(at[0]) > 360 || fabs(at[1]) > 90))
        return sg_reader_reject(reader, line, NULL,
                                "its longitude or latitude is out of range (see -points_srs)");
    const char *mark = l->marks < row->count && l->marks >= 0 ? row->cells[l->marks] : "";
    return sg_reader_add(reader, line, at[0], at[1], reader->request->marks ? mark : NULL);
}

bool sg_reader_parse(sg_point_reader *reader, const char *text)
{
    sg_record *row = sg_alloc(1, sizeof *row);
    layout l = {0};
    char decimal_mark = 0;
    bool ok = row && find_layout(reader->request, text, row, &l) &&
              find_decimal_mark(reader->request, &l, row, &decimal_mark);
    reader->degrees = l.degrees && !reader->request->srs;
    int64_t line = l.first_line, disabled = 0;
    for (const char *cursor = l.rows; ok && *cursor;) {
        const char *start = cursor;
        const int64_t first_line = line;
        ok = sg_record_split(row, &cursor, l.separator, &line);
        if (ok && start[strspn(start, " \t")] == '#' &&
            (line > first_line + 1 || is_comment(&l, row))) {
            if (is_disabled_row(row) && row->count >= l.count && disabled++ == 0)
                sg_warn(
                    "%s, line %lld: rows that start with # are taken for comments, and left out",
                    reader->request->path, (long long)first_line);
            cursor =
                start + strcspn(start, "\r\n"); /* a comment is one line, whatever quotes it has */
            line = first_line;
        } else if (ok && !row->blank && !repeats_header(&l, start)) {
            ok = read_row(reader, &l, row, decimal_mark, first_line);
        }
    }
    if (row)
        sg_text_free(&row->store);
    free(row);
    return ok;
}
