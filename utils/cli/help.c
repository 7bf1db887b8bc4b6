#include "cli/help.h"

#include <string.h>

enum { INDENT = 26, LINE_WIDTH = 100, LONGEST_CHOICES = 16 };

static bool lists_choices_apart(const sg_option *option)
{
    return option->kind == SG_CHOICES ||
           (option->kind == SG_CHOICE && strlen(option->value) > LONGEST_CHOICES);
}

static void add_option_name(const sg_option *option, sg_text *out)
{
    if (!(option->flags & SG_OPERAND))
        sg_text_addf(out, "-%s%s", option->name, option->kind == SG_FLAG ? "" : " ");
    if (lists_choices_apart(option))
        sg_text_add(out, option->kind == SG_CHOICES ? "LIST" : "NAME");
    else
        sg_text_add(out, option->value);
}

static void add_option_meaning(const sg_option *option, sg_text *out)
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

static bool is_optional(const sg_option *option)
{
    return !(option->flags & SG_REQUIRED) || option->needs;
}

static void add_to_synopsis(const sg_option *option, sg_text *out)
{
    sg_text_add(out, is_optional(option) ? " [" : " ");
    add_option_name(option, out);
    sg_text_add(out, option->flags & SG_REPEATED ? "..." : "");
    sg_text_add(out, is_optional(option) ? "]" : "");
}

/* The options that are required, and then the operands. */
static void add_synopsis(const sg_command *command, sg_text *out)
{
    sg_text_addf(out, "%s%s%s [options]", command->name, command->mode ? " " : "",
                 command->mode ? command->mode : "");
    const sg_option *option = NULL;
    for (int i = 0; (option = sg_command_option(command, i)); i++)
        if (!(option->flags & SG_OPERAND) && !is_optional(option))
            add_to_synopsis(option, out);
    for (int i = 0; (option = sg_command_option(command, i)); i++)
        if (option->flags & SG_OPERAND)
            add_to_synopsis(option, out);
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

static void add_option_entry(const sg_option *option, sg_text *out)
{
    sg_text name = {0}, meaning = {0};
    add_option_name(option, &name);
    add_option_meaning(option, &meaning);
    add_entry(out, sg_text_string(&name), sg_text_string(&meaning));
    out->failed |= name.failed || meaning.failed;
    sg_text_free(&name);
    sg_text_free(&meaning);
}

void sg_help_command(const sg_command *command, sg_text *out)
{
    sg_text_add(out, "Usage: ");
    add_synopsis(command, out);
    sg_text_addf(out, "\n\n%s.\n\n", command->summary);
    const sg_option *option = NULL;
    for (int i = 0; (option = sg_command_option(command, i)); i++)
        if (option->flags & SG_OPERAND)
            add_option_entry(option, out);
    for (int i = 0; (option = sg_command_option(command, i)); i++)
        if (!(option->flags & SG_OPERAND))
            add_option_entry(option, out);
    add_entry(out, "--config KEY VALUE", "GDAL configuration option");
    add_entry(out, "--help, --version",
              "Show this, or the version; --help-json describes the options to programs");
    if (command->explain)
        command->explain(out);
    sg_text_addf(out,
                 "\nA LENGTH is 5px, 30m, 2km, 100ft, or a bare number in the unit of the CRS.\n"
                 "Example: %s %s%s%s\n",
                 command->name, command->mode ? command->mode : "", command->mode ? " " : "",
                 command->example);
}

static void add_member(sg_text *out, const char *name, const char *text)
{
    sg_text_addf(out, "\"%s\": ", name);
    sg_text_add_json(out, text ? text : "");
    sg_text_add(out, ", ");
}

static void add_option_json(const sg_option *option, sg_text *out)
{
    static const char *const KINDS[] = {[SG_FLAG] = "flag",
                                        [SG_TEXT] = "text",
                                        [SG_INTEGER] = "integer",
                                        [SG_NUMBER] = "number",
                                        [SG_NUMBERS] = "numbers",
                                        [SG_CHOICE] = "choice",
                                        [SG_CHOICES] = "choices",
                                        [SG_LENGTH] = "length",
                                        [SG_LENGTHS] = "lengths",
                                        [SG_CRS] = "crs",
                                        [SG_RASTER_IN] = "raster_in",
                                        [SG_NAMED_RASTER_IN] = "named_raster_in",
                                        [SG_VECTOR_IN] = "vector_in",
                                        [SG_SHAPE_IN] = "shape_in",
                                        [SG_FILE_IN] = "file_in",
                                        [SG_RASTER_OUT] = "raster_out",
                                        [SG_VECTOR_OUT] = "vector_out",
                                        [SG_FILE_OUT] = "file_out",
                                        [SG_FOLDER_OUT] = "folder_out"};
    static const struct {
        const char *name;
        unsigned flag;
    } FLAGS[] = {{"operand", SG_OPERAND},
                 {"required", SG_REQUIRED},
                 {"repeated", SG_REPEATED},
                 {"replaces_source", SG_REPLACES_SRC},
                 {"advanced", SG_ADVANCED}};
    sg_text usage = {0}, meaning = {0};
    add_option_name(option, &usage);
    add_option_meaning(option, &meaning);
    const char *const members[][2] = {{"name", option->name},        {"kind", KINDS[option->kind]},
                                      {"value", option->value},      {"help", option->help},
                                      {"usage", usage.data},         {"meaning", meaning.data},
                                      {"default", option->fallback}, {"needs", option->needs},
                                      {"excludes", option->excludes}};
    sg_text_add(out, "{");
    for (int i = 0; i < SG_COUNT(members); i++)
        add_member(out, members[i][0], members[i][1]);
    for (int i = 0; i < SG_COUNT(FLAGS); i++)
        sg_text_addf(out, "\"%s\": %s, ", FLAGS[i].name,
                     option->flags & FLAGS[i].flag ? "true" : "false");
    sg_text_addf(out, "\"arity\": %d, \"least\": ", sg_option_arity(option));
    sg_text_add_json_number(out, option->least);
    sg_text_add(out, ", \"most\": ");
    sg_text_add_json_number(out, option->most);
    sg_text_add(out, "}");
    out->failed |= usage.failed || meaning.failed;
    sg_text_free(&usage);
    sg_text_free(&meaning);
}

void sg_help_json(const sg_command *command, sg_text *out)
{
    sg_text synopsis = {0}, details = {0};
    add_synopsis(command, &synopsis);
    if (command->explain)
        command->explain(&details);
    const char *const members[][2] = {{"name", command->name},     {"mode", command->mode},
                                      {"version", SG_VERSION},     {"summary", command->summary},
                                      {"synopsis", synopsis.data}, {"example", command->example},
                                      {"details", details.data}};
    sg_text_add(out, "{");
    for (int i = 0; i < SG_COUNT(members); i++)
        add_member(out, members[i][0], members[i][1]);
    const sg_option *option = NULL;
    for (int i = 0; (option = sg_command_option(command, i)); i++) {
        sg_text_add(out, i ? ", " : "\"options\": [");
        add_option_json(option, out);
    }
    sg_text_add(out, "]}\n");
    out->failed |= synopsis.failed || details.failed;
    sg_text_free(&details);
    sg_text_free(&synopsis);
}
