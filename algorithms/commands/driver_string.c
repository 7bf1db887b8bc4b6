#include "commands/driver_string.h"

#include <cpl_string.h>
#include <ctype.h>
#include <stdlib.h>
#include <string.h>

#include "base/path.h"
#include "commands/commands.h"
#include "points/formula/variables.h"

static const struct {
    const char *name;
    const sg_command *command;
} STATISTICS[] = {{"coverage", &sg_coverage_command},
                  {"lacunarity", &sg_lacunarity_command},
                  {"contagion", &sg_contagion_command},
                  {"boxmoments", &sg_lacunarity_command},
                  {"covariates", &sg_covariates_command}};

const char *sg_driver_string_find(const char *name)
{
    const char *prefix = strstr(name, SG_DRIVER_PREFIX);
    return prefix && (prefix == name || (prefix[-1] == '/' && name[0] != '<')) ? prefix : NULL;
}

/* The value with `change` done to the path in it, if it has one; for free(). */
static char *with_path(const sg_option *option, const char *value, const char *folder,
                       char *(*change)(const char *name, const char *folder))
{
    const bool keyword =
        option->kind == SG_SHAPE_IN &&
        (EQUAL(value, "square") || EQUAL(value, "disc") || STARTS_WITH_CI(value, "rect:"));
    if (!value[0] || keyword || !sg_option_is_input(option))
        return sg_strdup(value);
    const size_t name = option->kind == SG_NAMED_RASTER_IN ? sg_name_length(value) : 0;
    const size_t lead = name > 0 && value[name] == '=' ? name + 1 : 0;
    char *path = change(value + lead, folder);
    sg_text changed = {.failed = !path};
    sg_text_add_bytes(&changed, value, lead);
    sg_text_add(&changed, path ? path : "");
    free(path);
    return sg_text_take(&changed);
}

/* For free(). */
static char *unescape(const char *start, size_t length)
{
    sg_text value = {0};
    for (const char *c = start; c < start + length; c++) {
        char byte = *c;
        if (byte == '%' && start + length - c > 2 && isxdigit((unsigned char)c[1]) &&
            isxdigit((unsigned char)c[2])) {
            byte = (char)strtol((char[]){c[1], c[2], '\0'}, NULL, 16);
            c += 2;
        }
        sg_text_add_bytes(&value, &byte, 1);
    }
    return sg_text_take(&value);
}

static bool add_value(sg_options *options, const sg_option *option, char *value, const char *folder)
{
    if (option->kind == SG_FLAG) {
        const int answer = sg_choice_find("no|yes|false|true|off|on|0|1", value, strlen(value));
        if (answer < 0)
            return sg_fail_usage("%s= takes yes or no, not '%s'", option->name, value);
        return answer % 2 == 0 || sg_options_add(options, option->name, "");
    }
    for (char *comma = value; option->kind == SG_NUMBERS && (comma = strchr(comma, ','));)
        *comma = ' ';
    char *path = with_path(option, value, folder, sg_path_resolve);
    const bool ok = path && sg_options_add(options, option->name, path);
    free(path);
    return ok;
}

static size_t key_length(const char *text)
{
    const size_t length = strspn(text, "abcdefghijklmnopqrstuvwxyz_");
    return text[length] == '=' ? length : 0;
}

/* A value ends at the next colon, but a list keeps those of its ranges, as in widths=3:9:2px:PATH,
 * and box=rect:2x1 keeps its own. */
static size_t value_length(const sg_option *option, const char *value)
{
    size_t length = strcspn(value, ":");
    bool more = option->kind == SG_LENGTHS ||
                (option->kind == SG_SHAPE_IN && STARTS_WITH_CI(value, "rect:"));
    while (more && value[length]) {
        const char *next = value + length + 1;
        const size_t span = strspn(next, "0123456789.,pxmkft");
        more = isdigit((unsigned char)next[0]) && next[span] == ':';
        length += more ? span + 1 : 0;
    }
    return length;
}

/* Reads the keys at *cursor, and leaves it at PATH, or at the end after path=. */
static bool parse_keys(sg_options *options, const char **cursor, const char *folder)
{
    for (size_t length = 0; (length = key_length(*cursor)) > 0;) {
        char key[32];
        snprintf(key, sizeof key, "%.*s", (int)SG_MIN(length, sizeof key), *cursor);
        const bool is_path = strcmp(key, "path") == 0;
        const char *start = *cursor + length + 1;
        const sg_option *option =
            sg_command_find_option(sg_options_command(options), is_path ? "SRC" : key);
        if (!option || !(is_path || option->flags & SG_DRIVER_KEY))
            return !strchr(start, ':') ||
                   sg_fail_usage("the STOCHGEO driver has no key '%s' here", key);
        length = is_path ? strlen(start) : value_length(option, start);
        char *value = unescape(start, length);
        const bool ok = value && add_value(options, option, value, folder);
        free(value);
        if (!ok)
            return false;
        *cursor = start + length + (start[length] == ':');
    }
    return true;
}

