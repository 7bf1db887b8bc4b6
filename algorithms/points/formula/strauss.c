/* The Strauss (1975) process: one radius for every pair of points, whatever their types. */
#include "points/formula/interaction.h"

static bool parse(const char *argument, sg_interaction *interaction)
{
    sg_pair *pair = &interaction->pairs[interaction->count++];
    *pair = (sg_pair){.first = -1, .second = -1};
    if (!sg_interaction_scan_radius(interaction, &argument, &pair->radius))
        return false;
    if (*argument)
        return sg_fail_usage("-interaction: strauss takes one radius, and no '%.40s'", argument);
    return true;
}

const sg_interaction_kind sg_strauss = {.name = "strauss", .parse = parse};
