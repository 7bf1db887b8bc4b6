/* A growing string, and the quoting that keeps users' text text in each format we write. */
#ifndef SG_TEXT_H
#define SG_TEXT_H

#include "base/memory.h"

/* Starts as {0}. After a failed allocation, additions do nothing and `failed` stays set. */
typedef struct {
    char *data;
    int64_t length, capacity;
    bool failed;
} sg_text;

void sg_text_add_bytes(sg_text *text, const void *bytes, size_t count);
void sg_text_add(sg_text *text, const char *string);
/* Not for floating point, which printf spells by the locale. */
void sg_text_addf(sg_text *text, const char *format, ...) __attribute__((format(printf, 2, 3)));
void sg_text_add_number(sg_text *text, double value);

/* A JSON string, quotes included. */
void sg_text_add_json(sg_text *text, const char *string);
/* A number, or null if it is not finite. */
void sg_text_add_json_number(sg_text *text, double value);
/* A CSV cell. What a spreadsheet would run as a formula gets an apostrophe in front. */
void sg_text_add_csv(sg_text *text, const char *string);
bool sg_looks_like_formula(const char *string);
/* XML character data, also fit for an attribute. */
void sg_text_add_xml(sg_text *text, const char *string);
/* One word of a POSIX shell. */
void sg_text_add_shell(sg_text *text, const char *string);
/* The string as valid UTF-8: a stray byte is taken for Latin-1. */
void sg_text_add_utf8(sg_text *text, const char *string);

/* The bytes of as many whole UTF-8 characters as there is room for. */
int sg_utf8_fitting(const char *string, size_t room);

/* Never NULL. */
const char *sg_text_string(const sg_text *text);
/* Hands the string over for free(), or gives NULL if an addition failed. */
char *sg_text_take(sg_text *text);
void sg_text_free(sg_text *text);

/* The position of `word` among the `|`-separated `choices`, ignoring case, or -1. */
int sg_choice_find(const char *choices, const char *word, size_t length);

#endif
