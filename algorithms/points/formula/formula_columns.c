/* From a formula's terms to the model's columns. */
#include "points/formula/formula.h"

#include <math.h>
#include <string.h>

#include "base/number.h"

typedef struct {
    const sg_formula *formula;
    const int *references;
    sg_model *model;
    uint64_t term;
    uint64_t in_full; /* the factors that keep their reference level in this term */
} expansion;

/* A name that grows too long loses its end. */
static void prepend(char name[SG_TERM_SIZE], const char *text)
{
    char joined[2 * SG_TERM_SIZE] = "";
    snprintf(joined, sizeof joined, "%.*s%s%s", SG_TERM_SIZE - 1, text, name[0] ? ":" : "", name);
    memcpy(name, joined, SG_TERM_SIZE - 1);
    name[SG_TERM_SIZE - 1] = '\0';
}

static bool expand_parts(const expansion *e, int last, const sg_coefficient *so_far);

static bool expand_factor(const expansion *e, int part, bool in_full, const sg_coefficient *so_far)
{
    const int index = e->formula->parts[part].variable;
    const sg_variable *variable = &e->model->variables.items[index];
    for (int level = 0; level < variable->level_count; level++) {
        if (level == e->references[index] && !in_full)
            continue;
        sg_coefficient column = *so_far;
        char label[SG_TERM_SIZE];
        snprintf(label, sizeof label, "%s[%s]", variable->name,
                 index == SG_MARKS ? e->model->points.types[level]
                                   : SG_EXACT(variable->levels[level]));
        prepend(column.name, label);
        if (!sg_factors_multiply(column.factors, &column.factor_count,
                                 (sg_factor){.index = index, .level = variable->levels[level]}) ||
            !expand_parts(e, part - 1, &column))
            return false;
    }
    return true;
}

static bool multiply_by(sg_coefficient *column, const sg_monomial *base, int power, sg_text *label)
{
    if (power == 0)
        return true;
    const bool bracket = power > 1 && sg_name_length(base->name) < strlen(base->name);
    sg_text_addf(label, "%s%s%s%s", label->length ? "*" : "", bracket ? "(" : "", base->name,
                 bracket ? ")" : "");
    if (power > 1)
        sg_text_addf(label, "^%d", power);
    for (const sg_factor *f = base->factors; f < base->factors + base->count; f++)
        if (!sg_factors_multiply(column->factors, &column->factor_count,
                                 (sg_factor){.index = f->index, .power = f->power * power}))
            return false;
    return !label->failed;
}

/* Degree by degree, and within one from the first base's highest power down. */
static bool expand_numbers(const expansion *e, int part, const sg_coefficient *so_far)
{
    const sg_formula_part *numbers = &e->formula->parts[part];
    bool ok = true;
    for (int degree = 1; degree <= numbers->degree; degree++) {
        for (int second = 0; ok && second <= (numbers->base_count == 2 ? degree : 0); second++) {
            sg_coefficient column = *so_far;
            sg_text label = {0};
            ok = multiply_by(&column, &numbers->bases[0], degree - second, &label) &&
                 multiply_by(&column, &numbers->bases[1], second, &label);
            prepend(column.name, sg_text_string(&label));
            sg_text_free(&label);
            ok = ok && expand_parts(e, part - 1, &column);
        }
    }
    return ok;
}

static bool expand_spline(const expansion *e, int part, const sg_coefficient *so_far)
{
    const sg_formula_part *spline = &e->formula->parts[part];
    for (int i = 0; i < spline->atom_count; i++) {
        sg_coefficient column = *so_far;
        char label[2 * SG_TERM_SIZE];
        snprintf(label, sizeof label, "spline(%s,%d)[%d]", spline->bases[0].name, spline->df,
                 i + 1);
        prepend(column.name, label);
        const sg_factor factor = {.index = spline->first_atom + i, .power = 1};
        if (!sg_factors_multiply(column.factors, &column.factor_count, factor))
            return false;
        if (!expand_parts(e, part - 1, &column))
            return false;
    }
    return true;
}

bool sg_formula_place_knots(sg_formula_part *spline, double *values, int64_t count, sg_model *model)
{
    const sg_monomial *base = &spline->bases[0];
    for (int64_t i = 0; i < count; i++)
        if (!isfinite(values[i]))
            return sg_fail("-trend: %s is not a finite number everywhere in the window",
                           base->name);
    const sg_knots knots = sg_knots_at_quantiles(values, count, spline->df);
    spline->first_atom = model->atom_count;
    spline->atom_count = knots.count - 1;
    if (spline->atom_count == 0)
        return sg_fail("-trend: %s has one value at all the points, so a spline in it has no knots",
                       base->name);
    if (spline->atom_count < spline->df)
        sg_warn("so many points share a value of %s that knots coincide; its spline has %d of the "
                "%d columns",
                base->name, spline->atom_count, spline->df);
    for (int column = 0; column < spline->atom_count; column++)
        if (!sg_model_add_spline(model, base->factors[0].index, &knots, column))
            return false;
    return true;
}

/* From the last part down, so that the first varies fastest. */
static bool expand_parts(const expansion *e, int last, const sg_coefficient *so_far)
{
    int part = -1;
    for (int i = 0; i <= last; i++)
        part = e->term >> i & 1 ? i : part;
    if (part < 0)
        return sg_model_add(e->model, so_far);
    if (e->formula->parts[part].df > 0)
        return expand_spline(e, part, so_far);
    if (e->formula->parts[part].variable < 0)
        return expand_numbers(e, part, so_far);
    return expand_factor(e, part, e->in_full >> part & 1, so_far);
}

/* A factor loses its reference level where an earlier term already covers the rest of this one.
 * Without an intercept, the first factor keeps it. */
static uint64_t factors_in_full(const sg_formula *formula, int index, bool *has_constant)
{
    const uint64_t term = formula->terms.items[index];
    uint64_t in_full = 0;
    *has_constant |= term == 0;
    for (int part = 0; part < formula->part_count; part++) {
        const uint64_t bit = (uint64_t)1 << part;
        if (!(term & bit) || formula->parts[part].variable < 0)
            continue;
        bool covered = term == bit;
        for (int earlier = 0; earlier < index; earlier++)
            covered |= (term & ~bit & ~formula->terms.items[earlier]) == 0;
        if (!covered || !*has_constant)
            in_full |= bit;
        *has_constant = true;
    }
    return in_full;
}

/* A factor of one level has no contrast, and a term with it no column. */
static bool has_columns(const expansion *e)
{
    for (int part = 0; part < e->formula->part_count; part++) {
        const int variable = e->formula->parts[part].variable;
        if (e->term >> part & 1 && variable >= 0 &&
            e->model->variables.items[variable].level_count + (int)(e->in_full >> part & 1) < 2)
            return false;
    }
    return true;
}

bool sg_formula_expand(const sg_formula *formula, const int *references, sg_model *model)
{
    bool has_constant = false;
    for (int i = 0; i < formula->terms.count; i++) {
        const expansion e = {.formula = formula,
                             .references = references,
                             .model = model,
                             .term = formula->terms.items[i],
                             .in_full = factors_in_full(formula, i, &has_constant)};
        sg_coefficient start = {.term = i};
        snprintf(start.name, sizeof start.name, "%s", e.term ? "" : "(Intercept)");
        if (has_columns(&e) && !expand_parts(&e, formula->part_count - 1, &start))
            return false;
    }
    return true;
}
