#include "base/setting.h"

#include <cpl_conv.h>

sg_setting sg_setting_force(const char *key, const char *value)
{
    const char *before = CPLGetThreadLocalConfigOption(key, NULL);
    const sg_setting setting = {.key = key, .before = before ? CPLStrdup(before) : NULL};
    CPLSetThreadLocalConfigOption(key, value);
    return setting;
}

sg_setting sg_setting_default(const char *key, const char *value)
{
    return CPLGetConfigOption(key, NULL) ? (sg_setting){0} : sg_setting_force(key, value);
}

void sg_setting_restore(sg_setting setting)
{
    if (setting.key)
        CPLSetThreadLocalConfigOption(setting.key, setting.before);
    CPLFree(setting.before);
}
