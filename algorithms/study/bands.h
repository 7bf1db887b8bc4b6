/* The bands of a raster that are each taken for a map. */
#ifndef SG_STUDY_BANDS_H
#define SG_STUDY_BANDS_H

#include "raster/source.h"

/* Starts as {0}, which is the one band of a source's request. */
typedef struct {
    bool all;     /* but for alpha bands */
    int *numbers; /* otherwise these; for free() */
    int count;
} sg_bands;

/* Reads all, or numbers and ranges between commas: 2 or 1,3 or 1..5. NULL gives {0}. */
bool sg_bands_parse(const char *text, sg_bands *bands);
bool sg_bands_check(const char *text);
/* Whether they were asked for as a list, however many that makes. */
static inline bool sg_bands_are_listed(const sg_bands *bands)
{
    return bands->all || bands->count > 1;
}

/* Lists the numbers for one raster, which is opened if all are wanted. An unasked band is 0. */
bool sg_bands_list(const sg_bands *bands, const sg_source_request *raster, sg_bands *listed);

#endif
