#include "base/path.h"

#include <cpl_conv.h>
#include <cpl_string.h>
#include <cpl_vsi.h>
#include <errno.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <sys/stat.h>

#include "base/number.h"

bool sg_path_exists(const char *path)
{
    VSIStatBufL status;
    return VSIStatExL(path, &status, VSI_STAT_EXISTS_FLAG) == 0;
}

bool sg_path_is_remote(const char *name)
{
    static const char *const MARKS[] = {"/vsicurl", "/vsis3",  "/vsigs",    "/vsiaz",
                                        "/vsiadls", "/vsioss", "/vsiswift", "/vsiwebhdfs",
                                        "/vsihdfs", "http://", "https://",  "ftp://"};
    for (int i = 0; i < SG_COUNT(MARKS); i++) {
        const char *mark = strstr(name, MARKS[i]);
        if (mark && (MARKS[i][0] != '/' || strchr("/_?", mark[strlen(MARKS[i])])))
            return true;
    }
    return false;
}

bool sg_path_is_bare_url(const char *name)
{
    return STARTS_WITH_CI(name, "http://") || STARTS_WITH_CI(name, "https://") ||
           STARTS_WITH_CI(name, "ftp://");
}

bool sg_path_is_pipe(const char *path)
{
    struct stat status;
    if (STARTS_WITH(path, "/vsistdin"))
        return true;
    return stat(path, &status) == 0 && (S_ISFIFO(status.st_mode) || S_ISSOCK(status.st_mode));
}

bool sg_path_is_stream(const char *path)
{
    struct stat status;
    if (STARTS_WITH(path, "/vsistdout"))
        return true;
    return stat(path, &status) == 0 && !S_ISREG(status.st_mode) && !S_ISDIR(status.st_mode);
}

bool sg_path_is_folder(const char *path)
{
    VSIStatBufL status;
    return VSIStatL(path, &status) == 0 && VSI_ISDIR(status.st_mode);
}

bool sg_path_same_file(const char *a, const char *b)
{
    struct stat first, second;
    if (stat(a, &first) == 0 && stat(b, &second) == 0)
        return first.st_dev == second.st_dev && first.st_ino == second.st_ino;
    return strcmp(a, b) == 0 && sg_path_exists(a);
}

bool sg_path_has_extension(const char *path, const char *extension)
{
    const char *point = strrchr(path, '.');
    return point && strcasecmp(point + 1, extension) == 0;
}

const char *sg_path_temporary_folder(void)
{
    return CPLGetConfigOption("CPL_TMPDIR", CPLGetConfigOption("TMPDIR", "/tmp"));
}

char *sg_path_folder(const char *path)
{
    const char *slash = strrchr(path, '/');
    sg_text folder = {0};
    if (slash)
        sg_text_add_bytes(&folder, path, SG_MAX((size_t)(slash - path), 1));
    else
        sg_text_add(&folder, ".");
    return sg_text_take(&folder);
}

char *sg_path_join(const char *folder, const char *name)
{
    sg_text path = {0};
    sg_text_addf(&path, "%s/%s", folder, name);
    return sg_text_take(&path);
}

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

char *sg_path_relative(const char *name, const char *folder)
{
    if (is_vrt_name(name))
        return change_within_vrt(name, folder, sg_path_relative);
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

char *sg_path_resolve(const char *name, const char *folder)
{
    if (is_vrt_name(name))
        return change_within_vrt(name, folder, sg_path_resolve);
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

char **sg_folder_names(const char *folder)
{
    char **all = VSIReadDir(folder), **names = NULL;
    for (char **name = all; name && *name; name++)
        if (strcmp(*name, ".") != 0 && strcmp(*name, "..") != 0)
            names = CSLAddString(names, *name);
    CSLDestroy(all);
    return names;
}

bool sg_file_read(const char *path, int64_t limit_bytes, sg_text *content)
{
    if (sg_path_is_folder(path))
        return sg_fail("%s is a folder, not a file", path);
    errno = 0;
    VSILFILE *file = VSIFOpenL(path, "rb");
    if (!file)
        return sg_fail("%s cannot be opened: %s", path, errno ? strerror(errno) : "no such file");
    char block[16384];
    size_t count = 0;
    do {
        count = VSIFReadL(block, 1, sizeof block, file);
        sg_text_add_bytes(content, block, count);
    } while (count == sizeof block && content->length <= limit_bytes && !content->failed);
    /* A member of a zip file does not tell of its end. */
    VSIStatBufL status;
    const bool complete = VSIFEofL(file) || (VSIStatL(path, &status) == 0 &&
                                             status.st_size == (off_t)VSIFTellL(file));
    VSIFCloseL(file);
    if (content->length > limit_bytes)
        return sg_fail("%s is larger than the limit of %lld MB", path,
                       (long long)(limit_bytes / SG_MEGABYTE));
    return !content->failed && (complete || sg_fail("%s cannot be read to its end", path));
}

bool sg_file_write(const char *path, const sg_text *content)
{
    if (content->failed)
        return false;
    errno = 0;
    VSILFILE *file = VSIFOpenL(path, "wb");
    size_t length = (size_t)content->length;
    bool ok = file && VSIFWriteL(sg_text_string(content), 1, length, file) == length;
    if (file && VSIFCloseL(file) != 0)
        ok = false;
    return ok || sg_fail("%s cannot be written: %s", CPLGetFilename(path), strerror(errno));
}
