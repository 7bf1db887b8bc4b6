/* In ". - a", the covariate a must not be read, nor its nodata narrow the window. */
#include <stdlib.h>

#include "points/formula/formula.h"

static void clear_removed_parts(sg_formula *formula)
{
    uint64_t kept = 0;
    for (int i = 0; i < formula->terms.count; i++)
        kept |= formula->terms.items[i];
    for (int part = 0; part < formula->part_count; part++)
        if (!(kept >> part & 1))
            formula->parts[part] = (sg_formula_part){.variable = -1};
}

enum { MOST_MENTIONS = SG_MAX_OFFSETS + SG_MAX_PARTS * 2 * SG_MAX_FACTORS };

/* Lists every place that holds an atom's position, and returns how many there are. */
static int list_mentions(sg_formula *formula, sg_model *model, int **mentions)
{
    int count = 0;
    for (int i = 0; i < model->offset_count; i++)
        mentions[count++] = &model->offsets[i];
    for (sg_formula_part *part = formula->parts; part < formula->parts + formula->part_count;
         part++)
        for (sg_monomial *base = part->bases; base < part->bases + part->base_count; base++)
            for (int i = 0; i < base->count; i++)
                mentions[count++] = &base->factors[i].index;
    return count;
}

static void drop_unmentioned_atoms(sg_formula *formula, sg_model *model)
{
    int *mentions[MOST_MENTIONS], positions[SG_MAX_ATOMS] = {0}, kept = 0;
    bool mentioned[SG_MAX_ATOMS] = {0};
    const int count = list_mentions(formula, model, mentions);
    for (int i = 0; i < count; i++)
        mentioned[*mentions[i]] = true;
    for (int atom = 0; atom < model->atom_count; atom++) {
        positions[atom] = kept;
        if (mentioned[atom])
            model->atoms[kept++] = model->atoms[atom];
        else
            free(model->atoms[atom].text);
    }
    model->atom_count = kept;
    for (int i = 0; i < count; i++)
        *mentions[i] = positions[*mentions[i]];
}

static void mark_used_variables(const sg_formula *formula, sg_model *model)
{
    sg_variable *variables = model->variables.items;
    for (int v = 0; v < model->variables.count; v++)
        variables[v].used = false;
    for (int part = 0; part < formula->part_count; part++)
        if (formula->parts[part].variable >= 0)
            variables[formula->parts[part].variable].used = true;
    for (int atom = 0; atom < model->atom_count; atom++) {
        const sg_expression *e = &model->atoms[atom].expression;
        for (const sg_step *step = e->steps; step < e->steps + e->count; step++)
            if (step->operation == SG_PUSH_VARIABLE)
                variables[(int)step->operand].used = true;
    }
}

void sg_formula_prune(sg_formula *formula, sg_model *model)
{
    clear_removed_parts(formula);
    drop_unmentioned_atoms(formula, model);
    mark_used_variables(formula, model);
}
