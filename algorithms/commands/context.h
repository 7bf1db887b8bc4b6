/* One run of a command: its options, its means, and its outputs. */
#ifndef SG_CONTEXT_H
#define SG_CONTEXT_H

#include "base/options.h"
#include "base/staging.h"
#include "base/tasks.h"
#include "raster/map.h"
#include "report/table.h"

struct sg_context {
    sg_options *options;  /* the run's own copy, with named operands */
    GDALDatasetH dataset; /* the caller's, until it is opened as the first source; or NULL */
    bool hosted;          /* the driver's: it has no threads of its own, so one handle will do */
    sg_resources resources;
    sg_staging staging;
    sg_text record;
    sg_table *table; /* the result; it starts without columns */
};

/* As sg_run. Unless `print` is NULL, it gets the table that no -o takes, before any file is put in
 * place. */
sg_table *sg_run_printing(const sg_options *options, GDALDatasetH source, sg_progress progress,
                          sg_sink print);

sg_resources sg_resources_of(const sg_options *options);
/* The output that an option names. Its `record` lasts until the next output is asked for. */
bool sg_context_output(sg_context *context, const char *option, sg_output *output);
/* An output whose name the command makes up. It has no options for its format. */
bool sg_context_output_named(sg_context *context, const char *name, sg_output *output);
/* How -b, -srcnodata and -oo ask for a raster to be opened. */
sg_source_request sg_context_source_request(sg_context *context, const char *name);
/* Keeps outputs from replacing any of a raster's files. */
bool sg_context_protect(sg_context *context, const sg_source *source);
/* Opens a raster, and does that. NULL after an error. */
sg_source *sg_context_open_source(sg_context *context, const sg_source_request *request);
/* The same for a map, to whose request it adds -cutline, -srcwin and -projwin. */
sg_map *sg_context_open_region(sg_context *context, sg_map_request request);
/* And with -fg, -grey and -categorical. */
sg_map *sg_context_open_map(sg_context *context, const char *name);
/* Gives a table the version and the command line. */
void sg_context_stamp(sg_context *context, sg_table *table);

#endif
