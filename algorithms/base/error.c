#include "base/error.h"

#include <stdio.h>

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
