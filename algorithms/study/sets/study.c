#include "study/sets/study.h"

#include <cpl_string.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/decode.h"
#include "base/path.h"
#include "study/sets/measure.h"

bool sg_check_seen(const char *name, sg_seen seen, bool nodata_is_zero)
{
    if (!seen.observed)
        return sg_map_refuse_empty(name);
    if (seen.foreground && !seen.background && nodata_is_zero)
        sg_warn("%s has nodata 0, which leaves no background; if 0 means background, add "
                "-srcnodata none",
                name);
    if (!seen.foreground)
        sg_warn("%s has no foreground (see -fg), so whatever depends on that is 0 or undefined",
                name);
    return true;
}

static bool check_areas(const sg_measurement *m, bool *explained)
{
    const sg_study *study = m->study;
    const bool binary = !study->plan.grey && !study->plan.classes;
    sg_seen seen = {false, !binary, !binary};
    for (const sg_area_result *area = m->areas; area < m->areas + m->area_count; area++) {
        seen.observed |= area->observed > 0;
        seen.foreground |= area->foreground > 0;
        seen.background |= area->foreground < area->observed;
    }
    *explained &= !seen.observed || !seen.foreground;
    if (seen.observed || study->zones.count == 0)
        return sg_check_seen(study->name, seen, study->nodata_is_zero);
    sg_warn("every zone is empty: none has an observed pixel of %s, so all is undefined; check the "
            "CRS of both",
            study->name);
    return true;
}

static void add_columns(const sg_study *study, bool many, const sg_statistic *statistic,
                        sg_table *table)
{
    if (many)
        sg_table_add_columns(table, (sg_column[]){{"source", SG_WORDS, SG_GROUP}, {0}});
    if (study->zones.count > 0)
        sg_table_add_columns(table, (sg_column[]){{"zone", SG_WORDS, SG_GROUP}, {0}});
    sg_table_add_columns(table, statistic->columns);
    if (statistic->has_envelope && sg_options_has(study->options, "envelope"))
        sg_table_add_columns(table, (sg_column[]){{"lower"}, {"upper"}, {0}});
}

/* Moves a statistic's rows to its table, behind their source and zone. */
static bool fill_table(const sg_measurement *m, int index, bool many)
{
    sg_study *study = m->study;
    sg_table *table = m->report->tables[index];
    if (table->column_count == 0)
        add_columns(study, many, m->report->statistics[index], table);
    sg_cell lead[2] = {{.text = sg_table_keep(table, study->name)}};
    const int lead_count = many + (study->zones.count > 0),
              width = table->column_count - lead_count;
    int64_t cells = table->cells.count;
    for (int64_t area = 0; area < m->area_count; area++)
        cells += m->areas[area].rows[index].count / width * table->column_count;
    if (!sg_reserve(&table->cells.items, &table->cells.capacity, cells, sizeof(sg_cell)))
        return false;
    for (int64_t area = 0; lead[0].text && area < m->area_count; area++) {
        sg_zone *zone = study->zones.count ? &study->zones.items[area] : NULL;
        if (zone)
            lead[many].text = sg_table_keep(table, zone->name);
        if (zone &&
            (!lead[many].text || (zone->feature && !sg_table_start_zone(table, zone->feature))))
            return false;
        if (zone)
            zone->feature = NULL;
        sg_cells *rows = &m->areas[area].rows[index];
        for (int64_t at = 0; at < rows->count; at += width)
            if (!sg_cells_add(&table->cells, lead, lead_count) ||
                !sg_cells_add(&table->cells, rows->items + at, width))
                return false;
        free(rows->items);
        *rows = (sg_cells){0};
    }
    return lead[0].text != NULL;
}

static bool deliver(sg_measurement *m, bool many)
{
    sg_study *study = m->study;
    const sg_tally whole = {&study->plan, &m->whole, m->whole_shift};
    study->resources = sg_resources_part(&study->resources, 1, 1);
    for (int i = 0; i < m->report->count; i++) {
        const sg_statistic *statistic = m->report->statistics[i];
        if ((statistic->add_rows && !fill_table(m, i, many)) ||
            (statistic->write && m->whole.words && !statistic->write(m->states[i], study, &whole)))
            return false;
    }
    return true;
}

static bool count_and_deliver(sg_study *study, sg_report *report, void *const *states, bool many)
{
    sg_measurement m = {study, report, states};
    if (sg_options_has(study->options, "save_counts")) {
        m.saving = sg_study_start_saving(study);
        if (!m.saving)
            return false;
    }
    const bool has_envelope = sg_options_has(study->options, "envelope");
    const double own_share =
        has_envelope ? 1 / (1 + sg_options_number(study->options, "envelope")) : 1;
    const sg_resources counting = sg_resources_part(&study->resources, 0, own_share);
    sg_resources simulating = sg_resources_part(&study->resources, own_share, 1);
    bool ok = sg_measure(&m, &counting);
    if (ok && m.saving)
        ok = sg_counts_finish(m.saving, study->map->classes.groups->values.saw);
    else
        sg_counts_abandon(m.saving);
    ok = ok && (study->part.count > 1 ||
                (check_areas(&m, &report->explained) &&
                 (!has_envelope || sg_envelope_add(&m, &simulating)) && deliver(&m, many)));
    sg_measurement_free(&m);
    return ok;
}

