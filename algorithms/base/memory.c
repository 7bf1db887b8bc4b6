#include "base/memory.h"

#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>

static _Thread_local int64_t failures;

int64_t sg_allocation_failures(void)
{
    return failures;
}

bool sg_allocations_held(int64_t before)
{
    if (failures == before)
        return true;
    CPLError(CE_Failure, CPLE_OutOfMemory, "out of memory, so the result would be incomplete");
    return false;
}

static void *checked(void *memory, double bytes)
{
    failures += !memory;
    if (!memory)
        CPLError(CE_Failure, CPLE_OutOfMemory,
                 "out of memory for a block of %.1f MB; a lower -mem or fewer -threads need less",
                 bytes / (double)SG_MEGABYTE);
    return memory;
}

static const size_t HUGE_PAGE = 2 * SG_MEGABYTE;

/* Spares a large array most of its page faults, where the system has huge pages. */
static void prefer_huge_pages(char *memory, size_t bytes)
{
#ifdef MADV_HUGEPAGE
    const size_t skip = -(uintptr_t)memory % HUGE_PAGE;
    if (memory && bytes >= skip + HUGE_PAGE)
        madvise(memory + skip, (bytes - skip) / HUGE_PAGE * HUGE_PAGE, MADV_HUGEPAGE);
#endif
}

void *sg_alloc(int64_t count, size_t size)
{
    void *memory = count < 0 ? NULL : calloc((size_t)SG_MAX(count, 1), size);
    prefer_huge_pages(memory, (size_t)count * size);
    return checked(memory, (double)count * (double)size);
}

char *sg_strdup(const char *text)
{
    size_t size = strlen(text) + 1;
    char *copy = sg_alloc((int64_t)size, 1);
    return copy ? memcpy(copy, text, size) : NULL;
}

bool sg_reserve(void *array_address, int64_t *capacity, int64_t count, size_t size)
{
    if (count <= *capacity)
        return true;
    int64_t wanted = SG_MAX(count, *capacity + *capacity / 2 + 8);
    size_t bytes = 0;
    void *array = NULL;
    memcpy(&array, array_address, sizeof array);
    array = __builtin_mul_overflow(wanted, size, &bytes) ? NULL : realloc(array, bytes);
    if (!checked(array, (double)wanted * (double)size))
        return false;
    if (*capacity == 0) /* one that grows by steps would be copied instead of remapped */
        prefer_huge_pages(array, bytes);
    memcpy(array_address, &array, sizeof array);
    *capacity = wanted;
    return true;
}

void *sg_scratch_get(sg_scratch *scratch, size_t bytes)
{
    const size_t alignment = bytes >= 2 * HUGE_PAGE ? HUGE_PAGE : 64;
    if (bytes > scratch->bytes || !scratch->memory) {
        sg_scratch_free(scratch);
        bytes = (bytes / alignment + 1) * alignment;
        scratch->memory = checked(aligned_alloc(alignment, bytes), (double)bytes);
        scratch->bytes = scratch->memory ? bytes : 0;
        prefer_huge_pages(scratch->memory, scratch->bytes);
    }
    return scratch->memory;
}

void sg_scratch_free(sg_scratch *scratch)
{
    free(scratch->memory);
    *scratch = (sg_scratch){0};
}
