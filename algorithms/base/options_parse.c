/* From a command line to checked options. */
#include "base/options_store.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/number.h"

static bool check_number(const sg_option *option, const char *text)
{
    double value = 0;
    bool whole = option->kind == SG_INTEGER;
    if (sg_number_parse(text, &value) && value >= option->least && value <= option->most &&
        (!whole || value == floor(value)))
        return true;
    const char *what = whole ? "a whole number" : "a number";
    if (isinf(option->least))
        return sg_fail_usage("-%s: '%s' is not %s", option->name, text, what);
    if (isinf(option->most))
        return sg_fail_usage("-%s: '%s' is not %s of %s or more", option->name, text, what,
                             SG_EXACT(option->least));
    return sg_fail_usage("-%s: '%s' is not %s from %s to %s", option->name, text, what,
                         SG_EXACT(option->least), SG_EXACT(option->most));
}

static bool check_value(const sg_option *option, const char *text)
{
    double numbers[8];
    int chosen[SG_MAX_CHOICES];
    sg_length length;
    sg_lengths lengths;
    switch (option->kind) {
    case SG_FLAG:
        return true;
    case SG_INTEGER:
    case SG_NUMBER:
        return check_number(option, text);
    case SG_NUMBERS:
        return sg_numbers_parse(text, ' ', numbers, SG_COUNT(numbers)) == sg_option_arity(option) ||
               sg_fail_usage("-%s takes the numbers %s, not '%s'", option->name, option->value,
                             text);
    case SG_CHOICE:
    case SG_CHOICES:
        return sg_choices_parse(option, text, chosen) > 0 ||
               sg_fail_usage("-%s: '%s' is not among %s", option->name, text, option->value);
    case SG_LENGTH:
        return sg_length_parse(text, option->name, &length);
    case SG_LENGTHS:
        if (!sg_lengths_parse(text, option->name, &lengths))
            return false;
        free(lengths.items);
        return true;
    default:
        return text[0] ||
               sg_fail_usage("%s%s is empty", option->flags & SG_OPERAND ? "" : "-", option->name);
    }
}

bool sg_options_add(sg_options *options, const char *name, const char *value)
{
    int position = sg_command_position(options->command, name);
    if (position < 0)
        return sg_fail_usage("unknown option -%s", name);
    const sg_option *option = sg_command_option(options->command, position);
    sg_values *values = &options->values[position];
    if (values->count > 0 && !(option->flags & SG_REPEATED))
        return option->kind == SG_FLAG || sg_fail_usage("-%s is given twice", name);
    if (values->count == 0)
        values->rank = ++options->given_count;
    return check_value(option, value) && (!option->check || option->check(value)) &&
           sg_values_add(values, value);
}

/* Takes the option at **cursor with its arguments, and leaves the cursor on the last of them. */
static bool take_option(sg_options *options, const char *const **cursor)
{
    const char *word = **cursor;
    const char *start = word + 1 + (word[1] == '-');
    size_t length = strcspn(start, "=");
    char name[64];
    snprintf(name, sizeof name, "%.*s", (int)SG_MIN(length, sizeof name), start);
    for (char *dash = name; (dash = strchr(dash, '-'));)
        *dash = '_';
    const sg_option *option = sg_command_find_option(options->command, name);
    if (!option || option->flags & SG_OPERAND)
        return sg_fail_usage("unknown option %s", word);
    int arity = sg_option_arity(option);
    if (start[length])
        return arity ? sg_options_add(options, name, start + length + 1)
                     : sg_fail_usage("-%s takes no value", name);
    sg_text value = {0};
    bool ok = true;
    for (int i = 0; ok && i < arity; i++) {
        ok = *++*cursor || sg_fail_usage("-%s must be followed by %s", name, option->value);
        if (ok)
            sg_text_addf(&value, "%s%s", i ? " " : "", **cursor);
    }
    ok = ok && !value.failed && sg_options_add(options, name, sg_text_string(&value));
    sg_text_free(&value);
    return ok;
}

sg_options *sg_options_parse(const sg_command *command, const char *const *arguments)
{
    sg_options *options = sg_alloc(1, sizeof *options);
    if (!options)
        return NULL;
    options->command = command;
    bool only_operands = false;
    for (const char *const *cursor = arguments; cursor && *cursor; cursor++) {
        const char *word = *cursor;
        if (!only_operands && strcmp(word, "--") == 0) {
            only_operands = true;
            continue;
        }
        bool is_option = !only_operands && word[0] == '-' && word[1];
        if (!(is_option ? take_option(options, &cursor)
                        : sg_values_add(&options->operands, word))) {
            sg_options_free(options);
            return NULL;
        }
    }
    return options;
}

