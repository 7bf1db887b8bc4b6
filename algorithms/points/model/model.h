/* A point process model: log intensity = offsets + the sum of coefficient * column. */
#ifndef SG_MODEL_H
#define SG_MODEL_H

#include "points/files/pattern.h"
#include "points/formula/expression.h"
#include "points/formula/spline.h"
#include "points/model/estimates.h"
#include "points/scene/frame.h"

enum { SG_MAX_ATOMS = 128, SG_MAX_OFFSETS = 8, SG_LASSO_PATH_LENGTH = 41 };

/* A number at each place, of which columns are made by powers and products. */
typedef struct {
    char *text;
    sg_expression expression;
    sg_spline *spline;    /* a column of one, which is taken of the expression; or NULL */
    double centre, scale; /* of the basis in which the model is fitted */
} sg_atom;

/* The penalties that cross-validation tried, from the largest down. */
typedef struct {
    double lassos[SG_LASSO_PATH_LENGTH], gains[SG_LASSO_PATH_LENGTH];
    int count;
} sg_lasso_path;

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
    double lasso;       /* 0 for none */
    sg_lasso_path path; /* empty in a model that was read */
    int refine;         /* the parts into which the quadrature cuts each side of a pixel */
    int block_px[2];    /* the width and height of the jackknife's blocks, in those parts; 0 for the
                           default */
    sg_pattern points;  /* those in the window */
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
/* Adds an atom for a column of a spline in an earlier one. */
bool sg_model_add_spline(sg_model *model, int atom, const sg_knots *knots, int column);
/* As sg_expression_evaluate. */
const double *sg_atom_evaluate(const sg_atom *atom, const sg_batch *batch, double *work);
bool sg_model_add(sg_model *model, const sg_coefficient *coefficient);
bool sg_model_uses_coordinates(const sg_model *model);
/* Whether the column is a count or an indicator, and so never negative. */
bool sg_coefficient_is_count(const sg_model *model, const sg_coefficient *coefficient);
#endif
