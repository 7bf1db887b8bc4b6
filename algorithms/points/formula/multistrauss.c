/* The multitype Strauss process: a symmetric matrix of radii, with NA for no interaction. */
#include <math.h>
#include <string.h>
#include <strings.h>

#include "points/formula/interaction.h"

static bool scan_entry(const sg_interaction *interaction, const char **cursor, double *radius)
{
    *cursor += strspn(*cursor, " ");
    if (strncasecmp(*cursor, "NA", 2) != 0)
        return sg_interaction_scan_radius(interaction, cursor, radius);
    *cursor += 2 + strspn(*cursor + 2, " ");
    *radius = 0;
    return true;
}

static bool scan_matrix(const char *at, const sg_interaction *interaction,
                        double radii[][SG_MAX_TYPES])
{
    const sg_pattern *pattern = interaction->pattern;
    const int types = pattern->type_count;
    for (int row = 0; row < types; row++) {
        const char row_end = row + 1 < types ? '/' : '\0';
        for (int column = 0; column < types; column++) {
            if (!scan_entry(interaction, &at, &radii[row][column]))
                return false;
            if (*at++ != (column + 1 < types ? ',' : row_end))
                return sg_fail_usage(
                    "-interaction: there are %d types, from '%s' to '%s', so multistrauss "
                    "needs %d rows of %d radii, as in 60,30/30,NA",
                    types, pattern->types[0], pattern->types[types - 1], types, types);
        }
    }
    return true;
}

static bool parse(const char *argument, sg_interaction *interaction)
{
    const double rounding = 1e-12; /* of one radius written in two units */
    const int types = interaction->pattern->type_count;
    double radii[SG_MAX_TYPES][SG_MAX_TYPES] = {0};
    if (types == 0)
        return sg_fail_usage("-interaction: multistrauss needs -marks");
    if (!scan_matrix(argument, interaction, radii))
        return false;
    for (int j = 0; j < types; j++) {
        for (int i = 0; i <= j; i++) {
            if (fabs(radii[i][j] - radii[j][i]) > rounding * radii[i][j])
                return sg_fail_usage(
                    "-interaction: the radii must be symmetric, but row %d, column %d "
                    "differs from row %d, column %d",
                    i + 1, j + 1, j + 1, i + 1);
            if (radii[i][j] > 0)
                interaction->pairs[interaction->count++] =
                    (sg_pair){.first = i, .second = j, .radius = radii[i][j]};
        }
    }
    return true;
}

const sg_interaction_kind sg_multistrauss = {.name = "multistrauss", .parse = parse};
