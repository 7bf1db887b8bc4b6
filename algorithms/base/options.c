/* Holding and reading options. */
#include "base/options_store.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "base/number.h"

const sg_option *sg_command_option(const sg_command *command, int index)
{
    for (const sg_option *const *group = command->groups; *group; group++)
        for (const sg_option *option = *group; option->name; option++)
            if (index-- == 0)
                return option;
    return NULL;
}

int sg_command_position(const sg_command *command, const char *name)
{
    int position = 0;
    for (const sg_option *const *group = command->groups; *group; group++)
        for (const sg_option *option = *group; option->name; option++, position++)
            if (strcmp(option->name, name) == 0)
                return position;
    return -1;
}

const sg_option *sg_command_find_option(const sg_command *command, const char *name)
{
    return sg_command_option(command, sg_command_position(command, name));
}

bool sg_option_is_input(const sg_option *option)
{
    return option->kind >= SG_RASTER_IN && option->kind <= SG_FILE_IN;
}

bool sg_option_is_output(const sg_option *option)
{
    return option->kind >= SG_RASTER_OUT;
}

int sg_option_arity(const sg_option *option)
{
    int arity = option->kind != SG_FLAG;
    for (const char *c = option->value; option->kind == SG_NUMBERS && *c; c++)
        arity += *c == ' ';
    return arity;
}

bool sg_values_add(sg_values *values, const char *text)
{
    if (!sg_reserve(&values->items, &values->capacity, values->count + 2, sizeof(char *)))
        return false;
    values->items[values->count] = sg_strdup(text);
    if (!values->items[values->count])
        return false;
    values->items[++values->count] = NULL;
    return true;
}

void sg_values_free(sg_values *values)
{
    for (int64_t i = 0; i < values->count; i++)
        free(values->items[i]);
    free(values->items);
    *values = (sg_values){0};
}

static bool copy_values(sg_values *to, const sg_values *from)
{
    to->rank = from->rank;
    for (int64_t i = 0; i < from->count; i++)
        if (!sg_values_add(to, from->items[i]))
            return false;
    return true;
}

sg_options *sg_options_copy(const sg_options *options)
{
    sg_options *copy = sg_alloc(1, sizeof *copy);
    if (!copy)
        return NULL;
    copy->command = options->command;
    copy->given_count = options->given_count;
    bool ok = copy_values(&copy->operands, &options->operands);
    for (int i = 0; ok && i < SG_MAX_OPTIONS; i++)
        ok = copy_values(&copy->values[i], &options->values[i]);
    if (ok)
        return copy;
    sg_options_free(copy);
    return NULL;
}

void sg_options_free(sg_options *options)
{
    if (!options)
        return;
    sg_values_free(&options->operands);
    for (int i = 0; i < SG_MAX_OPTIONS; i++)
        sg_values_free(&options->values[i]);
    free(options);
}

const sg_command *sg_options_command(const sg_options *options)
{
    return options->command;
}

const char *const *sg_options_list(const sg_options *options, const char *name)
{
    int position = sg_command_position(options->command, name);
    return position < 0 ? NULL : (const char *const *)options->values[position].items;
}

bool sg_options_has(const sg_options *options, const char *name)
{
    return sg_options_list(options, name) != NULL;
}

bool sg_options_precedes(const sg_options *options, const char *name, const char *other)
{
    if (!sg_options_has(options, name) || !sg_options_has(options, other))
        return sg_options_has(options, name);
    return options->values[sg_command_position(options->command, name)].rank <
           options->values[sg_command_position(options->command, other)].rank;
}

const char *sg_options_text(const sg_options *options, const char *name)
{
    const char *const *given = sg_options_list(options, name);
    if (given)
        return given[0];
    const sg_option *option = sg_command_find_option(options->command, name);
    return option ? option->fallback : NULL;
}

bool sg_options_numbers(const sg_options *options, const char *name, double *values, int count)
{
    const char *text = sg_options_text(options, name);
    return text && sg_numbers_parse(text, ' ', values, count) == count;
}

double sg_options_number(const sg_options *options, const char *name)
{
    double value = 0;
    return sg_options_numbers(options, name, &value, 1) ? value : NAN;
}

sg_length sg_options_length(const sg_options *options, const char *name)
{
    const char *text = sg_options_text(options, name);
    sg_length length = {0};
    if (text)
        sg_length_scan(&text, &length);
    return length;
}

int sg_choices_parse(const sg_option *option, const char *text, int chosen[SG_MAX_CHOICES])
{
    int count = 0;
    if (option->kind == SG_CHOICES && strcasecmp(text, "all") == 0) {
        for (const char *word = option->value; word; word = strchr(word + 1, '|'), count++)
            chosen[count] = count;
        return count;
    }
    for (unsigned seen = 0;; text++) {
        text += strspn(text, " ");
        size_t length = strcspn(text, option->kind == SG_CHOICES ? "," : "");
        int index = sg_choice_find(option->value, text, length);
        if (index < 0)
            return 0;
        if (!(seen >> index & 1))
            chosen[count++] = index;
        seen |= 1U << index;
        text += length;
        if (!*text)
            return count;
    }
}

int sg_options_choices(const sg_options *options, const char *name, int chosen[SG_MAX_CHOICES])
{
    const char *text = sg_options_text(options, name);
    return text ? sg_choices_parse(sg_command_find_option(options->command, name), text, chosen)
                : 0;
}

int sg_options_choice(const sg_options *options, const char *name)
{
    int chosen[SG_MAX_CHOICES];
    return sg_options_choices(options, name, chosen) ? chosen[0] : -1;
}

bool sg_options_is(const sg_options *options, const char *name, const char *word)
{
    const char *text = sg_options_text(options, name);
    return text && strcasecmp(text + strspn(text, " "), word) == 0;
}

static void record_option(const sg_option *option, const sg_values *values, sg_text *record)
{
    for (int64_t i = 0; i < values->count; i++) {
        if (!(option->flags & SG_OPERAND))
            sg_text_addf(record, " -%s", option->name);
        if (option->kind == SG_FLAG)
            continue;
        sg_text_add(record, " ");
        if (option->kind == SG_NUMBERS)
            sg_text_add(record, values->items[i]);
        else
            sg_text_add_shell(record, values->items[i]);
    }
}

static void record_options(const sg_options *options, bool operands, sg_text *record)
{
    const sg_option *option = NULL;
    for (int i = 0; (option = sg_command_option(options->command, i)); i++) {
        const bool is_operand = option->flags & SG_OPERAND;
        if (is_operand == operands && !(option->flags & SG_UNRECORDED) &&
            !sg_option_is_output(option))
            record_option(option, &options->values[i], record);
    }
}

void sg_options_record(const sg_options *options, sg_text *record)
{
    const sg_command *command = options->command;
    sg_text_add(record, command->name);
    if (command->mode)
        sg_text_addf(record, " %s", command->mode);
    record_options(options, false, record);
    record_options(options, true, record);
}