static bool study_one(sg_study *study, const char *name, sg_report *report, bool many)
{
    void *states[SG_MAX_STATISTICS] = {0};
    bool ok = sg_study_open(study, name);
    if (report->choose)
        report->statistics[0] = report->choose(study->options);
    for (int i = 0; ok && i < report->count; i++) {
        states[i] = sg_alloc(1, report->statistics[i]->state_bytes + 1);
        ok = states[i] && report->statistics[i]->prepare(states[i], study);
    }
    ok = ok && count_and_deliver(study, report, states, many);
    for (int i = 0; i < report->count && states[i]; i++) {
        if (report->statistics[i]->release)
            report->statistics[i]->release(states[i]);
        free(states[i]);
    }
    sg_study_close(study);
    return ok;
}

/* The maps of SRC, -i and -input_file_list, as a string list; NULL after an error. */
static char **list_maps(sg_context *context)
{
    const sg_options *options = context->options;
    char **names =
        CSLDuplicate((char **)sg_options_list(options, sg_options_has(options, "i") ? "i" : "SRC"));
    const char *list = sg_options_text(options, "input_file_list");
    sg_text text = {0};
    if (list && !sg_text_file_read(list, NULL, &text)) {
        CSLDestroy(names);
        names = NULL;
    } else if (list) {
        char *rest = text.data;
        for (char *line = NULL; (line = sg_next_line(&rest));) {
            line = sg_trim(line);
            const size_t length = strlen(line);
            if (length > 1 && line[0] == '"' && line[length - 1] == '"')
                (line++)[length - 1] = '\0';
            if (line[0] && line[0] != '#')
                names = CSLAddString(names, line);
        }
        if (!names)
            (void)sg_fail("%s (-input_file_list) names no map", list);
    }
    sg_text_free(&text);
    return names;
}

static void warn_undefined(const sg_report *report)
{
    for (int i = 0; i < report->count; i++) {
        const sg_statistic *statistic = report->statistics[i];
        const sg_table *table = report->tables[i];
        const int column = sg_table_find_column(table, statistic->value_column);
        const int64_t rows = column < 0 ? 0 : (int64_t)sg_table_row_count(table);
        int64_t undefined = 0;
        for (int64_t row = 0; row < rows; row++)
            undefined += !isfinite(sg_table_row(table, row)[column].number);
        if (undefined > 0) {
            sg_warn("%s is undefined in %lld of %lld rows, where %s", statistic->value_column,
                    (long long)undefined, (long long)rows, statistic->why_undefined);
            return;
        }
    }
}

bool sg_study_run(sg_context *context, sg_report *report)
{
    const sg_options *options = context->options;
    const bool from_counts = sg_options_has(options, "counts");
    char **names = from_counts ? NULL : list_maps(context);
    const int count = from_counts ? 1 : CSLCount(names);
    const bool many =
        count > 1 || sg_options_has(options, "i") || sg_options_has(options, "input_file_list");
    bool ok = count > 0;
    if (count == 2 && sg_options_has(options, "SRC") && !strpbrk(names[1], ":<") &&
        !sg_path_exists(names[1]))
        ok = sg_fail("%s does not exist. If it is meant for the result, a table goes to -o and a "
                     "map needs -window",
                     names[1]);
    report->explained = true;
    if (many && sg_options_has(options, "save_counts"))
        ok = sg_fail_usage("-save_counts takes one map");
    if (sg_part_of(options).count > 1 &&
        (sg_options_has(options, "DST") || sg_options_has(options, "DIR")))
        ok = sg_fail_usage("-part only saves counts; name the output when finishing with -counts");
    for (int i = 0; ok && i < count; i++) {
        sg_study study = {context,
                          .resources = sg_resources_part(&context->job.resources, (double)i / count,
                                                         (double)(i + 1) / count)};
        const char *name = names ? names[i] : NULL;
        ok = study_one(&study, name, report, many);
        if (ok && i > 0 && strcmp(report->unit, study.ground.unit) != 0)
            sg_warn("%s has another unit of length than the first map", name);
        if (i == 0)
            memcpy(report->unit, study.ground.unit, sizeof report->unit);
    }
    CSLDestroy(names);
    for (int i = 0; ok && i < report->count; i++)
        sg_table_fact_text(report->tables[i], "unit", report->unit);
    if (ok && !report->explained)
        warn_undefined(report);
    return ok;
}
