#include "study/sets/statistic.h"

#include <string.h>

int sg_statistic_width(const sg_statistic *statistic)
{
    int count = 0;
    while (statistic->columns[count].name)
        count++;
    return count;
}

int sg_statistic_column(const sg_statistic *statistic, const char *name)
{
    int i = 0;
    while (strcmp(statistic->columns[i].name, name) != 0)
        i++;
    return i;
}

int sg_statistic_estimated_count(const sg_statistic *statistic)
{
    int count = 0;
    while (statistic->estimated && statistic->estimated[count])
        count++;
    return count;
}

sg_row_choice sg_statistic_row_choice(const sg_statistic *statistic, const void *request)
{
    return statistic->row_choice ? statistic->row_choice(request) : SG_ROWS_AS_ASKED;
}
