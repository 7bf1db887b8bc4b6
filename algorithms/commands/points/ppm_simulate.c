#include "commands/commands.h"
#include "commands/context.h"
#include "study/points/simulation.h"

static bool run(sg_context *context)
{
    const sg_options *options = context->options;
    sg_point_simulation_request request = {.model_path = sg_options_text(options, "MODEL"),
                                           .count = (int)sg_options_number(options, "n"),
                                           .lifetimes =
                                               (int)sg_options_number(options, "lifetimes")};
    if (!sg_context_seed(context, &request.seed) ||
        !sg_context_output(context, "DST", &request.points))
        return false;
    return sg_study_simulate_points(&context->job, &request);
}

static const sg_option OWN_OPTIONS[] = {
    {"MODEL", SG_FILE_IN, "MODEL.json", "A model file", SG_OPERAND | SG_REQUIRED},
    {"DST", SG_VECTOR_OUT, "DST",
     "The points, in any OGR format, with the fields simulation and marks",
     SG_OPERAND | SG_REQUIRED},
    {"n", SG_INTEGER, "N", "Number of patterns", 0, "1", 1, 100000},
    {"seed", SG_INTEGER, "N", "Seed of the random numbers (default: a new one, shown in a note)", 0,
     NULL, 0, 0x1p53},
    {"lifetimes", SG_INTEGER, "N",
     "With an interaction, how long births and deaths go on, in mean lives of a point", SG_ADVANCED,
     "50", 10, 100000},
    {"lco", SG_TEXT, "NAME=VALUE", "Layer creation option of an OGR format",
     SG_OF_RUN | SG_REPEATED},
    {0}};

const sg_command sg_ppm_simulate_command = {
    .name = "gdal_ppm",
    .mode = "simulate",
    .summary = "Draw point patterns from a model, in its window",
    .example = "-n 3 -seed 1 bei.json simulated.gpkg",
    .groups = (const sg_option *const[]){OWN_OPTIONS, sg_format_options, sg_general_options, NULL},
    .run = run};
