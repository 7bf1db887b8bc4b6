/* Moving-window maps. The utilities and the driver both open them through this. */
#ifndef SG_STUDY_WINDOW_MAP_H
#define SG_STUDY_WINDOW_MAP_H

#include "engine/part.h"
#include "raster/writer.h"
#include "sets/box_request.h"
#include "sets/window.h"
#include "study/job.h"

typedef enum {
    SG_MAP_OF_COVERAGE,
    SG_MAP_OF_LACUNARITY,
    SG_MAP_OF_CONTAGION,
    SG_MAP_OF_BOX_MOMENTS /* n, the sum and the squares, for each box */
} sg_window_map_kind;

/* Starts as {0}. */
typedef struct {
    sg_window_map_kind kind;
    sg_map_request map; /* with `values`, contagion is that of all classes */
    sg_length size, step;
    double min_valid;
    sg_box_request boxes;
} sg_window_request;

void sg_window_request_free(sg_window_request *request);

/* Starts as {0}. */
typedef struct {
    sg_map *map;
    sg_boxes boxes;
    sg_window_band *bands;
    char **band_names;
    sg_window window;
    sg_raster_layout layout;
} sg_window_map;

/* Needs sg_window_map_close whether or not it succeeds. The request is borrowed until then. */
bool sg_window_map_open(sg_job *job, const sg_window_request *request, sg_window_map *map);
void sg_window_map_close(sg_window_map *map);

bool sg_window_map_write(const sg_job *job, const sg_window_map *map, sg_part part,
                         const sg_output *output);
/* Writes a VRT whose bands are those of the driver's dataset `name`. */
bool sg_window_map_write_lazily(const sg_window_map *map, const char *name,
                                const sg_output *output);

#endif
