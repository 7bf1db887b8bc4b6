/* The options of a Boolean model, for gdal_booleanmodel and for envelopes. */
#ifndef SG_BOOLEAN_OPTIONS_H
#define SG_BOOLEAN_OPTIONS_H

#include "boolean/simulation.h"
#include "commands/context.h"

extern const sg_option sg_grain_options[];      /* -pareto -scales -weight_field */
extern const sg_option sg_density_options[];    /* -grain -intensity -coverage */
extern const sg_option sg_model_grid_options[]; /* -like -te -tr */
extern const sg_option sg_seed_options[];       /* -seed */
extern const sg_option sg_envelope_options[];   /* -envelope -grain */

/* `shape` stands in for -grain, unless it is NULL. Needs sg_grain_free whether or not it succeeds.
 */
bool sg_grain_of(const sg_options *options, const char *shape, const sg_ground *ground,
                 sg_grain *grain);
/* From -intensity or -coverage, of which just one must be given. */
bool sg_intensity_of(const sg_options *options, const sg_grain *grain, double *intensity);
/* Without -seed it picks one, tells of it, and adds it to the options that outputs record. */
bool sg_seed_of(sg_context *context, uint64_t *seed);

/* The grid of -like, or of -te, -tr and -a_srs. Starts as {0}. */
typedef struct {
    sg_map *like; /* or NULL */
    sg_grid grid;
    sg_rect rect; /* of the output, in that grid */
    sg_ground ground;
} sg_model_grid;

/* Without -te the grid is one pixel, and without -tr that is 1 by 1. */
bool sg_model_grid_open(sg_context *context, sg_model_grid *grid);
void sg_model_grid_close(sg_model_grid *grid);

#endif
