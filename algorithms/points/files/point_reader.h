/* What the readers of point layers and of point text share. */
#ifndef SG_POINT_READER_H
#define SG_POINT_READER_H

#include "base/text.h"
#include "points/files/pattern.h"

typedef struct {
    const sg_pattern_request *request;
    sg_pattern *pattern;
    const char *row_word; /* "line" or "feature" */
    bool degrees;         /* the columns are named for longitude and latitude */
    int64_t bad_rows;
    sg_text bad_list;
} sg_point_reader;

/* `mark` is NULL without -marks. */
bool sg_reader_add(sg_point_reader *reader, int64_t row, double x, double y, const char *mark);
/* Refuses the row, or with -skip_bad_rows notes it. `value` may be NULL. */
bool sg_reader_reject(sg_point_reader *reader, int64_t row, const char *value, const char *problem);
/* Reads UTF-8 text. */
bool sg_reader_parse(sg_point_reader *reader, const char *text);

/* ---- Types: point_types.c ---- */

/* -1 if the mark is no type yet. */
int sg_types_find(const sg_pattern *pattern, const char *mark);
/* `path` is the file that a message blames. */
bool sg_types_add(sg_pattern *pattern, const char *mark, const char *path);
/* Adds those of -types. */
bool sg_types_give(const char *list, sg_pattern *pattern);
void sg_types_sort(sg_pattern *pattern);

/* ---- Cells of text: point_cells.c ---- */

enum { SG_MAX_CELLS = 2048 };

typedef struct {
    char *cells[SG_MAX_CELLS];
    int count;
    bool blank;    /* every cell is empty */
    bool unclosed; /* a quote is */
    sg_text store;
} sg_record;

/* The length of the line end that starts at `at`, or 0. */
size_t sg_line_end_length(const char *at);
/* Splits the record at *cursor, and moves that past it and *line past its line ends. The separator
 * ' ' stands for any run of blanks. False only without memory. */
bool sg_record_split(sg_record *record, const char **cursor, char separator, int64_t *line);

/* The decimal mark that a number's spelling proves: '.' or ','. Otherwise, '?' if it could have
 * either (1,234), and 0 if it has none. */
char sg_decimal_evidence(const char *cell);
/* Reads a number with any grouping of its thousands; a degree sign and N, S, E or W may follow. */
bool sg_coordinate_parse(const char *cell, char decimal_mark, double *value);

#endif
