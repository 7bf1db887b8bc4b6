#include "points/rho/rho.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/number.h"

int64_t sg_rho_cell(const sg_rho_table *table, double first, double second)
{
    int64_t cell = 0;
    for (int axis = table->dimensions; axis-- > 0;) {
        const double share = ((axis ? second : first) - table->least[axis]) /
                             (table->most[axis] - table->least[axis]);
        const double bin = share * table->bins[axis], last = table->bins[axis] - 1;
        cell = cell * table->bins[axis] + (int64_t)(bin > 0 ? SG_MIN(bin, last) : 0);
    }
    return cell;
}

bool sg_rho_read(const sg_rho_request *request, sg_rho_worker *w, sg_rect rect)
{
    const int64_t pixels = rect.width * rect.height;
    double *baseline = sg_scratch_get(&w->baseline, (size_t)pixels * sizeof *baseline);
    if (!baseline || !sg_scene_read(request->quadrature->scene, rect, &w->tile))
        return false;
    for (int64_t i = 0; i < pixels; i++)
        baseline[i] = !request->baseline;
    for (int type = 0;
         request->baseline && type < SG_MAX(request->baseline->model->points.type_count, 1); type++)
        if (!sg_intensity_add(request->baseline, &w->intensity, &w->tile, type, baseline))
            return false;
    return true;
}

double sg_rho_tile_bytes(const sg_rho_request *request, int64_t width, int64_t height)
{
    return sg_scene_tile_bytes(request->quadrature->scene, width, height) +
           8.0 * (double)(width * height) +
           (request->baseline ? sg_neighbours_bytes(request->baseline->model, width * height) : 0);
}

void sg_rho_worker_free(void *worker)
{
    sg_rho_worker *w = worker;
    sg_scene_tile_free(&w->tile);
    sg_intensity_worker_free(&w->intensity);
    sg_scratch_free(&w->baseline);
}

/* ---- Two passes: the ranges, then each cell's area ---- */

typedef struct {
    const sg_rho_request *request;
    sg_rho_table *table;
    double *areas; /* NULL in the first pass */
} binning;

typedef struct {
    sg_rho_worker reader;
    const binning *shared;
    double least[2], most[2];
    double *areas;
} worker;

static bool visit_batch(void *state, sg_batch *batch)
{
    worker *w = state;
    const sg_rho_table table = *w->shared->table;
    const int *variables = w->shared->request->variables;
    const double *baseline = w->reader.baseline.memory;
    for (int i = 0; w->areas && i < batch->count; i++)
        w->areas[sg_rho_cell(&table, batch->values[variables[0]][i],
                             batch->values[variables[table.dimensions - 1]][i])] +=
            batch->weights[i] * baseline[batch->pixels[i]];
    for (int axis = 0; !w->areas && axis < table.dimensions; axis++) {
        const double *values = batch->values[variables[axis]];
        double least = w->least[axis], most = w->most[axis];
#pragma omp simd reduction(min : least) reduction(max : most)
        for (int i = 0; i < batch->count; i++) {
            least = SG_MIN(least, values[i]);
            most = SG_MAX(most, values[i]);
        }
        w->least[axis] = least;
        w->most[axis] = most;
    }
    return true;
}

static bool bin_tile(void *shared, void *state, int64_t task)
{
    const binning *b = shared;
    worker *w = state;
    const sg_scene *scene = b->request->quadrature->scene;
    const sg_rect rect = sg_tiling_tile(&scene->tiles, task);
    w->shared = b;
    w->least[0] = w->least[1] = INFINITY;
    w->most[0] = w->most[1] = -INFINITY;
    if (b->areas && !w->areas)
        w->areas = sg_alloc(sg_rho_size(b->table), sizeof(double));
    if (b->areas && !w->areas)
        return false;
    return sg_mask_is_empty(&b->request->quadrature->window, task) ||
           ((b->areas ? sg_rho_read(b->request, &w->reader, rect)
                      : sg_scene_read(scene, rect, &w->reader.tile)) &&
            sg_scene_visit(scene, &w->reader.tile, visit_batch, w));
}

static bool add_tile(void *shared, void *state, int64_t task)
{
    const binning *b = shared;
    worker *w = state;
    (void)task;
    for (int axis = 0; !b->areas && axis < 2; axis++) {
        b->table->least[axis] = fmin(b->table->least[axis], w->least[axis]);
        b->table->most[axis] = fmax(b->table->most[axis], w->most[axis]);
    }
    for (int64_t i = 0, size = sg_rho_size(b->table); b->areas && i < size; i++) {
        b->areas[i] += w->areas[i];
        w->areas[i] = 0;
    }
    return true;
}

static void release(void *state)
{
    sg_rho_worker_free(&((worker *)state)->reader);
    free(((worker *)state)->areas);
}

