/* A command's usage, from its option tables. */
#ifndef SG_HELP_H
#define SG_HELP_H

#include "base/options.h"

/* All that --help prints. */
void sg_help_command(const sg_command *command, sg_text *out);
/* The same for programs, as one line of JSON. */
void sg_help_json(const sg_command *command, sg_text *out);

#endif
