#include "commands/sets/saved_options.h"

#include <cpl_string.h>
#include <string.h>

#include "base/path.h"
#include "commands/sets/set_options.h"
#include "study/sets/saving.h"

char **sg_options_to_save(const sg_options *options)
{
    const sg_command *command = sg_options_command(options);
    char **list = CSLAddString(NULL, command->name);
    const sg_option *option = NULL;
    for (int i = 0; (option = sg_command_option(command, i)); i++) {
        const char *const *value = sg_options_list(options, option->name);
        for (; value && *value && !(option->flags & SG_UNRECORDED) && !sg_option_is_output(option);
             value++)
            list = CSLAddNameValue(list, option->name, *value);
    }
    return list;
}

static char **list_count_files(const char *const *given)
{
    char **paths = NULL;
    for (; *given; given++) {
        const bool folder = sg_path_is_folder(*given);
        char **names = folder ? VSIReadDir(*given) : NULL;
        for (char **name = names; name && *name; name++)
            if (sg_path_has_extension(*name, "counts"))
                paths = CSLAddString(paths, CPLFormFilename(*given, *name, NULL));
        if (!folder)
            paths = CSLAddString(paths, *given);
        CSLDestroy(names);
    }
    return paths;
}

static bool refuse_other(const sg_option *option, char **was)
{
    sg_text before = {0};
    for (char **value = was; value && *value; value++) {
        sg_text_addf(&before, " -%s ", option->name);
        if (option->kind != SG_FLAG)
            sg_text_add_shell(&before, *value);
    }
    if (was)
        (void)sg_fail("the parts were counted with%s, and cannot be finished with another -%s",
                      sg_text_string(&before), option->name);
    else
        (void)sg_fail("the parts were counted without -%s, and cannot be finished with it",
                      option->name);
    sg_text_free(&before);
    return false;
}

static bool same_values(const sg_option *option, const char *const *given, char **was)
{
    if (!was)
        return option->fallback && !given[1] && strcmp(given[0], option->fallback) == 0;
    for (; *given && *was; given++, was++)
        if (strcmp(*given, *was) != 0)
            return false;
    return !*given && !*was;
}

/* Version 1 knows a layer only by its path, which may have been relative to another folder. */
static bool may_be_same_file(const char *given, const char *was)
{
    if (strcmp(given, was) == 0 || sg_path_same_file(given, was))
        return true;
    if (sg_path_exists(was) || strcmp(CPLGetFilename(given), CPLGetFilename(was)) != 0)
        return false;
    sg_warn("the parts were counted with %s, which is not there; %s is taken to be the same", was,
            given);
    return true;
}

static bool check_given(const sg_options *options, const sg_option *option, char **was, int version)
{
    const char *const *given = sg_options_list(options, option->name);
    if (!given || !(option->flags & SG_SHAPES_COUNTS))
        return true;
    if (option->kind == SG_VECTOR_IN && was) /* later versions go by what it holds */
        return version > 1 || may_be_same_file(given[0], was[0]) || refuse_other(option, was);
    return same_values(option, given, was) || refuse_other(option, was);
}

/* What only chose a result gives way to the options that ask for another. */
static bool inherits(const sg_options *options, const sg_option *option, bool same_utility)
{
    if (sg_options_has(options, option->name) || sg_option_is_output(option) ||
        option->flags & SG_UNRECORDED)
        return false;
    if (option->flags & SG_SHAPES_COUNTS || strcmp(option->name, "SRC") == 0)
        return true;
    return same_utility && !sg_options_would_clash(options, option);
}

static bool inherit_options(sg_options *options, const sg_counts_origin *origin)
{
    const sg_command *command = sg_options_command(options);
    const bool same_utility = strcmp(origin->options[0], command->name) == 0;
    const sg_option *option = NULL;
    bool ok = true;
    for (int i = 0; ok && (option = sg_command_option(command, i)); i++) {
        char **was = CSLFetchNameValueMultiple(origin->options + 1, option->name);
        ok = check_given(options, option, was, origin->version);
        if (inherits(options, option, same_utility))
            for (char **value = was; ok && value && *value; value++)
                ok = sg_options_add(options, option->name, *value);
        CSLDestroy(was);
    }
    return ok;
}

/* A layer that has the old name but is not there does no harm, unless its features are wanted. */
static bool check_layer(const sg_counts_origin *origin, const sg_zones_request *request,
                        uint32_t was)
{
    const sg_layer_request *layer = &request->layer;
    const char *old_path = CSLFetchNameValueDef(origin->options, layer->option, "");
    if (!layer->path || origin->version == 1 ||
        (strcmp(layer->path, old_path) == 0 && !sg_path_exists(old_path)))
        return true;
    uint32_t print = 0;
    if (!sg_layer_fingerprint(request, &print))
        return false;
    return print == was ||
           sg_fail("the parts were counted with -%s %s, and %s does not hold what that did",
                   layer->option, old_path, layer->path);
}

static bool adopt(sg_context *context, const sg_counts_origin *origin)
{
    sg_options *options = context->options;
    const bool gives_cutline = sg_options_has(options, "cutline"),
               gives_zones = sg_options_has(options, "zones");
    if (!inherit_options(options, origin) || !sg_options_check(options))
        return false;
    if (!sg_context_record(context) || !sg_context_protect_inputs(context))
        return false;
    const sg_zones_request cutline = {.layer = sg_region_request_of(options).cutline};
    const sg_zones_request zones = sg_zones_request_of(context);
    if (gives_cutline && !check_layer(origin, &cutline, origin->cutline_fingerprint))
        return false;
    return !(gives_zones || zones.keep_features) ||
           check_layer(origin, &zones, origin->zones_fingerprint);
}

sg_saved_counts *sg_context_open_counts(sg_context *context)
{
    char **paths = list_count_files(sg_options_list(context->options, "counts"));
    bool ok = true;
    for (char **path = paths; ok && path && *path; path++)
        ok = sg_staging_protect(&context->job.staging, *path);
    sg_saved_counts *saved = ok ? sg_counts_open((const char *const *)paths) : NULL;
    CSLDestroy(paths);
    if (saved && adopt(context, sg_counts_origin_of(saved)))
        return saved;
    sg_counts_close(saved);
    return NULL;
}
