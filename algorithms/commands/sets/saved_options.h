/* The options that go with saved counts. One that shaped them must be as it was, and one that is
 * not given is as it was. */
#ifndef SG_COMMANDS_SETS_SAVED_OPTIONS_H
#define SG_COMMANDS_SETS_SAVED_OPTIONS_H

#include "commands/context.h"
#include "engine/counts_file.h"

/* A string list of name=value, after the utility's name. */
char **sg_options_to_save(const sg_options *options);
/* Opens the files of -counts, gives the options those that were saved, and checks them all. NULL
 * after an error. */
sg_saved_counts *sg_context_open_counts(sg_context *context);

#endif
