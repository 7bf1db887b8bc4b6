/* The inside of sg_options, shared by the parser and the readers. */
#ifndef SG_OPTIONS_STORE_H
#define SG_OPTIONS_STORE_H

#include "base/options.h"

enum { SG_MAX_OPTIONS = 96 };

typedef struct {
    char **items; /* ended by NULL */
    int64_t count, capacity;
    int rank; /* in the order in which the options were first given */
} sg_values;

struct sg_options {
    const sg_command *command;
    int given_count;
    sg_values operands;               /* until they have names */
    sg_values values[SG_MAX_OPTIONS]; /* by position in the command */
};

bool sg_values_add(sg_values *values, const char *text);
void sg_values_free(sg_values *values);
/* -1 if the command has no such option. */
int sg_command_position(const sg_command *command, const char *name);
/* How many words of `text` are chosen; 0 if one is not among the option's. */
int sg_choices_parse(const sg_option *option, const char *text, int chosen[SG_MAX_CHOICES]);

#endif