static bool parse_rest(sg_options *options, const char *rest, const char *folder)
{
    if (!parse_keys(options, &rest, folder))
        return false;
    const bool windowed = sg_options_command(options) != &sg_covariates_command;
    if (windowed && !sg_options_has(options, "window"))
        return sg_fail_usage("the key window= is missing, as in " SG_DRIVER_PREFIX
                             "coverage:window=51px:map.tif");
    if (!sg_options_has(options, "SRC")) {
        if (!*rest)
            return sg_fail_usage("the map's path is missing after the keys");
        char *path = sg_path_resolve(rest, folder);
        const bool ok = path && sg_options_add(options, "SRC", path);
        free(path);
        if (!ok)
            return false;
    }
    return (!windowed || sg_options_add(options, "DST", "lazy")) &&
           sg_options_complete(options, NULL);
}

sg_options *sg_driver_string_parse(const char *name, bool *moments)
{
    const char *prefix = sg_driver_string_find(name);
    const char *stat = prefix ? prefix + strlen(SG_DRIVER_PREFIX) : "";
    const size_t length = strcspn(stat, ":");
    int index = 0;
    while (index < SG_COUNT(STATISTICS) && sg_choice_find(STATISTICS[index].name, stat, length) < 0)
        index++;
    if (index == SG_COUNT(STATISTICS) || !stat[length]) {
        (void)sg_fail_usage("%s is not " SG_DRIVER_PREFIX "STAT:key=value:PATH, with STAT one of "
                            "coverage, lacunarity, contagion, boxmoments and covariates",
                            name);
        return NULL;
    }
    *moments = strcmp(STATISTICS[index].name, "boxmoments") == 0;
    sg_text folder = {0};
    sg_text_add_bytes(&folder, prefix == name ? "." : name, SG_MAX((size_t)(prefix - name), 2) - 1);
    sg_options *options = folder.failed ? NULL : sg_options_parse(STATISTICS[index].command, NULL);
    if (options && !parse_rest(options, stat + length + 1, folder.data)) {
        sg_options_free(options);
        options = NULL;
    }
    sg_text_free(&folder);
    return options;
}

/* Also escapes what XML cannot hold, and the :// and :\ that GDAL takes for an absolute path. */
static void add_key(sg_text *name, const char *key, const char *value)
{
    sg_text valid = {0};
    sg_text_add_utf8(&valid, value);
    const bool is_utf8 = strcmp(sg_text_string(&valid), value) == 0;
    sg_text_free(&valid);
    sg_text_addf(name, ":%s=", key);
    for (const unsigned char *c = (const unsigned char *)value; *c; c++) {
        const bool plain =
            *c >= ' ' && *c != ':' && *c != '%' && (is_utf8 || *c < 0x80) && (*c != ' ' || c[1]);
        sg_text_addf(name, plain ? "%c" : "%%%02X", *c);
    }
}

char *sg_driver_string_make(const sg_options *options, const char *vrt_name)
{
    const sg_command *command = sg_options_command(options);
    char *folder = sg_path_folder(vrt_name);
    char *source = folder ? sg_path_relative(sg_options_text(options, "SRC"), folder) : NULL;
    sg_text name = {.failed = !source};
    sg_text_addf(&name, SG_DRIVER_PREFIX "%s", command->name + strlen("gdal_"));
    const sg_option *option = NULL;
    for (int i = 0; source && (option = sg_command_option(command, i)); i++) {
        const char *const *value = sg_options_list(options, option->name);
        for (;
             value && *value && (option->flags & (SG_DRIVER_KEY | SG_UNRECORDED)) == SG_DRIVER_KEY;
             value++) {
            char *text = with_path(option, option->kind == SG_FLAG ? "yes" : *value, folder,
                                   sg_path_relative);
            name.failed |= !text;
            add_key(&name, option->name, text ? text : "");
            free(text);
        }
    }
    if (source && !source[0])
        name.failed = !sg_fail("a lazy VRT needs a map that has a file name");
    add_key(&name, "path", source ? source : "");
    free(folder);
    free(source);
    return sg_text_take(&name);
}
