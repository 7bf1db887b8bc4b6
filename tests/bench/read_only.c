/* The floor of every benchmark: opens a raster, and reads each block once, on all cores. */
#include "raster/handles.h"

#include "base/tasks.h"

static bool read_row_of_blocks(void *shared, void *scratch, int64_t row)
{
    sg_source *source = shared;
    GDALDatasetH dataset = sg_handles_take(source->handles);
    bool ok = sg_scratch_get(scratch,
                             (size_t)(source->block_width * source->block_height) * sizeof(double));
    for (int column = 0; ok && column * source->block_width < source->grid.width; column++)
        ok = GDALReadBlock(GDALGetRasterBand(dataset, 1), column, (int)row,
                           ((sg_scratch *)scratch)->memory) == CE_None;
    sg_handles_give_back(source->handles, dataset);
    return ok;
}

static void release(void *scratch)
{
    sg_scratch_free(scratch);
}

int main(int argc, char **argv)
{
    GDALAllRegister();
    bool ok = argc > 1;
    for (int i = 1; ok && i < argc; i++) {
        sg_source *source = sg_source_open(&(sg_source_request){argv[i]});
        ok = source &&
             sg_tasks_run(&(sg_tasks){sg_divide_up(source->grid.height, source->block_height),
                                      sizeof(sg_scratch), source, read_row_of_blocks,
                                      .release = release},
                          sg_default_threads(), &(sg_progress){0});
        sg_source_close(source);
    }
    return !ok;
}
