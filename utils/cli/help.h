/* A command's usage, from its option tables. */
#ifndef SG_HELP_H
#define SG_HELP_H

#include "base/options.h"

/* The name, the mode, the required options and the operands. */
void sg_help_synopsis(const sg_command *command, sg_text *out);
/* As in "-widths LIST". */
void sg_help_option_name(const sg_option *option, sg_text *out);
/* What it means, with its choices and its default. */
void sg_help_option_meaning(const sg_option *option, sg_text *out);
/* All that --help prints. */
void sg_help_command(const sg_command *command, sg_text *out);

#endif
