/* The start and the end of a counts file, in each version. */
#ifndef SG_ENGINE_COUNTS_HEADER_H
#define SG_ENGINE_COUNTS_HEADER_H

#include "engine/counts_file.h"

#define SG_COUNTS_MAGIC "SGCOUNTS"

void sg_counts_put_start(sg_text *out, const sg_counts_origin *origin, const sg_survey *survey,
                         const sg_plan *plan);
void sg_counts_put_legend(sg_text *out, const sg_legend *legend);

/* Starts as {0}. */
typedef struct {
    sg_counts_origin origin;
    sg_survey survey;
    sg_plan plan;
} sg_counts_header;

/* Reads what follows the version, which the origin already has. */
void sg_counts_get_start(sg_stream *in, sg_counts_header *header);
/* Version 1 has none to read: its maps have one foreground. */
void sg_counts_get_legend(sg_stream *in, sg_counts_header *header);
void sg_counts_header_free(sg_counts_header *header);

#endif
