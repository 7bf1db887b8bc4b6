#include "raster/ground.h"

#include <geodesic.h>
#include <math.h>
#include <stdio.h>

#include "base/number.h"

static const double SIDE_TOLERANCE = 1e-6, SCALE_TOLERANCE = 0.02, VARIATION_TOLERANCE = 0.05;
static const double DEGREE = M_PI / 180;
enum { MOST_PIXELS = 1 << 30 };

static void set_sides(sg_ground *ground)
{
    const double *u = ground->column_step, *v = ground->row_step;
    ground->side_x = hypot(u[0], u[1]);
    ground->side_y = hypot(v[0], v[1]);
    ground->area = fabs(u[0] * v[1] - u[1] * v[0]);
    if (fabs(ground->side_x - ground->side_y) <= SIDE_TOLERANCE * ground->side_x)
        ground->side_y = ground->side_x;
}

sg_ground sg_ground_nominal(const sg_grid *grid)
{
    const double *t = grid->transform;
    /* An image without a geotransform is shown with its first row on top. */
    sg_ground ground = {.column_step = {t[1], t[4]},
                        .row_step = {t[2], grid->georeferenced ? t[5] : -1}};
    set_sides(&ground);
    const char *unit = grid->georeferenced ? "" : "px";
    if (grid->srs && grid->georeferenced && !OSRIsGeographic(grid->srs)) {
        char *name = NULL;
        ground.metres_per_unit = OSRGetLinearUnits(grid->srs, &name);
        unit = ground.metres_per_unit == 1 ? "m" : name;
        if (fabs(ground.metres_per_unit - 0.3048) < 1e-5)
            unit = "ft";
    }
    snprintf(ground.unit, sizeof ground.unit, "%s", unit ? unit : "");
    return ground;
}

typedef struct {
    const sg_grid *grid;
    OGRCoordinateTransformationH to_angles; /* NULL if the grid is in angles already */
    double degrees_per_unit;
    struct geod_geodesic ellipsoid;
} surveyor;

/* The metres east and north that a step of one pixel covers, centred on a place in the grid. */
static bool true_step(const surveyor *s, const double at[2], int axis, double step[2])
{
    double x[2], y[2], metres = 0, azimuth[2];
    for (int end = 0; end < 2; end++)
        sg_grid_to_map(s->grid, at[0] + (axis == 0) * (end - 0.5),
                       at[1] + (axis == 1) * (end - 0.5), &x[end], &y[end]);
    if (s->to_angles && !OCTTransform(s->to_angles, 2, x, y, NULL))
        return false;
    double k = s->degrees_per_unit;
    geod_inverse(&s->ellipsoid, y[0] * k, x[0] * k, y[1] * k, x[1] * k, &metres, &azimuth[0],
                 &azimuth[1]);
    double heading = azimuth[0] + remainder(azimuth[1] - azimuth[0], 360) / 2;
    step[0] = metres * sin(heading * DEGREE);
    step[1] = metres * cos(heading * DEGREE);
    return metres > 0 && isfinite(metres);
}

/* The true size in metres, at fractions of the way from the first pixel to the last. */
static bool true_size(const surveyor *s, double across, double down, sg_ground *size)
{
    double at[2] = {0.5 + across * (double)(s->grid->width - 1),
                    0.5 + down * (double)(s->grid->height - 1)};
    if (!true_step(s, at, 0, size->column_step) || !true_step(s, at, 1, size->row_step))
        return false;
    set_sides(size);
    return true;
}

/* The greatest ratio between two true sides along the same axis, less 1. */
static double variation(const surveyor *s)
{
    double least[2] = {INFINITY, INFINITY}, most[2] = {0, 0};
    for (int row = 0; row < 3; row++) {
        for (int column = 0; column < 3; column++) {
            sg_ground size;
            if (!true_size(s, column / 2.0, row / 2.0, &size))
                continue;
            least[0] = fmin(least[0], size.side_x);
            most[0] = fmax(most[0], size.side_x);
            least[1] = fmin(least[1], size.side_y);
            most[1] = fmax(most[1], size.side_y);
        }
    }
    return fmax(most[0] / least[0], most[1] / least[1]) - 1;
}

/* By what share, at most, a distance is off at the centre because the projection has bent the right
 * angle between rows and columns. */
static double shear(const surveyor *s)
{
    sg_ground size;
    if (!true_size(s, 0.5, 0.5, &size))
        return 0;
    const double sine = fmin(size.area / (size.side_x * size.side_y), 1);
    return 1 / sqrt(1 - sqrt(1 - sine * sine)) - 1;
}

/* Replaces the nominal size by the true one if need be, and says whether it did. */
static bool correct(const surveyor *s, sg_ground *ground)
{
    sg_ground size;
    if (!true_size(s, 0.5, 0.5, &size))
        return false;
    double unit = ground->metres_per_unit;
    double scale_x = size.side_x / (ground->side_x * unit);
    double scale_y = size.side_y / (ground->side_y * unit);
    if (s->to_angles && fabs(scale_x - 1) <= SCALE_TOLERANCE &&
        fabs(scale_y - 1) <= SCALE_TOLERANCE)
        return false;
    for (int i = 0; i < 2; i++) { /* the steps keep their directions on the map */
        ground->column_step[i] *= scale_x;
        ground->row_step[i] *= scale_y;
    }
    set_sides(ground);
    ground->area = size.area / (unit * unit);
    return true;
}

