/* GDAL's configuration options, changed for a while on this thread alone. */
#ifndef SG_BASE_SETTING_H
#define SG_BASE_SETTING_H

typedef struct {
    const char *key; /* NULL if nothing was changed */
    char *before;
} sg_setting;

sg_setting sg_setting_force(const char *key, const char *value);
/* The same, unless the user has set it. */
sg_setting sg_setting_default(const char *key, const char *value);
void sg_setting_restore(sg_setting setting);

#endif
