#include "base/moves.h"

#include <cpl_string.h>
#include <errno.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>

#include "base/path.h"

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
    /* An object store keeps the old object until an upload is complete: there is no stump. */
    if (!ok && target && !sg_path_is_stream(to) && !sg_path_is_remote(to))
        VSIUnlink(to);
    return ok;
}

static bool copy_tree(const char *from, const char *to)
{
    if (!sg_path_is_folder(from))
        return copy_file(from, to);
    VSIMkdir(to, 0777);
    char **names = sg_folder_names(from);
    bool ok = true;
    for (char **name = names; ok && name && *name; name++) {
        char *source = sg_path_join(from, *name), *target = sg_path_join(to, *name);
        ok = source && target && copy_tree(source, target);
        free(source);
        free(target);
    }
    CSLDestroy(names);
    return ok;
}

/* No rename replaces a folder, so an old one first goes into the hidden folder, to end with it. */
static bool rename_over(const char *from, const char *to)
{
    if (!sg_path_is_folder(to))
        return VSIRename(from, to) == 0;
    char aside[PATH_MAX];
    if (snprintf(aside, sizeof aside, "%s.old", from) >= PATH_MAX || VSIRename(to, aside) != 0)
        return false;
    if (VSIRename(from, to) == 0)
        return true;
    VSIRename(aside, to);
    return false;
}

static bool make_move(const sg_move *m)
{
    sg_trap trap;
    sg_trap_begin(&trap);
    errno = 0;
    const bool ok = m->copied ? copy_tree(m->from, m->to) : rename_over(m->from, m->to);
    const int reason = errno;
    sg_trap_end();
    if (ok)
        return true;
    const bool system_knows = reason && !trap.failed && !sg_path_is_remote(m->to);
    return sg_fail("%s cannot be written: %s", m->to,
                   system_knows ? strerror(reason) : sg_trap_cause(&trap));
}

/* Only a copy is likely to fail, and sooner one of a large file. Those go first, while nothing else
 * has changed; the rest keep their order. */
static void put_risks_first(sg_moves *moves)
{
    for (int64_t i = 1; i < moves->count; i++) {
        const sg_move next = moves->items[i];
        int64_t at = i;
        for (; at > 0 && next.copied; at--) {
            const sg_move *before = &moves->items[at - 1];
            if (before->copied && before->bytes >= next.bytes)
                break;
            moves->items[at] = *before;
        }
        moves->items[at] = next;
    }
}

bool sg_moves_make(sg_moves *moves)
{
    put_risks_first(moves);
    int64_t done = 0;
    while (done < moves->count && make_move(&moves->items[done]))
        done++;
    if (done == moves->count)
        return true;
    const sg_last_error reason = sg_last_error_save();
    for (const sg_move *m = moves->items; m < moves->items + done; m++)
        if (m->is_new)
            VSIUnlink(m->to);
    sg_last_error_restore(&reason);
    return false;
}

void sg_moves_free(sg_moves *moves)
{
    for (int64_t i = 0; i < moves->count; i++) {
        free(moves->items[i].from);
        free(moves->items[i].to);
    }
    free(moves->items);
    *moves = (sg_moves){0};
}
