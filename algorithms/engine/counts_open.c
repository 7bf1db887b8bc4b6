/* Opening the parts of a count: checking each, and noting where its records are. */
#include "engine/counts_store.h"

#include <cpl_string.h>
#include <stdlib.h>
#include <string.h>

#include "base/checksum.h"

bool sg_counts_seek(sg_saved_counts *saved, int64_t file, uint64_t position)
{
    sg_stream *s = &saved->in;
    if (s->file && saved->open_file != file) {
        VSIFCloseL(s->file);
        s->file = NULL;
    }
    saved->open_file = file;
    VSILFILE *handle = s->file ? s->file : VSIFOpenL(saved->paths[file], "rb");
    if (!handle)
        return sg_fail("%s (-counts) cannot be opened", saved->paths[file]);
    sg_stream_start(s, handle, position);
    return true;
}

bool sg_counts_check_stream(const sg_saved_counts *saved)
{
    if (saved->in.out_of_memory)
        return false;
    return !saved->in.damaged || sg_fail("%s is damaged or cut short; count that part again",
                                         saved->paths[saved->open_file]);
}

/* Notes where each block's counts are, with the file's own slots. */
static bool scan_records(sg_saved_counts *saved, const sg_counts_header *header)
{
    sg_stream *s = &saved->in;
    const sg_survey *survey = &header->survey;
    for (uint64_t area = 0; (area = sg_get_unsigned(s, (uint64_t)survey->area_count)) > 0;) {
        sg_counts_record r = {.area = (int64_t)area - 1, .file = saved->open_file};
        if (header->origin.version > 1) {
            r.slot = (int)sg_get_unsigned(s, SG_MAX_CLASSES) + SG_ABSENT;
            r.block = (int64_t)sg_get_unsigned(s, SG_MAX_BLOCKS);
        }
        r.length = sg_get_unsigned(s, s->size);
        r.position = s->position;
        if (!sg_reserve(&saved->records, &saved->record_capacity, saved->record_count + 1,
                        sizeof r))
            return false;
        saved->records[saved->record_count++] = r;
        sg_stream_skip(s, r.length);
    }
    return true;
}

static void check_sum(sg_stream *s)
{
    uint32_t crc = sg_stream_crc(s);
    for (int shift = 0; shift < 32; shift += 8)
        crc ^= (uint32_t)sg_get_byte(s) << shift;
#ifdef FUZZING_BUILD_MODE_UNSAFE_FOR_PRODUCTION
    crc = 0; /* or a fuzzer would never get past it */
#endif
    s->damaged |= crc != 0 || s->position != s->size;
}

static bool same_plans(const sg_plan *a, const sg_plan *b, bool *same)
{
    sg_text first = {0}, second = {0};
    sg_plan_save(a, &first);
    sg_plan_save(b, &second);
    const bool ok = !first.failed && !second.failed;
    *same = ok && first.length == second.length &&
            memcmp(first.data, second.data, (size_t)first.length) == 0;
    sg_text_free(&first);
    sg_text_free(&second);
    return ok;
}

static bool check_kinship(const sg_saved_counts *saved, const sg_counts_header *h, int64_t file)
{
    const sg_counts_header *first = &saved->first;
    const char *difference = NULL;
    bool same_plan = false;
    if (!same_plans(&h->plan, &first->plan, &same_plan))
        return false;
    if (h->origin.version != first->origin.version)
        difference = "another release of StochGeo";
    else if (h->origin.fingerprint != first->origin.fingerprint ||
             h->survey.area_count != first->survey.area_count)
        difference = "another map, window, foreground, block or set of zones";
    else if (!same_plan)
        difference = "other estimators, widths, lags or radii";
    else if (h->origin.part.count != first->origin.part.count)
        difference = "another number of parts";
    if (difference)
        return sg_fail("%s is a foreign part: it was counted with %s than %s", saved->paths[file],
                       difference, saved->paths[saved->first_file]);
    for (int64_t other = 0; other < file; other++)
        if (saved->parts[other] == h->origin.part.index)
            return sg_fail("part %lld is given twice, in %s and %s",
                           (long long)saved->parts[other] + 1, saved->paths[other],
                           saved->paths[file]);
    return true;
}

/* Each part found its classes in an order of its own. Gives its records the slots of all. */
static bool merge_legend(sg_saved_counts *saved, const sg_legend *own, int64_t first_record)
{
    sg_legend *all = &saved->legend;
    if (saved->open_file == 0)
        *all = (sg_legend){.mode = own->mode, .named = own->named};
    const bool by_value = all->mode == SG_EVERY_CLASS;
    int slots[SG_MAX_CLASSES];
    for (int i = 0; i < own->count; i++) {
        const sg_legend_entry *entry = &own->items[i];
        slots[i] = by_value ? sg_legend_find(all, entry->value) : i;
        if (slots[i] != SG_ABSENT && slots[i] < all->count)
            continue;
        slots[i] = all->count;
        if (all->count == SG_MAX_CLASSES)
            return sg_fail("the parts have more than %d classes, which is the limit",
                           SG_MAX_CLASSES);
        if (!sg_legend_add(all, entry->value, entry->label, entry->name))
            return false;
    }
    saved->in.damaged |= own->mode != all->mode;
    for (int64_t i = first_record; i < saved->record_count; i++) {
        sg_counts_record *r = &saved->records[i];
        if (r->slot >= own->count)
            saved->in.damaged = true;
        else if (r->slot != SG_ABSENT)
            r->slot = slots[r->slot];
    }
    return sg_counts_check_stream(saved);
}

