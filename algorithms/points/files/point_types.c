#include "points/files/point_types.h"

#include <cpl_string.h>
#include <stdlib.h>
#include <string.h>
#include <unicase.h>
#include <uninorm.h>

#include "base/number.h"
#include "base/text.h"

/* A number is one type however it is spelt, and so is text however Unicode composes it. */
static bool same_mark(const char *a, const char *b)
{
    double first = 0, second = 0;
    int order = 1;
    if (sg_number_parse(a, &first) && sg_number_parse(b, &second))
        return first == second;
    return u8_normcmp((const uint8_t *)a, strlen(a), (const uint8_t *)b, strlen(b), UNINORM_NFKD,
                      &order) == 0 &&
           order == 0;
}

static size_t length_without_punctuation(const char *mark)
{
    size_t length = strlen(mark);
    while (length > 0 && strchr(".,;:!?", mark[length - 1]))
        length--;
    return length;
}

static bool look_alike(const char *a, const char *b)
{
    int order = 1;
    return u8_casecmp((const uint8_t *)a, length_without_punctuation(a), (const uint8_t *)b,
                      length_without_punctuation(b), NULL, UNINORM_NFKD, &order) == 0 &&
           order == 0;
}

int sg_types_find(const sg_pattern *pattern, const char *mark)
{
    for (int i = 0; i < pattern->type_count; i++) /* much the quicker way */
        if (strcmp(pattern->types[i], mark) == 0)
            return i;
    for (int i = 0; i < pattern->type_count; i++)
        if (same_mark(pattern->types[i], mark))
            return i;
    return -1;
}

bool sg_types_add(sg_pattern *pattern, const char *mark, const char *path)
{
    if (pattern->type_count == SG_MAX_TYPES)
        return sg_fail("%s has more than %d different marks, which is the limit; -marks needs a "
                       "field of types, not of measurements",
                       path, SG_MAX_TYPES);
    for (int i = 0; i < pattern->type_count; i++)
        if (look_alike(pattern->types[i], mark))
            sg_warn(
                "%s: the marks '%s' and '%s' differ only in case or punctuation, and are two types",
                path, pattern->types[i], mark);
    size_t length = 0;
    char *composed =
        (char *)u8_normalize(UNINORM_NFC, (const uint8_t *)mark, strlen(mark) + 1, NULL, &length);
    pattern->types[pattern->type_count] = composed ? composed : sg_strdup(mark);
    return pattern->types[pattern->type_count++] != NULL;
}

bool sg_types_give(const char *list, sg_pattern *pattern)
{
    char **names = CSLTokenizeString2(
        list, ",", CSLT_HONOURSTRINGS | CSLT_STRIPLEADSPACES | CSLT_STRIPENDSPACES);
    bool ok = true;
    for (char **name = names; ok && *name; name++)
        ok = sg_types_find(pattern, *name) < 0 ? sg_types_add(pattern, *name, "-types")
                                               : sg_fail_usage("-types names '%s' twice", *name);
    CSLDestroy(names);
    return ok;
}

/* As numbers if all are, and otherwise by their characters' codes. */
void sg_types_sort(sg_pattern *pattern)
{
    double numbers[SG_MAX_TYPES];
    char *names[SG_MAX_TYPES];
    int rank[SG_MAX_TYPES] = {0};
    bool numeric = true;
    for (int i = 0; i < pattern->type_count; i++) {
        names[i] = pattern->types[i];
        numeric &= sg_number_parse(names[i], &numbers[i]);
    }
    for (int i = 0; i < pattern->type_count; i++) {
        for (int j = 0; j < pattern->type_count; j++)
            rank[i] += numeric ? numbers[j] < numbers[i] : strcmp(names[j], names[i]) < 0;
        pattern->types[rank[i]] = names[i];
    }
    for (int64_t i = 0; i < pattern->count; i++)
        pattern->points[i].type = rank[pattern->points[i].type];
}
