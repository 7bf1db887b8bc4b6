#include "landscape/parts.h"

#include <stdlib.h>
#include <string.h>

static int32_t root_of(int32_t *parents, int32_t run)
{
    while (parents[run] != run) {
        parents[run] = parents[parents[run]];
        run = parents[run];
    }
    return run;
}

/* A run's parent always comes before it, so one pass in order turns parents into numbers. */
bool sg_parts_find(const sg_runs *runs, sg_tile_parts *parts)
{
    if (!sg_reserve(&parts->of_run, &parts->capacity, runs->count, sizeof *parts->of_run))
        return false;
    int32_t *parents = parts->of_run;
    for (int32_t i = 0; i < runs->count; i++)
        parents[i] = i;
    for (int64_t i = 0; i < runs->touch_count; i++) {
        const int32_t a = root_of(parents, runs->touches[i].upper),
                      b = root_of(parents, runs->touches[i].lower);
        parents[SG_MAX(a, b)] = SG_MIN(a, b);
    }
    int32_t count = 0;
    for (int32_t i = 0; i < runs->count; i++) {
        if (runs->items[i].kind == runs->kind_count)
            parents[i] = SG_NO_PART;
        else
            parents[i] = parents[i] == i ? count++ : parents[parents[i]];
    }
    parts->count = count;
    return true;
}

static bool is_listed(const sg_runs *runs, const sg_tile_parts *parts, int32_t run)
{
    return parts->of_run[run] != SG_NO_PART && runs->items[run].from < runs->width;
}

bool sg_parts_list_runs(const sg_runs *runs, const sg_tile_parts *parts, sg_part_runs *list)
{
    if (!sg_reserve(&list->items, &list->capacity, runs->count, sizeof *list->items) ||
        !sg_reserve(&list->ends, &list->end_capacity, parts->count + 1, sizeof *list->ends))
        return false;
    memset(list->ends, 0, (size_t)(parts->count + 1) * sizeof *list->ends);
    for (int32_t i = 0; i < runs->row_starts[runs->height]; i++)
        if (is_listed(runs, parts, i))
            list->ends[parts->of_run[i] + 1]++;
    for (int32_t part = 0; part < parts->count; part++) /* from counts to starts */
        list->ends[part + 1] += list->ends[part];
    for (int32_t y = 0; y < runs->height; y++)
        for (int32_t i = runs->row_starts[y]; i < runs->row_starts[y + 1]; i++)
            if (is_listed(runs, parts, i))
                list->items[list->ends[parts->of_run[i]]++] = (struct sg_listed_run){i, y};
    return true;
}

void sg_part_runs_free(sg_part_runs *list)
{
    free(list->items);
    free(list->ends);
}

static bool in_one_patch(const int64_t *patches, int32_t a, int32_t b)
{
    if (a == SG_NO_PART || b == SG_NO_PART)
        return false;
    return patches ? patches[a] == patches[b] : a == b;
}

/* Each square of four pixels has two such pairs. It is within a stretch in which neither row
 * changes, or across the end of one. */
void sg_parts_count_diagonals(const sg_runs *runs, const sg_tile_parts *parts,
                              const int64_t *patches, int64_t *pairs)
{
    const int32_t *of_run = parts->of_run;
    for (int y = 0; y < runs->height; y++) {
        int32_t upper = runs->row_starts[y], lower = runs->row_starts[y + 1];
        for (int x = 0; x <= runs->width;) {
            const int end = SG_MIN(runs->items[upper].to, runs->items[lower].to);
            const int32_t above = of_run[upper], below = of_run[lower];
            if (in_one_patch(NULL, above, below))
                pairs[above] += 2 * (int64_t)(end - x - 1);
            x = end;
            if (x > runs->width)
                break;
            upper += runs->items[upper].to == end;
            lower += runs->items[lower].to == end;
            if (in_one_patch(patches, above, of_run[lower]))
                pairs[above]++;
            if (in_one_patch(patches, below, of_run[upper]))
                pairs[below]++;
        }
    }
}