static bool start_survey(const sg_grid *grid, surveyor *s)
{
    *s = (surveyor){.grid = grid};
    double inverse_flattening = OSRGetInvFlattening(grid->srs, NULL);
    geod_init(&s->ellipsoid, OSRGetSemiMajor(grid->srs, NULL),
              inverse_flattening == 0 ? 0 : 1 / inverse_flattening);
    s->degrees_per_unit = OSRGetAngularUnits(grid->srs, NULL) / DEGREE;
    if (OSRIsGeographic(grid->srs))
        return true;
    OGRSpatialReferenceH angles = OSRCloneGeogCS(grid->srs);
    if (!angles)
        return false;
    OSRSetAxisMappingStrategy(angles, OAMS_TRADITIONAL_GIS_ORDER);
    s->to_angles = OCTNewCoordinateTransformation(grid->srs, angles);
    OSRRelease(angles);
    return s->to_angles != NULL;
}

bool sg_ground_measure(const sg_grid *grid, const char *name, bool quiet, sg_ground *ground)
{
    *ground = sg_ground_nominal(grid);
    const bool sheared = ground->area < (1 - 1e-5) * ground->side_x * ground->side_y;
    if (sheared)
        sg_warn("%s has sheared pixels, but distances take rows and columns to be at right "
                "angles; gdalwarp can mend the grid",
                name);
    if (!grid->srs || !grid->georeferenced)
        return true;
    bool geographic = OSRIsGeographic(grid->srs);
    if (!geographic && !OSRIsProjected(grid->srs))
        return true;
    if (geographic) {
        ground->metres_per_unit = 1;
        snprintf(ground->unit, sizeof ground->unit, "m");
    }
    surveyor s;
    sg_trap trap; /* a corner may well lie outside the projection's domain */
    sg_trap_begin(&trap);
    bool corrected = start_survey(grid, &s) && correct(&s, ground);
    double varies = geographic || s.to_angles ? variation(&s) : 0;
    double bent = s.to_angles && !sheared ? shear(&s) : 0;
    sg_trap_end();
    if (s.to_angles)
        OCTDestroyCoordinateTransformation(s.to_angles);
    if (geographic && !corrected)
        return sg_fail("%s has a latitude/longitude CRS, but its coordinates are not on the globe; "
                       "gdal_edit.py -a_srs can give it the right CRS",
                       name);
    if (corrected && !quiet)
        sg_note("%s: a pixel is taken to be %s by %s %s, its true size at the centre", name,
                SG_SHOW(ground->side_x), SG_SHOW(ground->side_y), ground->unit);
    if (bent > VARIATION_TOLERANCE)
        sg_warn("%s: its projection shears the ground here, so distances along a diagonal are "
                "wrong by up to %.0f%%, and boxes and discs are misshapen; reproject it with "
                "gdalwarp, to UTM for example",
                name, fmin(100 * bent, 1e6));
    if (varies > VARIATION_TOLERANCE && !quiet)
        sg_warn("%s: the true size of a pixel varies by %.0f%% across the raster; take a smaller "
                "part with -projwin, or reproject it",
                name, fmin(100 * varies, 1e6));
    return true;
}

bool sg_ground_length(const sg_ground *ground, sg_length length, const char *option, double *value)
{
    *value = length.value;
    if (length.unit == SG_UNIT_PIXEL)
        *value *= fmin(ground->side_x, ground->side_y);
    if (length.unit != SG_UNIT_METRE)
        return true;
    if (ground->metres_per_unit == 0)
        return sg_fail_usage("-%s: the raster has no CRS, so the length of its unit is unknown; "
                             "give a bare number, or pixels as in 5px",
                             option);
    *value /= ground->metres_per_unit;
    return true;
}

bool sg_ground_pixels(const sg_ground *ground, sg_length length, const char *option,
                      double pixels[2])
{
    double value = 0;
    if (!sg_ground_length(ground, length, option, &value))
        return false;
    pixels[0] = length.unit == SG_UNIT_PIXEL ? length.value : value / ground->side_x;
    pixels[1] = length.unit == SG_UNIT_PIXEL ? length.value : value / ground->side_y;
    if (length.unit != SG_UNIT_PIXEL && value > 0 && fmin(pixels[0], pixels[1]) < 0.5)
        sg_note("-%s: %s %s is under half a pixel; pixels are written as in 5px", option,
                SG_SHOW(value), ground->unit);
    return true;
}

void sg_ground_to_pixels(const sg_ground *ground, double east, double north, double *columns,
                         double *rows)
{
    const double *u = ground->column_step, *v = ground->row_step;
    sg_grid_to_pixel(&(sg_grid){.transform = {0, u[0], v[0], 0, u[1], v[1]}}, east, north, columns,
                     rows);
}

/* The tolerances let 0.35 be 3.5 pixels of 0.1, and 0.3 be 3. */
int sg_pixels_rounded(double pixels)
{
    return (int)fmin(fmax(floor(pixels * (1 + 1e-9) + 0.5), 1), MOST_PIXELS);
}

int sg_pixels_within(double pixels)
{
    return (int)fmin(floor(pixels * (1 + SIDE_TOLERANCE)), MOST_PIXELS);
}