static bool read_file(sg_saved_counts *saved, int64_t file, sg_counts_header *header)
{
    sg_stream *s = &saved->in;
    if (!sg_counts_seek(saved, file, 0))
        return false;
    for (const char *magic = SG_COUNTS_MAGIC; *magic; magic++)
        if (sg_get_byte(s) != (unsigned char)*magic)
            return sg_fail("%s is not a file of counts from -save_counts", saved->paths[file]);
    header->origin.version = (int)sg_get_unsigned(s, INT32_MAX);
    if (header->origin.version > SG_COUNTS_VERSION)
        return sg_fail("%s has format version %d, which needs a later StochGeo", saved->paths[file],
                       header->origin.version);
    s->damaged |= header->origin.version < 1;
    sg_counts_get_start(s, header);
    if (!scan_records(saved, header))
        return false;
    sg_counts_get_legend(s, header);
    saved->saw |= (unsigned)sg_get_unsigned(s, SG_SAW_1 | SG_SAW_255);
    check_sum(s);
    return sg_counts_check_stream(saved);
}

static bool add_file(sg_saved_counts *saved, int64_t file)
{
    sg_counts_header header = {0};
    const int64_t first_record = saved->record_count;
    bool ok = read_file(saved, file, &header);
    ok = ok && (file == 0 || check_kinship(saved, &header, file));
    ok = ok && merge_legend(saved, &header.survey.legend, first_record);
    saved->parts[file] = header.origin.part.index;
    if (ok && (file == 0 || header.origin.part.index < saved->first.origin.part.index)) {
        sg_counts_header_free(&saved->first);
        saved->first = header;
        saved->first_file = file;
    } else {
        sg_counts_header_free(&header);
    }
    return ok;
}

static bool check_complete(const sg_saved_counts *saved)
{
    const int64_t count = saved->first.origin.part.count, files = saved->file_count;
    for (int64_t part = 0; files < count; part++) {
        int64_t file = 0;
        while (file < files && saved->parts[file] != part)
            file++;
        if (file == files)
            return sg_fail("part %lld of %lld is missing (%lld in all); give each with -counts",
                           (long long)part + 1, (long long)count, (long long)(count - files));
    }
    return sg_foreground_check_seen(saved->saw, "the map");
}

int sg_counts_compare_records(const void *left, const void *right)
{
    const sg_counts_record *a = left, *b = right;
    if (a->area != b->area)
        return a->area < b->area ? -1 : 1;
    if (a->slot != b->slot)
        return a->slot < b->slot ? -1 : 1;
    return (a->file > b->file) - (a->file < b->file);
}

sg_saved_counts *sg_counts_open(const char *const *paths)
{
    sg_saved_counts *saved = sg_alloc(1, sizeof *saved);
    if (!saved)
        return NULL;
    saved->paths = CSLDuplicate((char **)paths);
    saved->file_count = CSLCount(saved->paths);
    saved->parts = sg_alloc(saved->file_count, sizeof *saved->parts);
    bool ok = saved->parts && (saved->file_count > 0 || sg_fail("-counts names no file of counts"));
    for (int64_t file = 0; ok && file < saved->file_count; file++)
        ok = add_file(saved, file);
    if (!ok || !check_complete(saved)) {
        sg_counts_close(saved);
        return NULL;
    }
    if (saved->records)
        qsort(saved->records, (size_t)saved->record_count, sizeof(sg_counts_record),
              sg_counts_compare_records);
    saved->local_grounds = saved->first.survey.local_grounds;
    const bool joint = sg_plan_is_joint(&saved->first.plan);
    saved->has_absent = joint || saved->legend.mode == SG_EVERY_CLASS;
    saved->slot_count = joint ? 0 : saved->legend.count;
    return saved;
}

const sg_counts_origin *sg_counts_origin_of(const sg_saved_counts *saved)
{
    return &saved->first.origin;
}

const sg_plan *sg_counts_plan_of(const sg_saved_counts *saved)
{
    return &saved->first.plan;
}

bool sg_counts_refuse(const sg_saved_counts *saved, const char *lack)
{
    return sg_fail("the counts that %s saved lack %s; count again with these options",
                   saved->first.origin.options[0], lack);
}

void sg_counts_take_survey(sg_saved_counts *saved, sg_survey *survey)
{
    *survey = saved->first.survey;
    sg_legend_free(&survey->legend);
    survey->legend = saved->legend;
    saved->first.survey = (sg_survey){0};
    saved->legend = (sg_legend){0};
}

void sg_counts_close(sg_saved_counts *saved)
{
    if (!saved)
        return;
    if (saved->in.file)
        VSIFCloseL(saved->in.file);
    sg_counts_header_free(&saved->first);
    sg_legend_free(&saved->legend);
    CSLDestroy(saved->paths);
    free(saved->records);
    free(saved->parts);
    free(saved);
}
