/* A point process model: log intensity = offsets + the sum of coefficient * column. */
#ifndef SG_MODEL_H
#define SG_MODEL_H

#include "base/text.h"
#include "points/files/pattern.h"
#include "points/formula/expression.h"
#include "points/scene/frame.h"

enum {
    SG_MAX_ATOMS = 128,
    SG_MAX_OFFSETS = 8,
    SG_MAX_FACTORS = 8, /* in one column */
    SG_MAX_DEGREE = 12, /* of one column */
    SG_MAX_COEFFICIENTS = 600,
    SG_TERM_SIZE = 256
};

/* A number at each place, of which columns are made by powers and products. */
typedef struct {
    char *text;
    sg_expression expression;
    double centre, scale; /* of the basis in which the model is fitted */
} sg_atom;

/* An atom's power; or, with power 0, the indicator that the variable `index` is at `level`. */
typedef struct {
    int index, power;
    double level;
    bool centred;
} sg_factor;

/* Counts the neighbours within a radius that make up these two types with a place; any if -1. */
typedef struct {
    int first, second;
    double radius;
} sg_pair;

#define SG_STATUSES "estimated|confounded|minus_infinity|no_points|removed"
typedef enum {
    SG_ESTIMATED,
    SG_CONFOUNDED,
    SG_MINUS_INFINITY,
    SG_NO_POINTS, /* the column is 0 wherever the intensity is not */
    SG_REMOVED    /* by emending */
} sg_status;

typedef struct {
    char name[SG_TERM_SIZE];
    int term; /* what emending removes as one: a term of the formula, or a pair */
    sg_factor factors[SG_MAX_FACTORS];
    int factor_count;
    bool is_pair;
    sg_pair pair;
    sg_status status;
    double in_basis; /* the coefficient of the centred and scaled column */
    double estimate, std_error;
} sg_coefficient;

/* What a fit finds. */
typedef struct {
    sg_coefficient *coefficients;
    int count;
    double loglik;
    bool converged;
    int passes; /* over the rasters */
} sg_estimates;

/* Its strings are borrowed, from the request or from `kept`. */
typedef struct {
    sg_frame frame;
    const char *grid_name; /* the covariate that gives the grid, if no raster of its own does */
    sg_variables variables;
    sg_atom *atoms;
    int atom_count;
    int offsets[SG_MAX_OFFSETS], offset_count; /* atoms */
    const char *trend, *interaction;           /* as they were written */
    const char *srs;                           /* as WKT; or NULL */
    char unit[32];
    double rbord;
    sg_pattern points; /* those in the window */
    sg_estimates fit;
    char **kept;
    int64_t kept_count, kept_capacity;
} sg_model;

/* NULL after an error. */
sg_model *sg_model_new(void);
void sg_model_free(sg_model *model);
/* A copy of `text` that lives as long as the model; NULL after an error. */
const char *sg_model_keep(sg_model *model, const char *text);
/* The atom for an expression, added unless it is there; -1 after an error. */
int sg_model_atom(sg_model *model, const char *text, size_t length);
bool sg_model_add(sg_model *model, const sg_coefficient *coefficient);
bool sg_model_uses_coordinates(const sg_model *model);
/* Whether the column is a count or an indicator, and so never negative. */
bool sg_coefficient_is_count(const sg_model *model, const sg_coefficient *coefficient);
/* Whether it makes the model invalid. */
bool sg_coefficient_offends(const sg_coefficient *coefficient);
const char *sg_status_name(sg_status status);

bool sg_estimates_valid(const sg_estimates *fit);
/* Says why they are not. */
void sg_estimates_explain(const sg_estimates *fit, sg_text *reasons);
double sg_estimates_aic(const sg_estimates *fit);
/* The longest radius of the interaction, or 0 without one. */
double sg_estimates_reach(const sg_estimates *fit);

/* ---- Files: docs/formats.md ---- */

enum { SG_MODEL_VERSION = 1 };

/* Paths are written to start from `folder`. With a NULL folder, only what an intensity needs is
 * written: no paths and no points. */
void sg_model_to_json(const sg_model *model, const char *folder, const char *record, sg_text *json);
/* `name` is for messages. NULL after an error. */
sg_model *sg_model_from_json(const char *json, const char *folder, const char *name);
sg_model *sg_model_read(const char *path);

#endif
