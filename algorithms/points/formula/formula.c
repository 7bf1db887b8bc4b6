/* From a formula's text to its terms. */
#include "points/formula/formula.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/number.h"

typedef struct {
    const char *at;
    sg_model *model;
    sg_formula *formula;
    bool intercept;
    int nesting;
} parser;

static const char BLANKS[] = " \t\r\n";

static bool accept(parser *p, char token)
{
    p->at += strspn(p->at, BLANKS);
    const bool found = *p->at == token;
    p->at += found;
    return found;
}

static bool accept_call(parser *p, const char *name)
{
    const size_t length = sg_name_length(p->at);
    const char *bracket = p->at + length + strspn(p->at + length, BLANKS);
    if (length != strlen(name) || strncmp(p->at, name, length) != 0 || *bracket != '(')
        return false;
    p->at = bracket + 1;
    return true;
}

bool sg_factors_multiply(sg_factor *factors, int *count, sg_factor by)
{
    int at = 0, degree = by.power;
    while (at < *count && !(by.power > 0 && factors[at].power > 0 && factors[at].index == by.index))
        at++;
    for (int i = 0; i < *count; i++)
        degree += factors[i].power;
    if (at == SG_MAX_FACTORS || degree > SG_MAX_DEGREE)
        return sg_fail_usage("-trend: a term is past the limit of %d factors or of degree %d",
                             SG_MAX_FACTORS, SG_MAX_DEGREE);
    if (at < *count)
        factors[at].power += by.power;
    else
        factors[(*count)++] = by;
    return true;
}

/* Takes a value apart into powers of atoms, so that I(x^3) can be centred as polynom(x, 3) is. */
static bool take_apart(parser *p, const char *text, const sg_step *step, const sg_step *steps,
                       int power, sg_monomial *m)
{
    if (step->operation == SG_MULTIPLY)
        return take_apart(p, text, steps + step[-1].first - 1, steps, power, m) &&
               take_apart(p, text, step - 1, steps, power, m);
    if (step->operation == SG_RAISE && step[-1].operation == SG_PUSH_NUMBER) {
        const double exponent = step[-1].operand;
        if (exponent >= 1 && exponent * power <= SG_MAX_DEGREE && exponent == floor(exponent))
            return take_apart(p, text, step - 2, steps, power * (int)exponent, m);
    }
    const int atom = sg_model_atom(p->model, text + step->start, (size_t)step->length);
    return atom >= 0 && sg_factors_multiply(m->factors, &m->count, (sg_factor){atom, power});
}

static bool parse_monomial(parser *p, bool single, sg_monomial *m)
{
    const char *start = p->at += strspn(p->at, BLANKS);
    sg_expression e;
    if (!sg_expression_scan(&p->at, single, &p->model->variables, &e))
        return false;
    for (size_t length = 0, i = 0; start + i < p->at && length + 1 < sizeof m->name; i++)
        if (!strchr(BLANKS, start[i]))
            m->name[length++] = start[i];
    return take_apart(p, start, e.steps + e.count - 1, e.steps, 1, m);
}

static bool parse_polynomial(parser *p, sg_formula_part *part)
{
    for (;;) {
        const char *number = p->at + strspn(p->at, BLANKS);
        double degree = 0;
        if (part->base_count > 0 && sg_number_scan(&number, &degree) &&
            number[strspn(number, BLANKS)] == ')') {
            if (degree < 1 || degree > SG_MAX_DEGREE || degree != floor(degree))
                return sg_fail_usage(
                    "-trend: polynom needs a whole degree from 1 to the limit of %d",
                    SG_MAX_DEGREE);
            part->degree = (int)degree;
            p->at = number;
            return accept(p, ')');
        }
        if (part->base_count == 2)
            return sg_formula_fail(p->at, "polynom's degree");
        if (!parse_monomial(p, false, &part->bases[part->base_count++]))
            return false;
        if (!accept(p, ','))
            return sg_formula_fail(p->at, "a comma and polynom's degree");
    }
}

static bool parse_offset(parser *p)
{
    sg_model *model = p->model;
    const char *start = p->at;
    sg_expression e;
    if (!sg_expression_scan(&p->at, false, &model->variables, &e))
        return false;
    if (model->offset_count == SG_MAX_OFFSETS)
        return sg_fail_usage("-trend: the limit is %d offsets", SG_MAX_OFFSETS);
    const int atom = sg_model_atom(model, start, (size_t)(p->at - start));
    int known = 0;
    while (known < model->offset_count && model->offsets[known] != atom)
        known++;
    if (atom >= 0 && known == model->offset_count)
        model->offsets[model->offset_count++] = atom;
    return atom >= 0 && (accept(p, ')') || sg_formula_fail(p->at, "a closing bracket"));
}

static bool add_term(sg_terms *terms, uint64_t term)
{
    for (int i = 0; i < terms->count; i++)
        if (terms->items[i] == term)
            return true;
    if (terms->count == SG_MAX_TERMS)
        return sg_fail_usage("-trend: the limit is %d terms", SG_MAX_TERMS);
    terms->items[terms->count++] = term;
    return true;
}

