#include "points/quadrature/test_points.h"

#include "points/quadrature/data_points.h"

static bool fill_tile(void *shared, void *state, int64_t task)
{
    sg_quadrature *test = shared;
    const sg_rect rect = sg_tiling_tile(&test->scene->tiles, task);
    sg_search search = sg_search_rect(&test->points, rect);
    if (!sg_search_next(&search))
        return true;
    return sg_scene_read(test->scene, rect, state) && sg_data_points_fill(test, state);
}

static void release(void *state)
{
    sg_scene_tile_free(state);
}

bool sg_test_points_read(sg_quadrature *test, const sg_quadrature *fitted, sg_pattern *pattern,
                         const char *name, const sg_resources *resources)
{
    const sg_scene *scene = test->scene = fitted->scene;
    const double held =
        fitted->held_bytes + sg_site_bytes(scene->variables, 0) * (double)pattern->count;
    const double tile_bytes = sg_scene_thread_bytes(scene);
    const int threads =
        sg_resources_threads(resources, held, tile_bytes, "holding the test points");
    if (threads == 0 || !sg_sites_new(&test->data, pattern->count, scene->variables))
        return false;
    const sg_tasks tasks = {.count = sg_tiling_count(&scene->tiles),
                            .worker_bytes = sizeof(sg_scene_tile),
                            .shared = test,
                            .work = fill_tile,
                            .release = release};
    if (!sg_data_points_place(test, pattern) ||
        !sg_tasks_run(&tasks, threads, &resources->progress))
        return false;
    sg_sites *data = &test->data;
    for (int64_t i = 0; i < data->count; i++)
        if (data->weights[i] > 0 &&
            !sg_mask_holds(sg_quadrature_domain(fitted), (int64_t)data->places[i].column,
                           (int64_t)data->places[i].row))
            data->weights[i] = 0;
    return sg_data_points_keep_inside(test, pattern, name);
}
