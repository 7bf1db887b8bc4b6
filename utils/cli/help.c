#include "cli/help.h"

#include <string.h>

enum { INDENT = 26, LINE_WIDTH = 100, LONGEST_CHOICES = 16 };

static bool lists_choices_apart(const sg_option *option)
{
    return option->kind == SG_CHOICES ||
           (option->kind == SG_CHOICE && strlen(option->value) > LONGEST_CHOICES);
}

void sg_help_option_name(const sg_option *option, sg_text *out)
{
    if (!(option->flags & SG_OPERAND))
        sg_text_addf(out, "-%s%s", option->name, option->kind == SG_FLAG ? "" : " ");
    if (lists_choices_apart(option))
        sg_text_add(out, option->kind == SG_CHOICES ? "LIST" : "NAME");
    else
        sg_text_add(out, option->value);
}

void sg_help_option_meaning(const sg_option *option, sg_text *out)
{
    sg_text_add(out, option->help);
    if (option->fallback)
        sg_text_addf(out, " (default: %s)", option->fallback);
    if (lists_choices_apart(option)) {
        sg_text_add(out, option->kind == SG_CHOICES ? ". Any of " : ". One of ");
        for (const char *c = option->value; *c; c++)
            sg_text_add_bytes(out, *c == '|' ? ", " : c, *c == '|' ? 2 : 1);
        sg_text_add(out, option->kind == SG_CHOICES ? "; or all" : "");
    }
    if ((option->flags & (SG_REPEATED | SG_OPERAND)) == SG_REPEATED)
        sg_text_add(out, ". May be repeated");
}

void sg_help_synopsis(const sg_command *command, sg_text *out)
{
    sg_text_addf(out, "%s%s%s [options]", command->name, command->mode ? " " : "",
                 command->mode ? command->mode : "");
    for (unsigned operands = 0; operands <= SG_OPERAND; operands += SG_OPERAND) {
        const sg_option *option = NULL;
        for (int i = 0; (option = sg_command_option(command, i)); i++) {
            const bool optional = !(option->flags & SG_REQUIRED) || option->needs;
            if ((option->flags & SG_OPERAND) != operands || (optional && !operands))
                continue;
            sg_text_add(out, optional ? " [" : " ");
            sg_help_option_name(option, out);
            sg_text_addf(out, "%s%s", option->flags & SG_REPEATED ? "..." : "",
                         optional ? "]" : "");
        }
    }
}

static void add_entry(sg_text *out, const char *name, const char *meaning)
{
    sg_text_addf(out, "  %-*s", INDENT - 3, name);
    size_t column = strlen(name) > INDENT - 3 ? LINE_WIDTH : INDENT - 1;
    while (*meaning) {
        const size_t length = strcspn(meaning, " ");
        if (column + 1 + length > LINE_WIDTH) {
            sg_text_addf(out, "\n%*s", INDENT - 1, "");
            column = INDENT - 1;
        }
        sg_text_addf(out, " %.*s", (int)length, meaning);
        column += length + 1;
        meaning += length + (meaning[length] == ' ');
    }
    sg_text_add(out, "\n");
}

void sg_help_command(const sg_command *command, sg_text *out)
{
    sg_text_add(out, "Usage: ");
    sg_help_synopsis(command, out);
    sg_text_addf(out, "\n\n%s.\n\n", command->summary);
    for (int operands = SG_OPERAND; operands >= 0; operands -= SG_OPERAND) {
        const sg_option *option = NULL;
        for (int i = 0; (option = sg_command_option(command, i)); i++) {
            if ((int)(option->flags & SG_OPERAND) != operands)
                continue;
            sg_text name = {0}, meaning = {0};
            sg_help_option_name(option, &name);
            sg_help_option_meaning(option, &meaning);
            add_entry(out, sg_text_string(&name), sg_text_string(&meaning));
            sg_text_free(&name);
            sg_text_free(&meaning);
        }
    }
    add_entry(out, "--config KEY VALUE", "GDAL configuration option");
    add_entry(out, "--help, --version", "Show this, or the version");
    sg_text_addf(out,
                 "\nA LENGTH is 5px, 30m, 2km, 100ft, or a bare number in the unit of the CRS.\n"
                 "Example: %s %s%s%s\n",
                 command->name, command->mode ? command->mode : "", command->mode ? " " : "",
                 command->example);
}
