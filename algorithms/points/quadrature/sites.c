#include "points/quadrature/sites.h"

#include <stdlib.h>

bool sg_sites_new(sg_sites *sites, int64_t count, int variable_count)
{
    *sites = (sg_sites){.count = count,
                        .stride = count + 8,
                        .places = sg_alloc(count, sizeof(sg_place)),
                        .variable_count = variable_count};
    sites->values = sites->places ? sg_alloc(sites->stride * variable_count, sizeof(double)) : NULL;
    sites->weights = sites->values ? sg_alloc(sites->stride, sizeof(double)) : NULL;
    return sites->weights != NULL;
}

void sg_sites_compact(sg_sites *sites)
{
    int64_t kept = 0;
    for (int64_t i = 0; i < sites->count; i++) {
        if (sites->weights[i] == 0)
            continue;
        for (int v = 0; v < sites->variable_count; v++)
            sites->values[v * sites->stride + kept] = sites->values[v * sites->stride + i];
        sites->places[kept] = sites->places[i];
        sites->weights[kept++] = sites->weights[i];
    }
    sites->count = kept;
}

sg_batch sg_sites_batch(const sg_sites *sites, int64_t first, const double **neighbours)
{
    sg_batch batch = {.count = (int)SG_MIN(sites->count - first, SG_BATCH_ROWS),
                      .weights = sites->weights + first,
                      .neighbours = neighbours};
    for (int v = 0; v < sites->variable_count; v++)
        batch.values[v] = sites->values + v * sites->stride + first;
    for (int k = 0; neighbours && k < SG_MAX_COEFFICIENTS; k++)
        neighbours[k] = sites->neighbours[k] ? sites->neighbours[k] + first : NULL;
    return batch;
}

void sg_sites_free(sg_sites *sites)
{
    for (int k = 0; k < SG_MAX_COEFFICIENTS; k++)
        free(sites->neighbours[k]);
    free(sites->places);
    free(sites->values);
    free(sites->weights);
}

void sg_sites_fill(sg_sites *sites, int64_t at, const sg_scene *scene, const sg_scene_tile *tile)
{
    const sg_place *place = &sites->places[at];
    const int x = (int)((int64_t)place->column - tile->rect.x),
              y = (int)((int64_t)place->row - tile->rect.y);
    if (!sg_plane_pixel(&tile->window, x, y))
        return;
    sites->weights[at] = sg_metric_area(&scene->metric, (int64_t)place->row);
    sites->values[SG_MARKS * sites->stride + at] = place->type;
    for (int v = SG_FIRST_COVARIATE; v < sites->variable_count; v++)
        if (scene->sources[v])
            sg_scene_values(scene, tile, v, y * tile->rect.width + x, 1,
                            &sites->values[v * sites->stride + at]);
}
