#include "study/sets/measure.h"

#include <cpl_string.h>
#include <stdlib.h>

static bool add_rows(const sg_measurement *m, int64_t area, const sg_counts *counts, int grey_shift)
{
    const sg_tally tally = {&m->study->plan, counts, grey_shift};
    for (int i = 0; m->study->part.count <= 1 && i < m->report->count; i++) {
        const sg_statistic *statistic = m->report->statistics[i];
        if (statistic->add_rows &&
            !statistic->add_rows(m->states[i], &tally, &m->areas[area].rows[i]))
            return false;
    }
    return true;
}

static bool finish_area(void *data, int64_t area, sg_counts *counts, int grey_shift)
{
    sg_measurement *m = data;
    m->areas[area].observed = counts->words[SG_OBSERVED];
    m->areas[area].foreground = counts->words[SG_FOREGROUND];
    if (m->saving && !sg_counts_write(m->saving, area, counts, grey_shift))
        return false;
    if (m->study->zones.count > 0)
        return add_rows(m, area, counts, grey_shift);
    m->whole = *counts; /* closed later, when the threads' memory is free again */
    m->whole_shift = grey_shift;
    *counts = (sg_counts){0};
    return true;
}

static bool read_saved(sg_measurement *m, const sg_resources *resources)
{
    const sg_study *study = m->study;
    const sg_counts_header *header = sg_counts_header_of(study->saved);
    const char *lack = sg_plan_lacks(&header->plan, &study->plan);
    if (lack)
        return sg_fail("the counts that %s saved lack %s; count again with these options",
                       header->options[0], lack);
    const int64_t words = sg_plan_word_count(&study->plan);
    sg_counts counts = {0};
    bool ok =
        sg_resources_threads(resources, 8.0 * (double)(words + sg_plan_word_count(&header->plan)),
                             0, "adding up the saved counts") > 0;
    for (int64_t area = 0; ok && area < m->area_count; area++) {
        int shift = 0;
        ok = sg_counts_clear(&counts, words) &&
             sg_counts_read(study->saved, area, &study->plan, &counts, &shift) &&
             finish_area(m, area, &counts, shift) &&
             sg_progress_report(&resources->progress, (double)(area + 1) / (double)m->area_count);
    }
    sg_counts_free(&counts);
    return ok;
}

bool sg_measure(sg_measurement *m, const sg_resources *resources)
{
    const sg_study *study = m->study;
    m->areas = sg_alloc(SG_MAX(study->zones.count, 1), sizeof *m->areas);
    if (!m->areas)
        return false;
    m->area_count = SG_MAX(study->zones.count, 1);
    const sg_survey survey = {
        study->map,  study->zones.count ? &study->zones : NULL,  study->part, &study->plan,
        m->stand_in, sg_options_has(study->options, "envelope"), m,           finish_area};
    return (study->saved ? read_saved(m, resources) : sg_survey_run(&survey, resources)) &&
           (study->zones.count > 0 || add_rows(m, 0, &m->whole, m->whole_shift));
}

void sg_measurement_free(sg_measurement *m)
{
    for (int64_t area = 0; area < m->area_count; area++)
        for (int i = 0; i < m->report->count; i++)
            free(m->areas[area].rows[i].items);
    free(m->areas);
    sg_counts_free(&m->whole);
}
