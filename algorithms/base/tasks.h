/* Numbered tasks on several threads, with progress, cancellation and errors.
 *
 * Plain POSIX threads, not OpenMP: its runtime ends the process when a thread cannot start, which
 * a plugin must never do to its host. */
#ifndef SG_TASKS_H
#define SG_TASKS_H

#include <cpl_progress.h>

#include "base/memory.h"

/* A share of a run's progress bar. */
typedef struct {
    GDALProgressFunc report; /* may be NULL */
    void *data;
    double from, to;
} sg_progress;

/* The share of `whole` between two fractions of it. */
sg_progress sg_progress_part(sg_progress whole, double from, double to);
/* False, after an error, when the user cancels. */
bool sg_progress_report(const sg_progress *progress, double fraction);

/* What a computation may use. */
typedef struct {
    int threads;
    int64_t memory_bytes;
    sg_progress progress;
} sg_resources;

enum {
    SG_MAX_THREADS = 1024,
    SG_GDAL_CACHE_DIVISOR = 8 /* GDAL's block cache gets this fraction of the memory */
};

/* The same resources with a share of the progress bar. */
sg_resources sg_resources_part(const sg_resources *whole, double from, double to);
/* How many threads fit the memory, when each needs `bytes_each` beside `bytes_shared`. If none
 * does: 0, after an error that names `what` and the -mem it needs. */
int sg_resources_threads(const sg_resources *resources, double bytes_shared, double bytes_each,
                         const char *what);
/* The memory that is left beside GDAL's block cache. */
double sg_resources_free_bytes(const sg_resources *resources);
/* Every core this process may use, unless GDAL_NUM_THREADS says otherwise. */
int sg_default_threads(void);

/* Each thread has a `worker` of worker_bytes, zero at first. A callback that returns false has
 * raised an error; the first one stops the rest and is raised again on the calling thread. */
typedef struct {
    int64_t count;
    size_t worker_bytes;
    void *shared;
    /* Runs a task. Tasks start in ascending order. */
    bool (*work)(void *shared, void *worker, int64_t task);
    /* Optional. Follows `work` on the same worker, one task at a time, in ascending order. */
    bool (*commit)(void *shared, void *worker, int64_t task);
    /* Optional. Follows a worker's last task, unless there was a failure. */
    bool (*drain)(void *shared, void *worker);
    /* Optional. Frees what a worker holds. */
    void (*release)(void *worker);
} sg_tasks;

bool sg_tasks_run(const sg_tasks *tasks, int threads, const sg_progress *progress);

#endif