static bool bin_areas(const sg_rho_request *request, const sg_resources *resources,
                      sg_rho_table *table, double *areas)
{
    const sg_scene *scene = request->quadrature->scene;
    binning b = {request, table};
    const sg_tasks tasks = {
        sg_tiling_count(&scene->tiles), sizeof(worker), &b, bin_tile, add_tile, .release = release};
    const double cells = 8.0 * (double)sg_rho_size(table);
    const int threads = sg_resources_threads(
        resources, request->quadrature->held_bytes + 4 * cells,
        sg_rho_tile_bytes(request, scene->tiles.width, scene->tiles.height) + cells,
        "binning the covariates");
    const sg_progress first = sg_progress_part(resources->progress, 0, 0.4),
                      second = sg_progress_part(resources->progress, 0.4, 1);
    table->least[0] = table->least[1] = INFINITY;
    table->most[0] = table->most[1] = -INFINITY;
    if (!threads || !sg_tasks_run(&tasks, threads, &first))
        return false;
    for (int axis = 0; axis < table->dimensions; axis++)
        if (!isnormal(table->most[axis] - table->least[axis]))
            return sg_fail("the covariate %s runs from %s to %s in the window, which is no range "
                           "to smooth over",
                           scene->variables->items[request->variables[axis]].name,
                           SG_SHOW(table->least[axis]), SG_SHOW(table->most[axis]));
    b.areas = areas;
    return sg_tasks_run(&tasks, threads, &second);
}

/* ---- Smoothing ---- */

/* S: Gaussian weights that add up to 1 inside the range, along each axis in turn. With `power` 2
 * the weights are squared, for a variance. */
static void smooth(const sg_rho_table *table, double sigma, int power, double *cells)
{
    double kernel[SG_MAX_BINS], line[SG_MAX_BINS], mass[SG_MAX_BINS];
    for (int axis = 0; axis < table->dimensions; axis++) {
        const int bins = table->bins[axis];
        const ptrdiff_t along = axis ? table->bins[0] : 1, across = axis ? 1 : table->bins[0];
        for (int i = 0; i < bins; i++)
            kernel[i] = exp(-0.5 * pow(i / (sigma * bins), 2));
        for (int i = 0; i < bins; i++) {
            mass[i] = 0;
            for (int k = 0; k < bins; k++)
                mass[i] += kernel[abs(i - k)];
        }
        for (int i = 0; power == 2 && i < bins; i++) {
            kernel[i] *= kernel[i];
            mass[i] *= mass[i];
        }
        for (double *start = cells; start < cells + table->bins[1 - axis] * across;
             start += across) {
            for (int k = 0; k < bins; k++)
                line[k] = start[k * along];
            for (int i = 0; i < bins; i++) {
                double sum = 0;
                for (int k = 0; k < bins; k++)
                    sum += kernel[abs(i - k)] * line[k];
                start[i * along] = sum / mass[i];
            }
        }
    }
}

static bool estimate(const sg_rho_request *request, const sg_rho_table *table, double *g,
                     double *variance)
{
    const sg_sites *data = &request->quadrature->data;
    double *rho = table->values, largest = 0;
    smooth(table, request->sigma, 1, g);
    for (int64_t i = 0; i < sg_rho_size(table); i++) {
        if (isnan(g[i]))
            return sg_fail("the model's intensity is undefined in part of the window");
        largest = fmax(largest, g[i]);
    }
    for (int64_t i = 0; i < data->count; i++) {
        const int64_t cell =
            sg_rho_cell(table, data->values[request->variables[0] * data->stride + i],
                        data->values[request->variables[table->dimensions - 1] * data->stride + i]);
        const double weight = request->reweight ? 1 / g[cell] : 1;
        rho[cell] += weight;
        variance[cell] += weight * weight;
    }
    smooth(table, request->sigma, 1, rho);
    smooth(table, request->sigma, 2, variance);
    for (int64_t i = 0; i < sg_rho_size(table); i++) {
        const double divisor = g[i] < 1e-9 * largest ? NAN : request->reweight ? 1 : g[i];
        rho[i] /= divisor;
        variance[i] = sqrt(variance[i]) / divisor;
    }
    return true;
}

bool sg_rho_estimate(const sg_rho_request *request, const sg_resources *resources,
                     sg_rho_table *table, double **std_errors)
{
    double *areas = sg_alloc(sg_rho_size(table), sizeof *areas);
    table->values = sg_alloc(sg_rho_size(table), sizeof(double));
    *std_errors = sg_alloc(sg_rho_size(table), sizeof(double));
    const bool ok = areas && table->values && *std_errors &&
                    bin_areas(request, resources, table, areas) &&
                    estimate(request, table, areas, *std_errors);
    free(areas);
    return ok;
}
