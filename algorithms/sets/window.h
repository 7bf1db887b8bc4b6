/* Moving-window maps. The utilities and the driver both paint them through this. */
#ifndef SG_WINDOW_H
#define SG_WINDOW_H

#include "raster/map.h"
#include "sets/boxes.h"

enum { SG_MAX_WINDOW_SIDE = 16383 };

typedef struct {
    sg_window_statistic statistic;
    const sg_box *box; /* for lacunarity and box moments; NULL if it is larger than the window */
} sg_window_band;

/* All but `first_x`, `first_y` and `grid` are the caller's to set, before sg_window_lay_out. */
typedef struct {
    const sg_map *map;
    int size_x, size_y; /* odd */
    int step_x, step_y;
    double min_valid;
    bool categorical;
    bool doubles; /* else floats */
    const sg_window_band *bands;
    int band_count;
    int64_t first_x, first_y; /* the source pixel under the first output's centre */
    sg_grid grid;             /* of the output */
} sg_window;

/* Refuses a window and box whose sums would not be exact. */
bool sg_window_lay_out(sg_window *window);
/* An output tile that keeps the share of its halo bounded, whatever the window. */
void sg_window_tile_size(const sg_window *window, int64_t least_width, int64_t *width,
                         int64_t *height);
double sg_window_scratch_bytes(const sg_window *window, int width, int height);

/* A thread's memory, and what it has seen of the map. Starts as {0}. */
typedef struct {
    sg_tile_buffers buffers;
    sg_scratch scratch, labels;
    bool saw_observed, saw_foreground, saw_background;
} sg_window_worker;

/* Fills `count` bands from `first` on, for a tile of the output. */
bool sg_window_paint(const sg_window *window, sg_window_worker *worker, sg_rect tile, int first,
                     int count, void *values);
void sg_window_worker_free(sg_window_worker *worker);

#endif
