#include "base/error.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>

static void CPL_STDCALL hold_back(CPLErr level, CPLErrorNum number, const char *message)
{
    sg_trap *trap = CPLGetErrorHandlerUserData();
    if (level >= CE_Failure && !trap->failed) {
        trap->failed = true;
        trap->number = number;
        snprintf(trap->message, sizeof trap->message, "%s", message);
    } else if (level == CE_Warning && number != SG_NOTE && !trap->warning[0]) {
        snprintf(trap->warning, sizeof trap->warning, "%s", message);
    }
}

void sg_trap_begin(sg_trap *trap)
{
    trap->failed = false;
    trap->message[0] = trap->warning[0] = '\0';
    CPLPushErrorHandlerEx(hold_back, trap);
    CPLSetCurrentErrorHandlerCatchDebug(FALSE);
}

void sg_trap_end(void)
{
    CPLPopErrorHandler();
}

const char *sg_trap_cause(const sg_trap *trap)
{
    if (trap->failed)
        return trap->message;
    return trap->warning[0] ? trap->warning : "GDAL gave no reason";
}

bool sg_trap_raise(const sg_trap *trap)
{
    if (trap->warning[0])
        sg_warn("%s", trap->warning);
    if (trap->failed)
        CPLError(CE_Failure, trap->number, "%s", trap->message);
    return !trap->failed;
}

sg_last_error sg_last_error_save(void)
{
    sg_last_error error = {CPLGetLastErrorNo()};
    snprintf(error.message, sizeof error.message, "%s", CPLGetLastErrorMsg());
    return error;
}

void sg_last_error_restore(const sg_last_error *error)
{
    CPLErrorSetState(CE_Failure, error->number, error->message);
}

static void *checked(void *memory, double bytes)
{
    if (!memory)
        CPLError(CE_Failure, CPLE_OutOfMemory,
                 "out of memory for a block of %.1f MB; a lower -mem or fewer -threads need less",
                 bytes / (double)SG_MEGABYTE);
    return memory;
}

void *sg_alloc(int64_t count, size_t size)
{
    void *memory = count < 0 ? NULL : calloc((size_t)SG_MAX(count, 1), size);
    return checked(memory, (double)count * (double)size);
}

char *sg_strdup(const char *text)
{
    size_t size = strlen(text) + 1;
    char *copy = sg_alloc((int64_t)size, 1);
    return copy ? memcpy(copy, text, size) : NULL;
}

/* Spares a large array most of its page faults, where the system has huge pages. */
static void prefer_huge_pages(char *memory, size_t bytes)
{
#ifdef MADV_HUGEPAGE
    const size_t page = 2 * SG_MEGABYTE, skip = -(uintptr_t)memory % page;
    if (bytes >= 4 * page)
        madvise(memory + skip, (bytes - skip) / page * page, MADV_HUGEPAGE);
#endif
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
    const size_t alignment = 64;
    if (bytes > scratch->bytes || !scratch->memory) {
        sg_scratch_free(scratch);
        bytes = (bytes / alignment + 1) * alignment;
        scratch->memory = checked(aligned_alloc(alignment, bytes), (double)bytes);
        scratch->bytes = scratch->memory ? bytes : 0;
    }
    return scratch->memory;
}

void sg_scratch_free(sg_scratch *scratch)
{
    free(scratch->memory);
    *scratch = (sg_scratch){0};
}
