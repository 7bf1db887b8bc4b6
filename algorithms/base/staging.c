#include "base/staging.h"

#include <cpl_conv.h>
#include <cpl_string.h>
#include <cpl_vsi.h>
#include <errno.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>

#include "base/moves.h"
#include "base/old_file.h"
#include "base/path.h"
#include "base/side_files.h"

struct sg_staged {
    char *destination;
    char *home;   /* the destination's folder */
    char *hidden; /* the folder that we write in */
    char *path;
    bool copied;   /* a virtual file system or a device, which a rename cannot reach */
    bool replaces; /* the destination existed when it was claimed */
    char **stale;  /* side files that were there before, and that we have not written anew */
    sg_staged *next;
};

static bool list_input_files(sg_staging *staging)
{
    while (staging->inputs && staging->inputs[staging->inputs_listed])
        if (!sg_file_list_add(&staging->input_files, staging->inputs[staging->inputs_listed++]))
            return false;
    return true;
}

static bool holds_any(const char *folder, const sg_file_list *files)
{
    char outer[PATH_MAX], inner[PATH_MAX];
    if (!realpath(folder, outer))
        return false;
    const size_t length = strlen(outer);
    for (int64_t i = 0; i < files->count; i++)
        if (realpath(files->paths[i], inner) && strncmp(inner, outer, length) == 0 &&
            (inner[length] == '/' || inner[length] == '\0'))
            return true;
    return false;
}

static bool check_not_among(const sg_file_list *inputs, const char *path)
{
    if (sg_file_list_has(inputs, path) || (sg_path_is_folder(path) && holds_any(path, inputs)))
        return sg_fail("%s is both an input and an output; give the output another name", path);
    return true;
}

bool sg_staging_protect(sg_staging *staging, const char *name)
{
    if (!staging->overwrite) /* no existing file is ever replaced */
        return true;
    staging->inputs = CSLAddString(staging->inputs, name);
    const int64_t known = staging->input_files.count;
    for (const sg_staged *item = staging->first; item; item = item->next) {
        if (!item->replaces)
            continue;
        if (!list_input_files(staging))
            return false;
        const sg_file_list *all = &staging->input_files;
        if (all->count == known)
            break;
        const sg_file_list added = {.paths = all->paths + known, .count = all->count - known};
        if (!check_not_among(&added, item->destination))
            return false;
    }
    return true;
}

static bool is_taken(const char *path)
{
    return !sg_path_is_stream(path) && sg_path_exists(path);
}

static bool may_replace(sg_staging *staging, const char *path)
{
    if (sg_path_is_folder(path) && !sg_old_file_is_plain_store(path))
        return sg_fail("%s is a folder, and is never replaced; name a file", path);
    if (!staging->overwrite)
        return sg_fail("%s exists; add -overwrite to replace it", path);
    return list_input_files(staging) && check_not_among(&staging->input_files, path);
}

static bool may_write(sg_staging *staging, const char *path)
{
    return !is_taken(path) || may_replace(staging, path);
}

static bool make_hidden_folder(sg_staged *item)
{
    const char *parent = item->copied ? sg_path_temporary_folder() : item->home;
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
    const bool replaces = is_taken(destination);
    if (replaces && !may_replace(staging, destination))
        return NULL;
    sg_staged *item = sg_alloc(1, sizeof *item);
    if (!item)
        return NULL;
    item->next = staging->first;
    staging->first = item;
    item->destination = sg_strdup(destination);
    item->home = sg_path_folder(destination);
    item->copied = STARTS_WITH(destination, "/vsi") || sg_path_is_stream(destination);
    item->replaces = replaces;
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

static bool add_move(sg_staging *staging, const sg_staged *item, const char *name, sg_moves *plan)
{
    if (!sg_reserve(&plan->items, &plan->capacity, plan->count + 1, sizeof(sg_move)))
        return false;
    const bool is_main = strcmp(name, CPLGetFilename(item->path)) == 0;
    sg_move *next = &plan->items[plan->count++];
    *next = (sg_move){.from = sg_path_join(item->hidden, name),
                      .to = is_main ? sg_strdup(item->destination) : sg_path_join(item->home, name),
                      .copied = item->copied};
    if (!next->from || !next->to)
        return false;
    VSIStatBufL status;
    next->bytes = VSIStatL(next->from, &status) == 0 ? status.st_size : 0;
    next->is_new = !sg_path_is_stream(next->to) && !sg_path_exists(next->to);
    return may_write(staging, next->to);
}

/* The files that the format wrote beside the main one, and then that. */
static bool plan_moves(sg_staging *staging, const sg_staged *item, sg_moves *plan)
{
    const char *main_name = CPLGetFilename(item->path);
    char **names = sg_path_is_stream(item->destination) ? NULL : sg_folder_names(item->hidden);
    bool ok = true;
    for (char **name = names; ok && name && *name; name++)
        if (strcmp(*name, main_name) != 0)
            ok = add_move(staging, item, *name, plan);
    CSLDestroy(names);
    return ok && add_move(staging, item, main_name, plan);
}

static bool is_planned(const sg_moves *plan, const char *path)
{
    for (int64_t i = 0; i < plan->count; i++)
        if (sg_path_same_file(plan->items[i].to, path))
            return true;
    return false;
}

static bool find_stale(sg_staging *staging, sg_staged *item, const sg_moves *plan)
{
    /* Each look at a remote file is a request. */
    if (sg_path_is_stream(item->destination) ||
        (sg_path_is_remote(item->destination) && !item->replaces))
        return true;
    char **found = sg_side_files(item->destination, item->path);
    const bool ok = !found || list_input_files(staging);
    for (char **file = found; ok && file && *file; file++) {
        if (is_planned(plan, *file))
            continue;
        if (!staging->overwrite)
            sg_warn("%s is left from an older file, and may pass for a description of %s; delete "
                    "it, or add -overwrite",
                    *file, item->destination);
        else if (!sg_file_list_has(&staging->input_files, *file))
            item->stale = CSLAddString(item->stale, *file);
    }
    CSLDestroy(found);
    return ok;
}

static bool commit_moves(sg_staging *staging, sg_moves *plan)
{
    for (const sg_staged *item = staging->first; item; item = item->next)
        if (!plan_moves(staging, item, plan))
            return false;
    for (sg_staged *item = staging->first; item; item = item->next)
        if (!find_stale(staging, item, plan))
            return false;
    if (!sg_moves_make(plan))
        return false;
    for (const sg_staged *item = staging->first; item; item = item->next)
        for (char **file = item->stale; file && *file; file++)
            if (VSIUnlink(*file) != 0 && sg_path_exists(*file))
                sg_warn("%s describes the old %s, and cannot be removed", *file, item->destination);
    free(staging->made_folder);
    staging->made_folder = NULL;
    return true;
}

bool sg_staging_commit(sg_staging *staging)
{
    sg_moves plan = {0};
    const bool ok = commit_moves(staging, &plan);
    sg_moves_free(&plan);
    return ok;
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
        CSLDestroy(item->stale);
        free(item);
    }
    if (staging->made_folder)
        VSIRmdir(staging->made_folder);
    free(staging->made_folder);
    CSLDestroy(staging->inputs);
    sg_file_list_free(&staging->input_files);
    *staging = (sg_staging){0};
}
