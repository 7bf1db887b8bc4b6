/* Adding up the parts of a count, area by area. */
#include "engine/counts_store.h"

#include <stdlib.h>

static bool get_counts(sg_stream *s, int64_t word_count, sg_counts *counts)
{
    if (!sg_counts_clear(counts, word_count))
        return false;
    for (int64_t i = 0; i < word_count; i++)
        counts->words[i] = sg_get_unsigned(s, UINT64_MAX);
    for (int64_t count = sg_get_count(s); count > 0 && !s->damaged; count--) {
        sg_keyed_count item = {.first = sg_get_signed(s)};
        item.second = sg_get_signed(s);
        item.count = sg_get_unsigned(s, (uint64_t)1 << 53);
        if (!sg_counts_add_keyed(counts, item))
            return false;
    }
    return true;
}

static bool add_counts(sg_saved_counts *saved, const sg_counts_record *r, const sg_plan *held,
                       const sg_counted *sum)
{
    const sg_plan *wanted = sum->area->plan;
    saved->in.damaged |=
        r->block >= sum->block_count || (uint64_t)sg_plan_word_count(held) > r->length;
    if (!sg_counts_check_stream(saved))
        return false;
    const char *lack = sg_plan_lacks(held, wanted);
    if (lack)
        return sg_counts_refuse(saved, lack);
    sg_counts counts = {0}, *block = &sum->blocks[r->block];
    bool ok =
        get_counts(&saved->in, sg_plan_word_count(held), &counts) && sg_counts_check_stream(saved);
    ok = ok && (block->words || sg_counts_clear(block, sg_plan_word_count(wanted)));
    ok = ok && sg_plan_transfer(held, &counts, wanted, block);
    sg_counts_free(&counts);
    return ok;
}

static bool add_record(sg_saved_counts *saved, const sg_counts_record *r, sg_area *area,
                       const sg_counted *sum)
{
    enum { LARGEST_SHIFT = 2000 };
    sg_stream *s = &saved->in;
    if (!sg_counts_seek(saved, r->file, r->position))
        return false;
    const int64_t shift = sg_get_signed(s);
    s->damaged |= shift < -LARGEST_SHIFT || shift > LARGEST_SHIFT;
    area->grey_shift = s->damaged ? 0 : (int)shift;
    sg_plan own = {0};
    if (saved->local_grounds)
        sg_plan_load(&own, s);
    const bool ok = add_counts(saved, r, saved->local_grounds ? &own : &saved->first.plan, sum);
    sg_plan_free(&own);
    return ok;
}

/* The first record that is not before this area, slot and file. */
static int64_t find_record(const sg_saved_counts *saved, sg_counts_record key)
{
    int64_t first = 0;
    for (int64_t end = saved->record_count; first < end;) {
        const int64_t middle = (first + end) / 2;
        if (sg_counts_compare_records(&saved->records[middle], &key) < 0)
            first = middle + 1;
        else
            end = middle;
    }
    return first;
}

static bool has_record(const sg_saved_counts *saved, sg_counts_record key)
{
    const int64_t at = find_record(saved, key);
    return at < saved->record_count && sg_counts_compare_records(&saved->records[at], &key) == 0;
}

/* A part that did not meet a class counted it as the absent one. */
static bool add_class(sg_saved_counts *saved, sg_area *area, const sg_counted *sum)
{
    const int64_t first =
        find_record(saved, (sg_counts_record){.area = area->index, .slot = sum->slot});
    const int64_t end =
        find_record(saved, (sg_counts_record){.area = area->index, .slot = sum->slot + 1});
    for (int64_t i = first; i < end; i++)
        if (!add_record(saved, &saved->records[i], area, sum))
            return false;
    const int64_t first_absent =
        find_record(saved, (sg_counts_record){.area = area->index, .slot = SG_ABSENT});
    const int64_t end_absent =
        find_record(saved, (sg_counts_record){.area = area->index, .slot = 0});
    for (int64_t i = first_absent; i < end_absent; i++) {
        const sg_counts_record *r = &saved->records[i];
        if (!has_record(saved,
                        (sg_counts_record){.area = r->area, .slot = sum->slot, .file = r->file}) &&
            !add_record(saved, r, area, sum))
            return false;
    }
    return true;
}

static bool holds_class(const sg_saved_counts *saved, int64_t area, int slot)
{
    return find_record(saved, (sg_counts_record){.area = area, .slot = slot}) <
           find_record(saved, (sg_counts_record){.area = area, .slot = slot + 1});
}

bool sg_counts_read(sg_saved_counts *saved, sg_area *area, const sg_receiver *receiver,
                    const sg_resources *resources)
{
    sg_counted sum = {.area = area, .block_count = sg_area_block_count(area)};
    sum.blocks = sg_alloc(sum.block_count, sizeof *sum.blocks);
    bool ok = sum.blocks != NULL;
    for (sum.slot = saved->has_absent ? SG_ABSENT : 0; ok && sum.slot < saved->slot_count;
         sum.slot++) {
        if (saved->has_absent && sum.slot != SG_ABSENT &&
            !holds_class(saved, area->index, sum.slot))
            continue;
        ok = add_class(saved, area, &sum) && receiver->take(receiver->data, &sum, resources);
        for (int64_t i = 0; i < sum.block_count; i++)
            sg_counts_free(&sum.blocks[i]);
    }
    free(sum.blocks);
    return ok;
}
