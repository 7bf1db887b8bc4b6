#include <math.h>
#include <stdatomic.h>
#include <string.h>

#include "base/number.h"
#include "commands/boolean/boolean_options.h"
#include "commands/commands.h"
#include "commands/points/point_file_options.h"
#include "raster/writer.h"

typedef struct {
    sg_model_grid grid;
    sg_grain grain;
    sg_simulation simulation;
    double intensity;
    uint8_t nodata;
    atomic_bool saw_observed;
} model;

typedef struct {
    sg_brush brush;
    sg_scratch plane;
    sg_tile_buffers buffers;
} worker;

/* Each of eight bits as a byte of 0 or 1, in memory order. */
static uint64_t as_bytes(uint64_t bits)
{
    uint64_t bytes = ((bits & 0x7F) * 0x0002040810204081 & 0x0101010101010101) | (bits & 0x80)
                                                                                     << 49;
    CPL_LSBPTR64(&bytes);
    return bytes;
}

static bool paint(void *shared, void *state, sg_rect tile, void *values)
{
    model *m = shared;
    worker *w = state;
    tile.x += m->grid.rect.x;
    tile.y += m->grid.rect.y;
    sg_tile window = {.observed_count = 1};
    sg_plane plane;
    if (!sg_blank_plane(tile, &w->plane, &plane) ||
        (m->grid.like && !sg_map_read(m->grid.like, tile, NULL, &w->buffers, &window)))
        return false;
    if (window.observed_count > 0)
        m->saw_observed = true;
    if (window.observed_count > 0 &&
        !sg_simulation_paint(&m->simulation, (sg_realisation){m->intensity}, &w->brush, tile,
                             &plane))
        return false;
    for (int y = 0; y < plane.height; y++) {
        const uint64_t *covered = sg_plane_row(&plane, y),
                       *observed = m->grid.like ? sg_plane_row(&window.observed, y) : NULL;
        for (int x = 0; x < plane.width; x += 8) {
            const uint64_t seen = observed ? observed[x >> 6] >> (x & 63) : 0xFF;
            const uint64_t eight =
                as_bytes(covered[x >> 6] >> (x & 63) & seen) | as_bytes(~seen) * m->nodata;
            if (x + 8 <= plane.width)
                memcpy((char *)values + y * tile.width + x, &eight, 8);
            else
                memcpy((char *)values + y * tile.width + x, &eight, (size_t)(plane.width - x));
        }
    }
    return true;
}

static double scratch_bytes(void *shared, int width, int height)
{
    const sg_map *like = ((const model *)shared)->grid.like;
    return (double)sg_plane_bytes(width, height) +
           (like ? sg_map_tile_bytes(like, width, height) : 0);
}

static void release(void *state)
{
    worker *w = state;
    sg_brush_free(&w->brush);
    sg_scratch_free(&w->plane);
    sg_tile_buffers_free(&w->buffers);
}

static bool list_given_germs(const sg_options *options, model *m)
{
    const sg_pattern_request request = sg_pattern_request_of(options, "germs");
    sg_pattern pattern = {0};
    const sg_rect rect = m->grid.rect;
    bool ok = sg_pattern_read(&request, m->grid.grid.srs, &pattern), inside = false;
    for (const sg_point *p = pattern.points; ok && p < pattern.points + pattern.count; p++) {
        double column = 0, row = 0;
        sg_grid_to_pixel(&m->grid.grid, p->x, p->y, &column, &row);
        inside |= column >= (double)rect.x && column <= (double)(rect.x + rect.width) &&
                  row >= (double)rect.y && row <= (double)(rect.y + rect.height);
        ok = sg_simulation_add_germ(&m->simulation, column, row);
    }
    if (ok && !inside)
        sg_warn("all the points of %s are outside the raster; check -points_srs", request.path);
    sg_pattern_free(&pattern);
    return ok;
}