static bool same_part(const sg_formula_part *a, const sg_formula_part *b)
{
    return a->variable == b->variable && a->degree == b->degree &&
           strcmp(a->bases[0].name, b->bases[0].name) == 0 &&
           strcmp(a->bases[1].name, b->bases[1].name) == 0;
}

static bool parse_part(parser *p, sg_terms *terms)
{
    sg_variables *variables = &p->model->variables;
    const size_t length = sg_name_length(p->at);
    const int variable = sg_variables_find(variables, p->at, length);
    sg_formula_part part = {.variable = -1, .degree = 1};
    bool ok = true;
    if (length == 0) {
        ok = sg_formula_fail(p->at, "a covariate or a function");
    } else if (accept_call(p, "polynom")) {
        ok = parse_polynomial(p, &part);
    } else if (variable >= 0 && variables->items[variable].is_factor) {
        variables->items[variable].used = true;
        part.variable = variable;
        p->at += length;
    } else {
        ok = parse_monomial(p, true, &part.bases[part.base_count++]);
    }
    sg_formula *formula = p->formula;
    int index = 0;
    while (index < formula->part_count && !same_part(&formula->parts[index], &part))
        index++;
    if (!ok || index == SG_MAX_PARTS)
        return ok && sg_fail_usage("-trend: the limit is %d variables and functions", SG_MAX_PARTS);
    formula->parts[index] = part;
    formula->part_count = SG_MAX(formula->part_count, index + 1);
    return add_term(terms, (uint64_t)1 << index);
}

static bool parse_sum(parser *p, sg_terms *terms);

/* A run of operands with ':' between them, or for `crossing` of such runs with '*'. */
static bool parse_product(parser *p, bool crossing, sg_terms *terms)
{
    for (bool first = true; first || accept(p, crossing ? '*' : ':'); first = false) {
        sg_terms right = {0}, left = *terms;
        bool ok = false;
        if (crossing)
            ok = parse_product(p, false, &right);
        else if (accept(p, '('))
            ok = parse_sum(p, &right) &&
                 (accept(p, ')') || sg_formula_fail(p->at, "a closing bracket"));
        else
            ok = parse_part(p, &right);
        if (!crossing)
            terms->count = 0;
        for (int j = 0; ok && (first || crossing) && j < right.count; j++)
            ok = add_term(terms, right.items[j]);
        for (int k = 0; ok && k < left.count * right.count; k++)
            ok = add_term(terms, left.items[k / right.count] | right.items[k % right.count]);
        if (!ok)
            return false;
    }
    return true;
}

static bool parse_summand(parser *p, bool adds, sg_terms *terms)
{
    p->at += strspn(p->at, BLANKS);
    if ((*p->at == '0' || *p->at == '1') && (!p->at[1] || strchr("+-) \t\r\n", p->at[1]))) {
        p->intercept = (*p->at++ == '1') == adds;
        return true;
    }
    if (accept_call(p, "offset"))
        return adds && p->nesting == 1
                   ? parse_offset(p)
                   : sg_fail_usage("-trend: an offset must be added, and outside any brackets");
    sg_terms more = {0};
    bool ok = parse_product(p, true, &more);
    for (int j = 0; ok && j < more.count; j++) {
        int kept = 0;
        for (int i = 0; i < terms->count; i++)
            if (adds || terms->items[i] != more.items[j])
                terms->items[kept++] = terms->items[i];
        terms->count = kept;
        ok = !adds || add_term(terms, more.items[j]);
    }
    return ok;
}

static bool parse_sum(parser *p, sg_terms *terms)
{
    if (++p->nesting > SG_MAX_NESTING)
        return sg_fail_usage("-trend: the formula is nested deeper than the limit of %d",
                             SG_MAX_NESTING);
    bool ok = parse_summand(p, accept(p, '+') || !accept(p, '-'), terms);
    for (bool adds = false; ok && ((adds = accept(p, '+')) || accept(p, '-'));)
        ok = parse_summand(p, adds, terms);
    p->nesting--;
    return ok;
}

sg_formula *sg_formula_parse(const char *text, sg_model *model)
{
    parser p = {text, model, sg_alloc(1, sizeof(sg_formula)), true};
    sg_terms written = {0};
    accept(&p, '~');
    bool ok = p.formula &&
              (strlen(text) <= SG_MAX_FORMULA_LENGTH ||
               sg_fail_usage("-trend: the limit is %d characters", SG_MAX_FORMULA_LENGTH)) &&
              parse_sum(&p, &written) &&
              (!*p.at || sg_formula_fail(p.at, "one of + - * : (arithmetic goes inside I())")) &&
              (!p.intercept || add_term(&p.formula->terms, 0));
    for (int order = 1; order <= SG_MAX_PARTS; order++)
        for (int i = 0; ok && i < written.count; i++)
            ok = __builtin_popcountll(written.items[i]) != order ||
                 add_term(&p.formula->terms, written.items[i]);
    if (ok)
        return p.formula;
    free(p.formula);
    return NULL;
}
