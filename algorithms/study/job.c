#include "study/job.h"

#include <cpl_string.h>

bool sg_job_protect(sg_job *job, const sg_source *source)
{
    char **files = job->staging.overwrite ? GDALGetFileList(source->dataset) : NULL;
    bool ok = true;
    for (char **file = files; ok && file && *file; file++)
        ok = sg_staging_protect(&job->staging, *file);
    CSLDestroy(files);
    return ok;
}

sg_source *sg_job_open_source(sg_job *job, const sg_source_request *request)
{
    sg_source *source = sg_source_open(request);
    if (source && sg_job_protect(job, source))
        return source;
    sg_source_close(source);
    return NULL;
}

sg_map *sg_job_open_map(sg_job *job, const sg_map_request *request)
{
    sg_map *map = sg_map_open(request);
    if (map && sg_job_protect(job, map->source))
        return map;
    sg_map_close(map);
    return NULL;
}

bool sg_job_output(sg_job *job, const char *name, sg_output *output)
{
    *output = (sg_output){.name = name,
                          .path = sg_staging_path(&job->staging, name),
                          .record = sg_text_string(&job->record)};
    return output->path != NULL;
}

void sg_job_stamp(const sg_job *job, sg_table *table)
{
    sg_table_add_text_member(table, "stochgeo_version", SG_VERSION);
    sg_table_add_text_member(table, "command", sg_text_string(&job->record));
}
