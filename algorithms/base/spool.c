#include "base/spool.h"

#include <cpl_port.h>
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/path.h"

static bool copy_all(int from, int to)
{
    char block[65536];
    for (;;) {
        const ssize_t count = read(from, block, sizeof block);
        if (count == 0)
            return true;
        if (count < 0 && errno != EINTR)
            return false;
        for (ssize_t done = 0; done < count;) {
            const ssize_t written = write(to, block + done, (size_t)(count - done));
            if (written < 0)
                return false;
            done += written;
        }
    }
}

/* The descriptor of a copy, or -1 after an error. */
static int make_copy(int from, const char *name)
{
    const char *folder = sg_path_temporary_folder();
    char path[PATH_MAX];
    snprintf(path, sizeof path, "%s/.stochgeo-XXXXXX", folder);
    const int copy = mkostemp(path, O_CLOEXEC);
    if (copy >= 0 && unlink(path) == 0 && copy_all(from, copy))
        return copy;
    (void)sg_fail("%s cannot be copied to a temporary file in %s (see CPL_TMPDIR): %s", name,
                  folder, strerror(errno));
    if (copy >= 0)
        close(copy);
    return -1;
}

static int copy_of_standard_input(const char *name)
{
    static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
    static int kept = -1;
    pthread_mutex_lock(&lock);
    if (kept < 0)
        kept = make_copy(STDIN_FILENO, name);
    const int copy = kept;
    pthread_mutex_unlock(&lock);
    return copy;
}

static int copy_of_pipe(const char *name)
{
    const int from = open(name, O_RDONLY | O_CLOEXEC);
    if (from < 0) {
        (void)sg_fail("%s cannot be opened: %s", name, strerror(errno));
        return -1;
    }
    const int copy = make_copy(from, name);
    close(from);
    return copy;
}

bool sg_spool_open(const char *name, sg_spool *spool)
{
    const bool is_standard =
        STARTS_WITH(name, "/vsistdin") || sg_path_same_file(name, "/dev/stdin");
    spool->descriptor = is_standard ? copy_of_standard_input(name) : copy_of_pipe(name);
    if (spool->descriptor < 0)
        return false;
    spool->owned = !is_standard;
    /* Unlike dup(), opening this gives each reader a position of its own. */
    snprintf(spool->path, sizeof spool->path, "/proc/self/fd/%d", spool->descriptor);
    return true;
}

void sg_spool_close(sg_spool *spool)
{
    if (spool->owned)
        close(spool->descriptor);
    *spool = (sg_spool){0};
}
