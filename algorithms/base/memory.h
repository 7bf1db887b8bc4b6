/* Allocation that reports its own failure. */
#ifndef SG_MEMORY_H
#define SG_MEMORY_H

#include "base/arithmetic.h"
#include "base/error.h"

/* Zeroed memory for free(), or NULL after an error. */
void *sg_alloc(int64_t count, size_t size);
char *sg_strdup(const char *text);
/* Makes the array at *array_address hold `count` items. New items are not zeroed. */
bool sg_reserve(void *array_address, int64_t *capacity, int64_t count, size_t size);

/* How many of these have failed on this thread. A text that could not grow only notes it, and
 * is easily used all the same, so a run asks here before it hands anything over. */
int64_t sg_allocation_failures(void);
/* Fails if there have been more than `before`. */
bool sg_allocations_held(int64_t before);

/* Working memory that is reused from tile to tile. */
typedef struct {
    void *memory;
    size_t bytes;
} sg_scratch;

/* At least `bytes` of unspecified content, aligned for any vector, or NULL after an error. */
void *sg_scratch_get(sg_scratch *scratch, size_t bytes);
void sg_scratch_free(sg_scratch *scratch);

#endif
