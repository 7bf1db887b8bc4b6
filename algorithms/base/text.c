#include "base/text.h"

#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "base/number.h"

static bool make_room(sg_text *text, size_t count)
{
    if (!text->failed)
        text->failed =
            !sg_reserve(&text->data, &text->capacity, text->length + (int64_t)count + 1, 1);
    return !text->failed;
}

void sg_text_add_bytes(sg_text *text, const void *bytes, size_t count)
{
    if (!make_room(text, count))
        return;
    memcpy(text->data + text->length, bytes, count);
    text->length += (int64_t)count;
    text->data[text->length] = '\0';
}

void sg_text_add(sg_text *text, const char *string)
{
    sg_text_add_bytes(text, string, strlen(string));
}

void sg_text_addf(sg_text *text, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    size_t count = (size_t)vsnprintf(NULL, 0, format, arguments);
    va_end(arguments);
    if (!make_room(text, count))
        return;
    va_start(arguments, format);
    text->length += vsnprintf(text->data + text->length, count + 1, format, arguments);
    va_end(arguments);
}

void sg_text_add_number(sg_text *text, double value)
{
    if (make_room(text, SG_NUMBER_SIZE))
        text->length += sg_number_format(value, text->data + text->length);
}

/* The length of the valid multi-byte UTF-8 character at `s`, or 0. */
static size_t sequence_length(const unsigned char *s)
{
    static const uint32_t SMALLEST[] = {0, 0, 0x80, 0x800, 0x10000};
    if (*s < 0xC2 || *s > 0xF4)
        return 0;
    size_t length = 2 + (size_t)(*s >= 0xE0) + (size_t)(*s >= 0xF0);
    uint32_t code = *s & (0x7FU >> length);
    for (size_t i = 1; i < length; i++) {
        if ((s[i] & 0xC0) != 0x80)
            return 0;
        code = code << 6 | (s[i] & 0x3FU);
    }
    bool surrogate = code >= 0xD800 && code < 0xE000;
    bool non_character = code == 0xFFFE || code == 0xFFFF;
    return code < SMALLEST[length] || code > 0x10FFFF || surrogate || non_character ? 0 : length;
}

/* Adds valid UTF-8, with each ASCII character written by `add_ascii`. */
static void add_escaped(sg_text *text, const char *string, void (*add_ascii)(sg_text *, char))
{
    sg_text_add(text, "");
    for (const unsigned char *s = (const unsigned char *)string; *s;) {
        size_t length = sequence_length(s);
        if (*s < 0x80) {
            add_ascii(text, (char)*s);
        } else if (length) {
            sg_text_add_bytes(text, s, length);
        } else {
            unsigned char latin[] = {(unsigned char)(0xC0 | *s >> 6), *s & 0xBF};
            sg_text_add_bytes(text, latin, 2);
        }
        s += SG_MAX(length, 1);
    }
}

static void add_plain(sg_text *text, char c)
{
    sg_text_add_bytes(text, &c, 1);
}

static void add_for_json(sg_text *text, char c)
{
    if (c == '"' || c == '\\')
        sg_text_addf(text, "\\%c", c);
    else if (c < ' ')
        sg_text_addf(text, "\\u%04x", c);
    else
        add_plain(text, c);
}

static void add_for_csv(sg_text *text, char c)
{
    if (c == '"')
        add_plain(text, c);
    add_plain(text, c);
}

static void add_for_xml(sg_text *text, char c)
{
    if (strchr("<>&\"'\t\n\r", c))
        sg_text_addf(text, "&#%d;", c);
    else if (c < ' ') /* XML has no way to write these */
        add_plain(text, '?');
    else
        add_plain(text, c);
}

void sg_text_add_utf8(sg_text *text, const char *string)
{
    add_escaped(text, string, add_plain);
}

void sg_text_add_xml(sg_text *text, const char *string)
{
    add_escaped(text, string, add_for_xml);
}

void sg_text_add_json(sg_text *text, const char *string)
{
    add_plain(text, '"');
    add_escaped(text, string, add_for_json);
    add_plain(text, '"');
}

void sg_text_add_json_number(sg_text *text, double value)
{
    if (isfinite(value))
        sg_text_add_number(text, value);
    else
        sg_text_add(text, "null");
}

bool sg_looks_like_formula(const char *string)
{
    double number = 0;
    char first = string[strspn(string, " ")];
    return first && strchr("=+-@\t\r", first) && !sg_number_parse(string, &number);
}

void sg_text_add_csv(sg_text *text, const char *string)
{
    bool formula = sg_looks_like_formula(string);
    bool quoted = formula || strpbrk(string, ",;\"\t\n\r");
    if (quoted)
        sg_text_add(text, formula ? "\"'" : "\"");
    add_escaped(text, string, add_for_csv);
    if (quoted)
        add_plain(text, '"');
}

void sg_text_add_shell(sg_text *text, const char *string)
{
    static const char SAFE[] =
        "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_-+=.,:/";
    if (string[0] && !string[strspn(string, SAFE)]) {
        sg_text_add(text, string);
        return;
    }
    add_plain(text, '\'');
    for (; *string; string++) {
        if (*string == '\'')
            sg_text_add(text, "'\\'");
        add_plain(text, *string);
    }
    add_plain(text, '\'');
}

int sg_utf8_fitting(const char *string, size_t room)
{
    enum { TWO_BITS = 0xC0, WITHIN_CHARACTER = 0x80 };
    int length = (int)SG_MIN(strlen(string), room);
    while (length > 0 && (string[length] & TWO_BITS) == WITHIN_CHARACTER)
        length--;
    return length;
}

const char *sg_text_string(const sg_text *text)
{
    return text->data ? text->data : "";
}

char *sg_text_take(sg_text *text)
{
    sg_text_add(text, "");
    char *string = text->failed ? NULL : text->data;
    if (string)
        text->data = NULL;
    sg_text_free(text);
    return string;
}

void sg_text_free(sg_text *text)
{
    free(text->data);
    *text = (sg_text){0};
}

int sg_choice_find(const char *choices, const char *word, size_t length)
{
    for (int index = 0; *choices; index++) {
        size_t span = strcspn(choices, "|");
        if (span == length && strncasecmp(choices, word, length) == 0)
            return index;
        choices += span + (choices[span] == '|');
    }
    return -1;
}
