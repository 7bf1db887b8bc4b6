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

bool sg_context_record(sg_context *context)
{
    context->job.record.length = 0;
    sg_options_record(context->options, &context->job.record);
    return !context->job.record.failed;
}

bool sg_context_output(sg_context *context, const char *option, sg_output *output)
{
    const sg_options *options = context->options;
    if (!sg_job_output(&context->job, sg_options_text(options, option), output))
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

sg_region_request sg_region_request_of(const sg_options *options)
{
    sg_region_request region = {.cutline = {.path = sg_options_text(options, "cutline"),
                                            .name = sg_options_text(options, "cl"),
                                            .where = sg_options_text(options, "cwhere"),
                                            .option = "cutline",
                                            .name_option = "cl"}};
    region.has_srcwin = sg_options_numbers(options, "srcwin", region.srcwin, 4);
    region.has_projwin = sg_options_numbers(options, "projwin", region.projwin, 4);
    return region;
}

sg_map *sg_context_open_region(sg_context *context, sg_map_request request)
{
    request.region = sg_region_request_of(context->options);
    return sg_job_open_map(&context->job, &request);
}

sg_map *sg_context_open_map(sg_context *context, const char *name)
{
    const sg_options *options = context->options;
    const sg_map_request request = {
        sg_context_source_request(context, name), .foreground = sg_options_text(options, "fg"),
        .values = sg_options_has(options, "grey") || sg_options_has(options, "categorical")};
    return sg_context_open_region(context, request);
}

/* Whatever can be known to be wrong with an output is told before the work, not after it. */
static bool claim_output(sg_context *context, const sg_option *option)
{
    sg_output output;
    if (option->kind == SG_FOLDER_OUT)
        return sg_staging_make_folder(&context->job.staging,
                                      sg_options_text(context->options, option->name));
    if (!sg_staging_add(&context->job.staging, sg_options_text(context->options, option->name)) ||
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
    context->job.staging.overwrite = sg_options_has(context->options, "overwrite");
    for (int i = 0; (option = sg_command_option(command, i)); i++) {
        const char *const *values = sg_options_list(context->options, option->name);
        if (values && sg_option_is_output(option) && !claim_output(context, option))
            return false;
        for (; values && *values && sg_option_is_input(option); values++) {
            const char *equals = option->kind == SG_NAMED_RASTER_IN ? strchr(*values, '=') : NULL;
            if (!sg_staging_protect(&context->job.staging, equals ? equals + 1 : *values))
                return false;
        }
    }
    return true;
}

static bool write_table(sg_context *context)
{
    sg_output output;
    sg_job_stamp(&context->job, context->job.table);
    return !sg_options_has(context->options, "o") ||
           (sg_context_output(context, "o", &output) &&
            sg_table_write(context->job.table, &output, sg_options_has(context->options, "json")));
}

sg_table *sg_run(const sg_options *options, GDALDatasetH source, GDALProgressFunc progress,
                 void *progress_data)
{
    return sg_run_printing(options, source, (sg_progress){progress, progress_data, 0, 1}, NULL);
}

static bool print_table(const sg_context *context, sg_sink print)
{
    return !print || context->job.table->column_count == 0 ||
           sg_options_has(context->options, "o") ||
           sg_table_print(context->job.table, sg_options_has(context->options, "json"), print,
                          NULL);
}

sg_table *sg_run_printing(const sg_options *options, GDALDatasetH source, sg_progress progress,
                          sg_sink print)
{
    if (!options) {
        (void)sg_fail_usage("sg_run was given no options");
        return NULL;
    }
    sg_context context = {sg_options_copy(options), source,
                          .job = {.resources = sg_resources_of(options), .table = sg_table_new()}};
    context.job.resources.progress = progress;
    const bool ok =
        context.options && context.job.table &&
        sg_options_complete(context.options, source ? GDALGetDescription(source) : NULL) &&
        sg_context_record(&context) && claim_files(&context) &&
        sg_options_command(options)->run(&context) && write_table(&context) &&
        sg_progress_report(&context.job.resources.progress, 1) && print_table(&context, print) &&
        sg_staging_commit(&context.job.staging);
    /* Cleaning up must not hide the reason for a failure. */
    sg_last_error reason = sg_last_error_save();
    sg_staging_free(&context.job.staging);
    sg_text_free(&context.job.record);
    sg_options_free(context.options);
    if (ok)
        return context.job.table;
    sg_table_free(context.job.table);
    sg_last_error_restore(&reason);
    return NULL;
}
