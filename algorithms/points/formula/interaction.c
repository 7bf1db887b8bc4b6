#include "points/formula/interaction.h"

#include <stdio.h>
#include <string.h>
#include <strings.h>

static const sg_interaction_kind *const KINDS[] = {&sg_strauss, &sg_multistrauss};

bool sg_interaction_parse(const char *text, sg_interaction *interaction)
{
    const size_t length = strcspn(text, ":");
    for (int i = 0; text[length] && i < SG_COUNT(KINDS); i++)
        if (sg_choice_find(KINDS[i]->name, text, length) == 0)
            return KINDS[i]->parse(text + length + 1, interaction);
    return strcasecmp(text, "poisson") == 0 ||
           sg_fail_usage(
               "-interaction: '%s' is none of poisson, strauss:R and multistrauss:R11,R12/R21,R22",
               text);
}

bool sg_interaction_scan_radius(const sg_interaction *interaction, const char **cursor,
                                double *radius)
{
    const char *start = *cursor;
    sg_length length;
    if (!sg_length_scan(cursor, &length) || length.value <= 0)
        return sg_fail_usage("-interaction: a radius above 0 is expected at '%.40s'", start);
    return sg_ground_length(interaction->ground, length, "interaction", radius);
}

bool sg_interaction_expand(const sg_interaction *interaction, sg_model *model)
{
    const int first_term =
        model->fit.count ? model->fit.coefficients[model->fit.count - 1].term + 1 : 0;
    for (int i = 0; i < interaction->count; i++) {
        const sg_pair pair = interaction->pairs[i];
        sg_coefficient coefficient = {
            .name = "log_gamma", .term = first_term + i, .is_pair = true, .pair = pair};
        if (pair.first >= 0)
            snprintf(coefficient.name, sizeof coefficient.name, "log_gamma[%s,%s]",
                     model->points.types[pair.first], model->points.types[pair.second]);
        if (!sg_model_add(model, &coefficient))
            return false;
    }
    return true;
}
