/* Messages, all through CPLError. */
#ifndef SG_ERROR_H
#define SG_ERROR_H

#include <cpl_error.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "stochgeo.h"

/* The failures are false, so that a function can end with `return sg_fail(...)`. */
#define sg_fail(...) (CPLError(CE_Failure, CPLE_AppDefined, __VA_ARGS__), false)
#define sg_fail_usage(...) (CPLError(CE_Failure, CPLE_IllegalArg, __VA_ARGS__), false)
#define sg_warn(...) CPLError(CE_Warning, CPLE_AppDefined, __VA_ARGS__)
#define sg_note(...) CPLError(CE_Warning, SG_NOTE, __VA_ARGS__)

enum { SG_MESSAGE_SIZE = 1024 };

/* Holds back this thread's messages between begin and end, so that the first failure can be told
 * in our words, or on another thread. Notes are dropped. */
typedef struct {
    bool failed;
    CPLErrorNum number;
    char message[SG_MESSAGE_SIZE];
    char warning[SG_MESSAGE_SIZE]; /* the first one, or empty */
} sg_trap;

void sg_trap_begin(sg_trap *trap);
void sg_trap_end(void);
/* What GDAL gave as the cause of a failure. */
const char *sg_trap_cause(const sg_trap *trap);
/* Raises what was held back. False if that includes a failure. */
bool sg_trap_raise(const sg_trap *trap);

/* CPL's last error on this thread, which GDAL may reset while it closes a dataset. */
typedef struct {
    CPLErrorNum number;
    char message[SG_MESSAGE_SIZE];
} sg_last_error;

sg_last_error sg_last_error_save(void);
/* Makes it the last error again, as a failure, without raising it. */
void sg_last_error_restore(const sg_last_error *error);

#endif
