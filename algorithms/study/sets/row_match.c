#include "study/sets/row_match.h"

#include <math.h>
#include <string.h>

/* How far apart the rows' numeric keys are; infinite if another key differs. */
static double distance(const sg_column *columns, const sg_cell *a, const sg_cell *b)
{
    double apart = 0;
    for (int i = 0; columns[i].name; i++) {
        if (columns[i].role != SG_KEY)
            continue;
        if (columns[i].type == SG_REAL)
            apart += fabs(a[i].number - b[i].number);
        else if (columns[i].type == SG_WHOLE ? a[i].number != b[i].number
                                             : strcmp(a[i].text, b[i].text) != 0)
            return INFINITY;
    }
    return apart;
}

int64_t sg_row_match_find(const sg_row_match *match, int64_t row)
{
    const sg_column *columns = match->statistic->columns;
    const int width = sg_statistic_width(match->statistic);
    const int64_t count = match->others->count / width;
    const sg_cell *cells = match->rows->items + row * width;
    if (match->by_position && match->rows->count == match->others->count)
        return row;
    if (row < count && distance(columns, cells, match->others->items + row * width) == 0)
        return row;
    int64_t nearest = -1;
    double least = match->tolerance;
    for (int64_t other = 0; other < count; other++) {
        const double apart = distance(columns, cells, match->others->items + other * width);
        if (apart < least) {
            least = apart;
            nearest = other;
        }
    }
    return nearest;
}
