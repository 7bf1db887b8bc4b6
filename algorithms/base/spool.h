/* Pipes, copied to temporary files so that they can be read in any order, and more than once. */
#ifndef SG_BASE_SPOOL_H
#define SG_BASE_SPOOL_H

#include "base/error.h"

/* Starts as {0}. */
typedef struct {
    char path[32]; /* the name to open */
    int descriptor;
    bool owned;
} sg_spool;

/* Reads the pipe `name` to its end. The standard input is read once in a process, and serves every
 * later call. The copy has no name in any folder, so nothing is left however the process ends. */
bool sg_spool_open(const char *name, sg_spool *spool);
void sg_spool_close(sg_spool *spool);

#endif
