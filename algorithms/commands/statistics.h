/* The random-set statistics, for the commands that combine them. */
#ifndef SG_STATISTICS_H
#define SG_STATISTICS_H

#include "sets/lacunarity.h"
#include "study/sets/study.h"

extern const sg_statistic sg_coverage_statistic, sg_lacunarity_statistic,
    sg_pixel_contagion_statistic, sg_radial_statistic, sg_lag_raster_statistic;

extern const sg_option sg_box_options[]; /* -widths -box */
extern const sg_option sg_lag_options[]; /* -maxlag -min_overlap */

typedef struct {
    int lag_x, lag_y; /* of a raster */
    int ring_count;   /* of a radial curve */
} sg_lag_reach;

/* Reads -maxlag, and adds its lags to the study's plan. */
bool sg_lag_reach_plan(sg_study *study, bool radial, sg_lag_reach *reach);
/* Adds the boxes of -widths and -box. The default series ends at `series_px` pixels a side. */
bool sg_boxes_from_options(const sg_options *options, const double series_px[2], sg_boxes *boxes);
/* A row for each box. `one_pixel` is as for sg_gbl_normalised. */
bool sg_lacunarity_add_rows(sg_cells *rows, const char *estimator, const sg_boxes *boxes,
                            const sg_gbl *results, double one_pixel);
bool sg_lacunarity_plot(const sg_table *table, const char *unit, const sg_output *output);
bool sg_radial_plot(const sg_table *table, const char *unit, const sg_output *output);
/* gdal_lacunarity from -covariance or -paircorr. */
bool sg_lacunarity_from_lags(sg_context *context, char unit[32]);

/* Which of `choices` are named in -estimator, in the order given; `fallback` if none is. */
int sg_estimators_among(const sg_options *options, const char *choices, int fallback,
                        int chosen[SG_MAX_CHOICES]);

/* ---- Functions of the lag as rasters and heat maps: lag_outputs.c ---- */

typedef struct {
    const sg_ground *ground;
    int lag_x, lag_y;
    sg_lag_statistic statistic;
    double coverage;
    int count;
    const sg_lag_field *fields[SG_LAG_ESTIMATOR_COUNT];
    const char *names[SG_LAG_ESTIMATOR_COUNT];
} sg_lag_image;

enum { SG_MAX_LAG_PX = 8192 };

bool sg_lag_image_write(const sg_lag_image *image, const sg_output *output,
                        const sg_resources *resources);
bool sg_lag_image_plot(const sg_lag_image *image, const sg_output *output);
/* Writes DST, and -plot if it is given. */
bool sg_lag_image_deliver(const sg_lag_image *image, sg_context *context,
                          const sg_resources *resources);
/* The rows of sg_radial_statistic, for each field. */
bool sg_radial_add_rows(const sg_lag_image *image, int ring_count, sg_cells *rows);
/* The words for a statistic on an axis. */
const char *sg_lag_statistic_label(sg_lag_statistic statistic);

#endif
