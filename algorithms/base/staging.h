/* Outputs that appear whole or not at all.
 *
 * Each is written under its own name in a hidden folder beside its destination, and moved into
 * place when the whole run has succeeded. A folder, not a temporary name, because many formats are
 * several files that refer to each other by name. */
#ifndef SG_STAGING_H
#define SG_STAGING_H

#include "base/file_list.h"

typedef struct sg_staged sg_staged;

/* Starts as {0}, with `overwrite` set if existing outputs may be replaced. */
typedef struct {
    bool overwrite;
    char **inputs;            /* a string list of the datasets whose files no output may replace */
    sg_file_list input_files; /* those files, looked for only when one is at stake */
    int inputs_listed;
    char *made_folder;
    sg_staged *first;
} sg_staging;

/* Refuses if any file behind the dataset is one of the outputs; else keeps any later output from
 * replacing one. */
bool sg_staging_protect(sg_staging *staging, const char *name);
/* Claims the destination, and returns the path to write in its place, which lives as long as the
 * staging; NULL after an error. */
const char *sg_staging_add(sg_staging *staging, const char *destination);
/* The path that sg_staging_add returned for `destination`, claiming it now if need be. */
const char *sg_staging_path(sg_staging *staging, const char *destination);
/* Makes a folder for outputs unless it exists. It goes again if the run fails. */
bool sg_staging_make_folder(sg_staging *staging, const char *path);
/* Moves every output into place, and removes the side files of those that it replaces. */
bool sg_staging_commit(sg_staging *staging);
/* Removes whatever was not committed. */
void sg_staging_free(sg_staging *staging);

#endif
