#include "base/dataset_name.h"

#include <cpl_port.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

/* Where the file's path stands in a dataset name. */
typedef struct {
    size_t start, length;
} file_span;

static file_span find_file(const char *name)
{
    static const char *const ARCHIVES[] = {"/vsizip/", "/vsigzip/", "/vsitar/"};
    for (int i = 0; i < SG_COUNT(ARCHIVES); i++) {
        size_t start = strlen(ARCHIVES[i]);
        if (strncmp(name, ARCHIVES[i], start) == 0 && name[start] != '{')
            return (file_span){start, strlen(name + start)};
    }
    size_t prefix = strspn(name, "ABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_");
    if (prefix < 3 || name[prefix] != ':')
        return (file_span){0, strlen(name)};
    const char *quote = strchr(name, '"');
    if (quote)
        return (file_span){(size_t)(quote + 1 - name), strcspn(quote + 1, "\"")};
    if (strncmp(name, "GPKG:", 5) == 0 || strncmp(name, "NETCDF:", 7) == 0)
        return (file_span){prefix + 1, strcspn(name + prefix + 1, ":")};
    return (file_span){0, strlen(name)};
}

/* Splits `path` after its deepest existing folder, whose real path goes to `real`, and returns the
 * rest. The file itself may be a link, which should stay one. */
static const char *split_at_real_folder(char *path, char real[PATH_MAX])
{
    for (char *slash = path + strlen(path); slash-- > path;) {
        if (*slash != '/')
            continue;
        struct stat status;
        *slash = '\0';
        bool found = realpath(slash == path ? "/" : path, real) && stat(real, &status) == 0 &&
                     S_ISDIR(status.st_mode);
        *slash = '/';
        if (found)
            return slash + 1;
    }
    return realpath(".", real) ? path : NULL;
}

static void add_way_between(sg_text *out, const char *from, const char *to)
{
    size_t common = 0;
    for (size_t i = 0;; i++) {
        if ((!from[i] || from[i] == '/') && (!to[i] || to[i] == '/'))
            common = i;
        if (from[i] != to[i] || !from[i])
            break;
    }
    int steps_up = 0;
    for (const char *c = from + common; *c; c++)
        steps_up += *c == '/' && c[1];
    sg_text_add(out, steps_up ? ".." : ".");
    while (--steps_up > 0)
        sg_text_add(out, "/..");
    sg_text_addf(out, "%s/", strcmp(to, "/") == 0 ? "" : to + common);
}

static const char VRT_PREFIX[] = "vrt://";

/* Does `change` to the dataset that a vrt:// name has before its options. */
static char *change_within_vrt(const char *name, const char *folder,
                               char *(*change)(const char *name, const char *folder))
{
    const char *start = name + strlen(VRT_PREFIX), *options = strrchr(start, '?');
    sg_text inner = {0}, out = {0};
    sg_text_add_bytes(&inner, start, options ? (size_t)(options - start) : strlen(start));
    char *changed = inner.failed ? NULL : change(sg_text_string(&inner), folder);
    out.failed = !changed;
    sg_text_addf(&out, "%s%s%s", VRT_PREFIX, changed ? changed : "", options ? options : "");
    free(changed);
    sg_text_free(&inner);
    return sg_text_take(&out);
}

static bool is_vrt_name(const char *name)
{
    return STARTS_WITH(name, VRT_PREFIX) && !STARTS_WITH(name + strlen(VRT_PREFIX), VRT_PREFIX);
}

char *sg_dataset_name_relative(const char *name, const char *folder)
{
    if (is_vrt_name(name))
        return change_within_vrt(name, folder, sg_dataset_name_relative);
    file_span file = find_file(name);
    char from[PATH_MAX], to[PATH_MAX], path[PATH_MAX];
    snprintf(path, sizeof path, "%.*s", (int)file.length, name + file.start);
    bool local = strncmp(path, "/vsi", 4) != 0 && (file.start > 0 || sg_path_exists(path));
    const char *rest = local ? split_at_real_folder(path, to) : NULL;
    if (!rest)
        return sg_strdup(name);
    sg_text out = {0};
    /* Unquoted, it would break in a folder whose name has a colon. */
    const char *quote = file.start == 7 && strncmp(name, "NETCDF:", 7) == 0 ? "\"" : "";
    sg_text_add_bytes(&out, name, file.start);
    sg_text_add(&out, quote);
    if (realpath(folder, from))
        add_way_between(&out, from, to);
    else
        sg_text_addf(&out, "%s/", to);
    sg_text_addf(&out, "%s%s%s", rest, quote, name + file.start + file.length);
    return sg_text_take(&out);
}

char *sg_dataset_name_resolve(const char *name, const char *folder)
{
    if (is_vrt_name(name))
        return change_within_vrt(name, folder, sg_dataset_name_resolve);
    file_span file = find_file(name);
    const char *path = name + file.start;
    /* Left alone: absolute paths, and connection strings and URLs such as PG:... or https://... */
    size_t word = strcspn(path, ":/.");
    if (path[0] == '/' || path[0] == '<' || path[word] == ':' || strcmp(folder, ".") == 0)
        return sg_strdup(name);
    sg_text out = {0};
    sg_text_add_bytes(&out, name, file.start);
    sg_text_addf(&out, "%s/%s", folder, strncmp(path, "./", 2) == 0 ? path + 2 : path);
    return sg_text_take(&out);
}
