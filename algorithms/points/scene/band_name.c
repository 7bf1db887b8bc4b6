#include "points/scene/band_name.h"
#include "base/dataset_name.h"

#include <stdlib.h>
#include <string.h>

static const char KEY[] = "?bands=";
enum { MOST_DIGITS = 5 };

char *sg_band_name(const char *file, int band)
{
    sg_text name = {0};
    sg_text_addf(&name, SG_VRT_PREFIX "%s%s%d", file, KEY, band);
    return sg_text_take(&name);
}

int sg_band_name_split(const char *name, sg_text *file)
{
    const sg_name_part part = sg_dataset_name_in_vrt(name);
    const char *query = name + part.start + part.length;
    if (part.start == 0 || strncmp(query, KEY, strlen(KEY)) != 0)
        return 0;
    const char *number = query + strlen(KEY);
    const size_t digits = strspn(number, "0123456789");
    if (number[digits] || digits > MOST_DIGITS)
        return 0;
    const int band = (int)strtol(number, NULL, 10);
    if (band > 0 && file)
        sg_text_add_bytes(file, name + part.start, part.length);
    return band;
}