/* The first given option that is among the a|b|c of `names`, or that has one of `flags`. */
static const char *first_given(const sg_options *options, const char *names, unsigned flags)
{
    const sg_option *option = NULL;
    for (int i = 0; (option = sg_command_option(options->command, i)); i++)
        if (options->values[i].count > 0 &&
            (option->flags & flags ||
             sg_choice_find(names, option->name, strlen(option->name)) >= 0))
            return option->name;
    return NULL;
}

static bool is_wanted(const sg_options *options, const sg_option *operand)
{
    if (operand->needs && !first_given(options, operand->needs, 0))
        return false;
    return strcmp(operand->name, "SRC") != 0 || !first_given(options, "", SG_REPLACES_SRC);
}

static int count_required_after(const sg_options *options, int position)
{
    int count = 0;
    for (const sg_option *later; (later = sg_command_option(options->command, ++position));)
        count +=
            later->flags & SG_OPERAND && later->flags & SG_REQUIRED && is_wanted(options, later);
    return count;
}

static bool name_operands(sg_options *options, const char *source_name)
{
    const sg_values *given = &options->operands;
    const sg_option *operand = NULL;
    int64_t next = 0;
    for (int i = 0; (operand = sg_command_option(options->command, i)); i++) {
        if (!(operand->flags & SG_OPERAND) || !is_wanted(options, operand))
            continue;
        sg_values *values = &options->values[i];
        if (source_name && operand->kind == SG_RASTER_IN) {
            if (!sg_values_add(values, source_name))
                return false;
            source_name = NULL;
        }
        int64_t spare = given->count - next - count_required_after(options, i);
        int64_t count = SG_MAX(operand->flags & SG_REPEATED ? spare : 0, 1 - values->count);
        for (; count > 0 && next < given->count; count--)
            if (!sg_options_add(options, operand->name, given->items[next++]))
                return false;
        if (operand->flags & SG_REQUIRED && values->count == 0)
            return sg_fail_usage("%s is missing: %s", operand->name, operand->help);
    }
    if (source_name)
        return sg_fail_usage("a dataset was passed, but these arguments take no source raster");
    if (next < given->count)
        return sg_fail_usage("unexpected argument '%s'", given->items[next]);
    sg_values_free(&options->operands);
    return true;
}

static bool refuse_alone(const sg_command *command, const sg_option *option)
{
    sg_text others = {0};
    const sg_option *other = NULL;
    for (int i = 0; (other = sg_command_option(command, i)); i++)
        if (sg_choice_find(option->needs, other->name, strlen(other->name)) >= 0)
            sg_text_addf(&others, "%s%s%s", others.length ? " or " : "",
                         other->flags & SG_OPERAND ? "" : "-", other->name);
    (void)sg_fail_usage("-%s needs %s", option->name, sg_text_string(&others));
    sg_text_free(&others);
    return false;
}

static bool check_together(const sg_options *options, bool all_are_there)
{
    const sg_option *option = NULL;
    for (int i = 0; (option = sg_command_option(options->command, i)); i++) {
        bool given = options->values[i].count > 0;
        const char *dash = option->flags & SG_OPERAND ? "" : "-";
        if (!given && (option->flags & (SG_REQUIRED | SG_OPERAND)) == SG_REQUIRED)
            return sg_fail_usage("-%s %s is required", option->name, option->value);
        if (given && all_are_there && option->needs && !first_given(options, option->needs, 0))
            return refuse_alone(options->command, option);
        const char *clash =
            given && option->excludes ? first_given(options, option->excludes, 0) : NULL;
        if (clash)
            return sg_fail_usage("%s%s cannot be combined with %s%s", dash, option->name,
                                 clash[0] >= 'a' ? "-" : "", clash);
    }
    return true;
}

bool sg_options_complete(sg_options *options, const char *source_name)
{
    return name_operands(options, source_name) &&
           check_together(options, !first_given(options, "", SG_LENDS_OPTIONS));
}

bool sg_options_check(const sg_options *options)
{
    return check_together(options, true);
}

bool sg_options_would_clash(const sg_options *options, const sg_option *option)
{
    const sg_option *other = NULL;
    for (int i = 0; (other = sg_command_option(options->command, i)); i++)
        if (options->values[i].count > 0 && other->excludes &&
            sg_choice_find(other->excludes, option->name, strlen(option->name)) >= 0)
            return true;
    if (option->needs && !first_given(options, option->needs, 0))
        return true;
    return option->excludes && first_given(options, option->excludes, 0);
}
