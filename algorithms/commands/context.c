#include "commands/context.h"

#include <cpl_string.h>
#include <math.h>
#include <string.h>

#include "commands/commands.h"
#include "raster/writer.h"
#include "report/vector_file.h"

sg_resources sg_resources_of(const sg_options *options)
{
    const double threads = sg_options_number(options, "threads");
    return (sg_resources){isnan(threads) ? sg_default_threads() : (int)threads,
                          (int64_t)sg_options_number(options, "mem") * SG_MEGABYTE};
}

static const char *record_of(sg_context *context)
{
    context->record.length = 0;
    sg_options_record(context->options, &context->record);
    return sg_text_string(&context->record);
}

bool sg_context_output_named(sg_context *context, const char *name, sg_output *output)
{
    *output =
        (sg_output){name, sg_staging_path(&context->staging, name), .record = record_of(context)};
    return output->path && !context->record.failed;
}

bool sg_context_output(sg_context *context, const char *option, sg_output *output)
{
    const sg_options *options = context->options;
    if (!sg_context_output_named(context, sg_options_text(options, option), output))
        return false;
    if (strcmp(option, sg_options_has(options, "DST") ? "DST" : "o") == 0) {
        output->format = sg_options_text(options, "of");
        output->creation_options = sg_options_list(options, "co");
    }
    output->layer_options = sg_options_list(options, "lco");
    return true;
}

sg_source_request sg_context_source_request(sg_context *context, const char *name)
{
    const sg_options *options = context->options;
    const double band = sg_options_number(options, "b");
    const sg_source_request request = {name,
                                       context->dataset,
                                       sg_options_list(options, "oo"),
                                       isnan(band) ? 1 : (int)band,
                                       context->hosted,
                                       sg_options_text(options, "srcnodata")};
    context->dataset = NULL;
    return request;
}

bool sg_context_protect(sg_context *context, const sg_source *source)
{
    char **files = context->staging.overwrite ? GDALGetFileList(source->dataset) : NULL;
    bool ok = true;
    for (char **file = files; ok && file && *file; file++)
        ok = sg_staging_protect(&context->staging, *file);
    CSLDestroy(files);
    return ok;
}

sg_source *sg_context_open_source(sg_context *context, const sg_source_request *request)
{
    sg_source *source = sg_source_open(request);
    if (source && sg_context_protect(context, source))
        return source;
    sg_source_close(source);
    return NULL;
}

sg_map *sg_context_open_region(sg_context *context, sg_map_request request)
{
    const sg_options *options = context->options;
    double srcwin[4], projwin[4];
    request.srcwin = sg_options_numbers(options, "srcwin", srcwin, 4) ? srcwin : NULL;
    request.projwin = sg_options_numbers(options, "projwin", projwin, 4) ? projwin : NULL;
    request.cutline =
        (sg_layer_request){sg_options_text(options, "cutline"), sg_options_text(options, "cl"),
                           sg_options_text(options, "cwhere"), "cutline", "cl"};
    sg_map *map = sg_map_open(&request);
    if (map && sg_context_protect(context, map->source))
        return map;
    sg_map_close(map);
    return NULL;
}

sg_map *sg_context_open_map(sg_context *context, const char *name)
{
    const sg_options *options = context->options;
    const sg_map_request request = {
        sg_context_source_request(context, name), .foreground = sg_options_text(options, "fg"),
        .values = sg_options_has(options, "grey") || sg_options_has(options, "categorical")};
    return sg_context_open_region(context, request);
}

void sg_context_stamp(sg_context *context, sg_table *table)
{
    sg_table_fact_text(table, "stochgeo_version", SG_VERSION);
    sg_table_fact_text(table, "command", record_of(context));
}

/* Whatever can be known to be wrong with an output is told before the work, not after it. */
static bool claim_output(sg_context *context, const sg_option *option)
{
    sg_output output;
    if (option->kind == SG_FOLDER_OUT)
        return sg_staging_make_folder(&context->staging,
                                      sg_options_text(context->options, option->name));
    if (!sg_staging_add(&context->staging, sg_options_text(context->options, option->name)) ||
        !sg_context_output(context, option->name, &output))
        return false;
    if (option->kind == SG_RASTER_OUT)
        return option->flags & SG_OR_TABLE || sg_output_driver(&output, true);
    const bool is_text = strcmp(option->name, "o") == 0 &&
                         sg_table_output_is_text(&output, sg_options_has(context->options, "json"));
    return option->kind != SG_VECTOR_OUT || is_text ||
           (sg_output_driver(&output, false) && sg_vector_file_check_replaceable(output.name));
}

static bool claim_files(sg_context *context)
{
    const sg_command *command = sg_options_command(context->options);
    const sg_option *option = NULL;
    context->staging.overwrite = sg_options_has(context->options, "overwrite");
    for (int i = 0; (option = sg_command_option(command, i)); i++) {
        const char *const *values = sg_options_list(context->options, option->name);
        if (values && sg_option_is_output(option) && !claim_output(context, option))
            return false;
        for (; values && *values && sg_option_is_input(option); values++) {
            const char *equals = option->kind == SG_NAMED_RASTER_IN ? strchr(*values, '=') : NULL;
            if (!sg_staging_protect(&context->staging, equals ? equals + 1 : *values))
                return false;
        }
    }
    return true;
}

static bool write_table(sg_context *context)
{
    sg_output output;
    sg_context_stamp(context, context->table);
    return !sg_options_has(context->options, "o") ||
           (sg_context_output(context, "o", &output) &&
            sg_table_write(context->table, &output, sg_options_has(context->options, "json")));
}

sg_table *sg_run(const sg_options *options, GDALDatasetH source, GDALProgressFunc progress,
                 void *progress_data)
{
    return sg_run_printing(options, source, (sg_progress){progress, progress_data, 0, 1}, NULL);
}

static bool print_table(const sg_context *context, sg_sink print)
{
    return !print || context->table->column_count == 0 || sg_options_has(context->options, "o") ||
           sg_table_print(context->table, sg_options_has(context->options, "json"), print, NULL);
}

sg_table *sg_run_printing(const sg_options *options, GDALDatasetH source, sg_progress progress,
                          sg_sink print)
{
    if (!options) {
        (void)sg_fail_usage("sg_run was given no options");
        return NULL;
    }
    sg_context context = {sg_options_copy(options), source, .resources = sg_resources_of(options),
                          .table = sg_table_new()};
    context.resources.progress = progress;
    const bool ok =
        context.options && context.table &&
        sg_options_complete(context.options, source ? GDALGetDescription(source) : NULL) &&
        claim_files(&context) && sg_options_command(options)->run(&context) &&
        write_table(&context) && sg_progress_report(&context.resources.progress, 1) &&
        print_table(&context, print) && sg_staging_commit(&context.staging);
    /* Cleaning up must not hide the reason for a failure. */
    sg_last_error reason = sg_last_error_save();
    sg_staging_free(&context.staging);
    sg_text_free(&context.record);
    sg_options_free(context.options);
    if (ok)
        return context.table;
    sg_table_free(context.table);
    sg_last_error_restore(&reason);
    return NULL;
}
