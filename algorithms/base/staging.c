#include "base/staging.h"

#include <cpl_conv.h>
#include <cpl_string.h>
#include <cpl_vsi.h>
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "base/path.h"

struct sg_staged {
    char *destination;
    char *home;   /* the destination's folder */
    char *hidden; /* the folder that we write in */
    char *path;
    bool copied; /* a virtual file system or a device, which a rename cannot reach */
    sg_staged *next;
};

static bool refuse_input(const char *path)
{
    return sg_fail("%s is both an input and an output; give the output another name", path);
}

bool sg_staging_protect(sg_staging *staging, const char *path)
{
    for (const sg_staged *item = staging->first; item; item = item->next)
        if (sg_path_same_file(item->destination, path))
            return refuse_input(path);
    if (staging->overwrite) /* otherwise no existing file is ever replaced */
        staging->inputs = CSLAddString(staging->inputs, path);
    return true;
}

static bool is_stream(const char *path)
{
    struct stat status;
    return strncmp(path, "/vsistdout", 10) == 0 ||
           (stat(path, &status) == 0 && !S_ISREG(status.st_mode) && !S_ISDIR(status.st_mode));
}

static bool may_write(const sg_staging *staging, const char *path)
{
    VSIStatBufL status;
    if (is_stream(path) || VSIStatL(path, &status) != 0)
        return true;
    if (VSI_ISDIR(status.st_mode))
        return sg_fail("%s is a folder, and is never replaced; name a file", path);
    if (!staging->overwrite)
        return sg_fail("%s exists; add -overwrite to replace it", path);
    for (char **input = staging->inputs; input && *input; input++)
        if (sg_path_same_file(*input, path))
            return refuse_input(path);
    return true;
}

static bool make_hidden_folder(sg_staged *item)
{
    const char *temporary = CPLGetConfigOption("CPL_TMPDIR", CPLGetConfigOption("TMPDIR", "/tmp"));
    const char *parent = item->copied ? temporary : item->home;
    char *hidden = sg_path_join(parent, ".stochgeo-XXXXXX");
    if (!hidden)
        return false;
    if (!mkdtemp(hidden)) {
        (void)sg_fail("%s cannot be written in %s: %s", item->destination, parent, strerror(errno));
        free(hidden);
        return false;
    }
    item->hidden = hidden;
    const char *name = CPLGetFilename(item->destination);
    item->path = sg_path_join(hidden, name[0] ? name : "output");
    return item->path != NULL;
}

const char *sg_staging_add(sg_staging *staging, const char *destination)
{
    if (!may_write(staging, destination))
        return NULL;
    sg_staged *item = sg_alloc(1, sizeof *item);
    if (!item)
        return NULL;
    item->next = staging->first;
    staging->first = item;
    item->destination = sg_strdup(destination);
    item->home = sg_path_folder(destination);
    item->copied = strncmp(destination, "/vsi", 4) == 0 || is_stream(destination);
    if (!item->destination || !item->home)
        return NULL;
    for (const sg_staged *other = item->next; other; other = other->next) {
        if (strcmp(CPLGetFilename(other->destination), CPLGetFilename(destination)) == 0 &&
            sg_path_same_file(other->home, item->home)) {
            (void)sg_fail_usage("two outputs are both named %s", destination);
            return NULL;
        }
    }
    return make_hidden_folder(item) ? item->path : NULL;
}

const char *sg_staging_path(sg_staging *staging, const char *destination)
{
    for (const sg_staged *item = staging->first; item; item = item->next)
        if (strcmp(item->destination, destination) == 0)
            return item->path;
    return sg_staging_add(staging, destination);
}

bool sg_staging_make_folder(sg_staging *staging, const char *path)
{
    VSIStatBufL status;
    if (VSIStatL(path, &status) == 0)
        return VSI_ISDIR(status.st_mode) || sg_fail("%s is a file, not a folder", path);
    if (VSIMkdir(path, 0777) != 0)
        return sg_fail("the folder %s cannot be made: %s", path, strerror(errno));
    staging->made_folder = sg_strdup(path);
    return staging->made_folder != NULL;
}

static bool copy_file(const char *from, const char *to)
{
    VSILFILE *source = VSIFOpenL(from, "rb");
    VSILFILE *target = source ? VSIFOpenL(to, "wb") : NULL;
    bool ok = target != NULL;
    char block[16384];
    for (size_t count = 0; ok && (count = VSIFReadL(block, 1, sizeof block, source)) > 0;)
        ok = VSIFWriteL(block, 1, count, target) == count;
    if (source)
        VSIFCloseL(source);
    if (target && VSIFCloseL(target) != 0)
        ok = false;
    if (!ok && target && !is_stream(to))
        VSIUnlink(to);
    return ok;
}

/* Statistics, overviews, masks and indexes of the old file would pass for the new one's. */
static void remove_stale_companions(const char *destination)
{
    static const char *const ADDED[] = {".aux.xml", ".ovr", ".msk", "-wal", "-shm"};
    static const char *const OF_SHAPEFILES[] = {"qix", "sbn", "sbx", "prj", "cpg"};
    for (int i = 0; i < SG_COUNT(ADDED); i++)
        VSIUnlink(CPLSPrintf("%s%s", destination, ADDED[i]));
    for (int i = 0; sg_path_has_extension(destination, "shp") && i < SG_COUNT(OF_SHAPEFILES); i++)
        VSIUnlink(CPLResetExtension(destination, OF_SHAPEFILES[i]));
}

static bool move_file(const sg_staged *item, const char *from, const char *to)
{
    errno = 0;
    if (item->copied ? copy_file(from, to) : VSIRename(from, to) == 0)
        return true;
    return sg_fail("%s cannot be written: %s", to, errno ? strerror(errno) : "the copy failed");
}

/* Checks, or moves, the files that the format wrote beside the main one. */
static bool visit_companions(const sg_staging *staging, const sg_staged *item, bool move)
{
    if (is_stream(item->destination))
        return true;
    char **names = VSIReadDir(item->hidden);
    bool ok = true;
    for (char **name = names; ok && name && *name; name++) {
        if (strcmp(*name, ".") == 0 || strcmp(*name, "..") == 0 ||
            strcmp(*name, CPLGetFilename(item->path)) == 0)
            continue;
        char *from = sg_path_join(item->hidden, *name), *to = sg_path_join(item->home, *name);
        ok = from && to && (move ? move_file(item, from, to) : may_write(staging, to));
        free(from);
        free(to);
    }
    CSLDestroy(names);
    return ok;
}

bool sg_staging_commit(sg_staging *staging)
{
    for (const sg_staged *item = staging->first; item; item = item->next)
        if (!may_write(staging, item->destination) || !visit_companions(staging, item, false))
            return false;
    for (const sg_staged *item = staging->first; item; item = item->next) {
        if (!is_stream(item->destination) && sg_path_exists(item->destination))
            remove_stale_companions(item->destination);
        if (!visit_companions(staging, item, true) ||
            !move_file(item, item->path, item->destination))
            return false;
    }
    free(staging->made_folder);
    staging->made_folder = NULL;
    return true;
}

void sg_staging_free(sg_staging *staging)
{
    while (staging->first) {
        sg_staged *item = staging->first;
        staging->first = item->next;
        if (item->hidden)
            VSIRmdirRecursive(item->hidden);
        free(item->destination);
        free(item->home);
        free(item->hidden);
        free(item->path);
        free(item);
    }
    if (staging->made_folder)
        VSIRmdir(staging->made_folder);
    free(staging->made_folder);
    CSLDestroy(staging->inputs);
    *staging = (sg_staging){0};
}