static bool place_germs(const sg_options *options, model *m)
{
    sg_simulation *simulation = &m->simulation;
    const bool replace = !sg_options_has(options, "no_replace");
    if (sg_options_has(options, "germs"))
        return list_given_germs(options, m) && sg_simulation_draw_grains(simulation, replace);
    if (!sg_intensity_of(options, &m->grain, &m->intensity) ||
        !sg_simulation_check(simulation, m->intensity,
                             (double)m->grid.rect.width * (double)m->grid.rect.height))
        return false;
    if (simulation->lost_share > 0)
        sg_note("germs are drawn up to %s outside the raster; larger radii are left out, and would "
                "hold %s of the grains' area",
                SG_SHOW(simulation->reach), sg_digits_rounded(simulation->lost_share, 2).text);
    else
        sg_note("germs are drawn up to %s outside the raster, which leaves out no grain",
                SG_SHOW(simulation->reach));
    return replace || (sg_simulation_add_poisson_germs(simulation, m->intensity, m->grid.rect) &&
                       sg_simulation_draw_grains(simulation, false));
}

static bool write_map(sg_context *context, model *m)
{
    const sg_map *like = m->grid.like;
    const double own = like && like->source->has_nodata ? like->source->nodata : 0;
    m->nodata = own >= 2 && own <= 255 && own == floor(own) ? (uint8_t)own : 255;
    const sg_raster_layout layout = {
        sg_grid_part(&m->grid.grid, m->grid.rect), GDT_Byte, 1, NULL, like != NULL, m->nodata};
    const sg_painter painter = {
        2048,
        256,
        "simulating",
        m,
        sizeof(worker),
        like ? sg_map_plan_cache(like, 512, (double)context->job.resources.memory_bytes / 4) : 0,
        scratch_bytes,
        paint,
        release};
    sg_output output;
    return sg_context_output(context, "DST", &output) &&
           sg_raster_write(&output, &layout, &painter, &context->job.resources) &&
           (!like || m->saw_observed || sg_map_refuse_empty(like->source->name));
}

static bool run(sg_context *context)
{
    const sg_options *options = context->options;
    if (!sg_options_has(options, "like") && !sg_options_has(options, "te"))
        return sg_fail_usage("give the grid with -like RASTER, or with -te and -tr");
    model m = {0};
    m.simulation = (sg_simulation){&m.grain, &m.grid.ground};
    const bool ok = sg_model_grid_open(context, &m.grid) &&
                    sg_grain_of(options, NULL, &m.grid.ground, &m.grain) &&
                    sg_seed_of(context, &m.simulation.seed) && sg_simulation_start(&m.simulation) &&
                    place_germs(options, &m) && write_map(context, &m);
    sg_simulation_free(&m.simulation);
    sg_grain_free(&m.grain);
    sg_model_grid_close(&m.grid);
    return ok;
}

static const sg_option OWN_OPTIONS[] = {
    {"DST", SG_RASTER_OUT, "DST", "The map: 1 where a grain covers the pixel's centre, else 0",
     SG_OPERAND | SG_REQUIRED},
    {"germs", SG_VECTOR_IN, "POINTS",
     "Put a grain on each of these points, instead of on Poisson germs",
     .excludes = "intensity|coverage"},
    {"no_replace", SG_FLAG, "", "Use each polygon of -grain at most once", SG_ADVANCED},
    {0}};

const sg_command sg_boolean_simulate_command = {
    .name = "gdal_booleanmodel",
    .mode = "simulate",
    .summary = "Simulate a Boolean model: grains on random points",
    .example = "-grain disc:0.25 -coverage 0.5 -like data/heather_fine.tif -seed 1 discs.tif",
    .groups = (const sg_option *const[]){sg_density_options, sg_grain_options, OWN_OPTIONS,
                                         sg_model_grid_options, sg_seed_options, sg_point_options,
                                         sg_region_options, sg_band_options, sg_source_options,
                                         sg_format_options, sg_general_options, NULL},
    .run = run};
